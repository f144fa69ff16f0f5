import { BoldhubError } from '../../errors/boldhub-error.js';
import { amplitudesOf, type Sampling } from '../../methods/local/amplitude.js';
import { cpacAmplitudesOf } from '../../methods/local/cpac-amplitude.js';
import { projectionBytes } from '../../methods/local/projection.js';
import type { Measure, MeasureOf } from '../../methods/measures.js';
import { fixedNeed } from '../../pipeline/memory.js';
import { cite } from '../../report/references.js';
import { listed } from '../../report/wording.js';
import { medianInPlace } from '../../signal/averages.js';
import type { Band } from '../../signal/butterworth.js';
import type { MeasureMethod } from './method.js';

type AmplitudeMeasure = MeasureOf<'amplitude'>;

export interface AmplitudeSettings extends Partial<
  Pick<Sampling, 'repetitionTimeSeconds' | 'outliers'>
> {
  measures: readonly Measure[];
  alffBand: Band;
  isCpac: boolean;
  /** The maps are the means of those of several runs. */
  isJoined?: boolean;
}

/** Unfiltered data stay well below this fALFF, unless the band is nearly the whole spectrum. */
const FILTERED_FALFF = 0.85;

/** With this share of the volumes, the raw ALFF of noise is up to a tenth higher. */
const LEAST_KEPT = 5 / 6;

const bandOf = ({ alffBand }: AmplitudeSettings) =>
  `${alffBand.highPassHz} to ${alffBand.lowPassHz} Hz`;

function definitionOf(measure: AmplitudeMeasure, settings: AmplitudeSettings): string {
  const band = bandOf(settings);
  if (settings.isCpac) {
    return measure === 'alff'
      ? `the SD of the series after AFNI’s band-pass filter (${band}), as in C-PAC`
      : `the SD after AFNI’s band-pass filter (${band}) over the SD before it, as in C-PAC`;
  }
  return measure === 'alff'
    ? `the mean Fourier amplitude, 2|X|/N, from ${band}`
    : `the share of the summed Fourier amplitudes that lay from ${band}`;
}

const seriesText = ({ isCpac, isJoined }: AmplitudeSettings) =>
  (isCpac
    ? 'The series were regressed but not filtered.'
    : 'The series were regressed and detrended but not filtered, and only uncensored volumes were fitted.') +
  (isJoined ? ' Each run was mapped by itself, unscaled, and the maps were averaged.' : '');

function filteredWarnings(
  falff: Float64Array,
  { alffBand, isCpac }: AmplitudeSettings,
  seconds: number,
) {
  const known = falff.filter((value) => value > 0);
  const median = known.length > 0 ? medianInPlace(known) : 0;
  const bandShare = 2 * seconds * (alffBand.lowPassHz - alffBand.highPassHz);
  if (bandShare > 0.7 || (isCpac ? median ** 2 : median) < FILTERED_FALFF) return [];
  return [
    `The median fALFF is ${median.toFixed(2)}, so the input seems to be filtered already. fALFF then describes that filter, and not the brain.`,
  ];
}

/** A sinusoid that is fitted to fewer volumes takes up more of the noise. */
function censoringWarnings(keptCount: number, { outliers, isCpac }: AmplitudeSettings) {
  if (isCpac || keptCount >= LEAST_KEPT * (outliers?.length ?? 0)) return [];
  return [
    `Only ${keptCount} of ${outliers?.length} volumes were kept, and raw ALFF takes up more noise from fewer volumes. Compare participants by the z-scored map.`,
  ];
}

/** ALFF and fALFF. The series must not have been filtered, and may be flat. */
export const amplitudeMethod: MeasureMethod<AmplitudeSettings, AmplitudeMeasure> = {
  async compute(series, _geometry, settings, { threads, onProgress }) {
    const { alffBand, repetitionTimeSeconds, outliers, isCpac } = settings;
    if (repetitionTimeSeconds === undefined)
      throw new BoldhubError('usage', 'ALFF and fALFF need repetitionTime, in seconds.');
    const sampling = { ...alffBand, repetitionTimeSeconds, outliers };
    const maps = await (isCpac ? cpacAmplitudesOf : amplitudesOf)(
      series,
      sampling,
      threads,
      onProgress,
    );
    return (['alff', 'falff'] as const)
      .filter((measure) => settings.measures.includes(measure))
      .map((measure) => ({
        measure,
        values: maps[measure],
        warnings:
          measure === 'falff'
            ? filteredWarnings(maps.falff, settings, repetitionTimeSeconds)
            : censoringWarnings(series.volumeCount, settings),
      }));
  },

  memory: ({ seriesCount, volumeCount }, _settings, threadCount) =>
    fixedNeed(projectionBytes(volumeCount, threadCount) + 32 * seriesCount),

  fields: ({ measure }, settings) => ({
    Method: `It is ${definitionOf(measure, settings)}. ${seriesText(settings)}`,
    BandHz: [settings.alffBand.highPassHz, settings.alffBand.lowPassHz],
    Definition: settings.isCpac ? 'cpac' : 'boldhub',
  }),

  caption: ({ measure }, settings) =>
    definitionOf(measure, settings) +
    (measure === 'alff' ? '. It is highest in vessels and CSF' : ''),

  sentences(maps, settings) {
    const names = {
      alff: `the amplitude of low-frequency fluctuations, ALFF ${cite('Zang et al., 2007')},`,
      falff: `fractional ALFF ${cite('Zou et al., 2008')}`,
    };
    const definitions = maps.map(
      ({ measure }) => `${names[measure]} was ${definitionOf(measure, settings)}`,
    );
    return `At each voxel, ${listed(definitions)}. For this, ${seriesText(settings).replace('The', 'the')}`;
  },
};
