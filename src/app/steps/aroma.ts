import { basename, join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { componentFeatures } from '../../denoise/aroma/features.js';
import { aromaMasks } from '../../denoise/aroma/masks.js';
import { classify } from '../../denoise/aroma/rule.js';
import { MOTION_COLUMNS } from '../../denoise/head-motion.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { readNoiseComponents, type AromaComponents } from '../../formats/aroma-files.js';
import type { MotionParameters } from '../../formats/motion-file.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { writeSeries } from '../../formats/nifti/series-writer.js';
import { readSeriesFile } from '../../formats/series-file.js';
import type { Mask } from '../../image/mask.js';
import type { AromaReportData } from '../../report/run-data.js';
import type { RunContext } from '../../workflow/interface.js';
import type { AromaFiles } from '../aroma/check.js';
import { readExistingMaps, readExistingMixing } from '../aroma/existing.js';
import { requireSameComponents, writeAromaTables } from '../aroma/tables.js';
import { openVolumes, readValue, writeValue, type Decomposed } from '../aroma/work-files.js';
import { readMotion } from '../check/denoising-input.js';
import { readMaskOnto } from '../check/masks.js';
import { readTissues } from '../check/tissue-files.js';
import type { AROMA, InputsOf } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

type Inputs = InputsOf<typeof AROMA>;
type Opened = Awaited<ReturnType<typeof openVolumes>>;

/** What the sidecars say about a run's components. */
export interface AromaSummary extends Notes {
  origin: 'computed' | 'supplied';
  classifiedBy: 'rule' | 'supplied' | 'corrections';
  componentCount: number;
  /** Counted from 0. */
  noise: number[];
  maskShares?: { csf: number; edge: number };
}

/** The check of the run has reported the files' notes. */
const unheard = emptyNotes;

async function readExisting(
  file: string,
  maps: string[],
  brain: Mask,
  opened: Opened,
): Promise<Decomposed> {
  const mixing = await readExistingMixing(file, opened, unheard());
  const read = maps.length > 0 ? await readExistingMaps(maps, brain, mixing.length) : undefined;
  return { mixing, maps: read, ...unheard() };
}

async function readComputed({ decomposition }: Inputs): Promise<Decomposed> {
  if (!decomposition) throw new RangeError('The run has no decomposition.');
  return {
    ...(readValue(decomposition.courses) as Decomposed),
    maps: await readSeriesFile(decomposition.maps),
  };
}

/** As it was measured: no motion filter applies. */
async function motionOf(
  inputs: Inputs,
  { motion }: AromaFiles,
  { confounds, volumeCount }: Opened,
) {
  if (motion) return readMotion(motion, { ...inputs, volumeCount }, unheard());
  if (!confounds || confounds.missing(MOTION_COLUMNS).length > 0) return undefined;
  return MOTION_COLUMNS.map((name) => confounds.values(name));
}

async function masksOf({ mean, reading }: Inputs, files: AromaFiles, brain: Mask, notes: Notes) {
  const { probabilities, segmentation } = await readTissues(files, reading, unheard());
  const labelled = segmentation && {
    grid: segmentation.grid,
    values: Uint8Array.from(segmentation.values, (label) =>
      Number(Math.round(label) === segmentation.labels.CSF),
    ),
  };
  const read = async (file?: string) =>
    file ? readMaskOnto(file, brain.grid, 'mask', unheard()) : undefined;
  const given = {
    csf: await read(files.csfMask),
    edge: await read(files.edgeMask),
    out: await read(files.outMask),
  };
  const { values: meanImage } = await readVolume(mean);
  return aromaMasks(
    brain,
    { csfProbability: probabilities?.CSF ?? labelled, meanImage, given },
    notes,
  );
}

function noteVerdicts(
  { mixing, noise }: AromaComponents,
  { corrections }: AromaFiles,
  notes: Notes,
): void {
  if (corrections)
    notes.fallbacks.push(`The noise components are those of ${basename(corrections)}.`);
  if (noise.length === mixing.length)
    notes.warnings.push(
      `All ${noise.length} ICA components were classed as noise. Check them in the report.`,
    );
}

/** Decides which of a run's components are noise, and writes them out. */
export async function aroma(inputs: Inputs, { directory, threadCount }: RunContext) {
  const { files, settings, repetitionTimeSeconds } = inputs;
  if (!files || !settings) return {};
  const opened = await openVolumes(inputs);
  const { mask: brain, space } = await readWorkMask(inputs.mask);
  const { mixing, maps, varianceShares, ...notes } = files.mixing
    ? await readExisting(files.mixing, files.maps, brain, opened)
    : await readComputed(inputs);

  const motion = maps && (await motionOf(inputs, files, opened));
  const masks = motion && (await masksOf(inputs, files, brain, notes));
  const steady = (values: Float64Array) => values.subarray(opened.dummyCount);
  const features =
    maps &&
    motion &&
    masks &&
    componentFeatures({
      mixing: mixing.map(steady),
      thresholdedMaps: maps,
      brain,
      masks,
      motion: motion.map(steady) as MotionParameters,
      repetitionTimeSeconds,
      seed: settings.randomSeed,
    });
  const ruled = features?.map(classify);
  const list = files.corrections ?? files.noise;
  const noise = list
    ? await readNoiseComponents(list, mixing.length)
    : ruled?.flatMap(({ isNoise }, index) => (isNoise ? [index] : []));
  if (!noise) throw new RangeError('The components have neither verdicts nor features.');
  if (files.corrections && features && !files.mixing)
    await requireSameComponents(files.corrections, features);
  const verdicts = mixing.map((_, index) => ({
    isNoise: noise.includes(index),
    rationale: ruled?.[index].rationale ?? [],
  }));
  noteVerdicts({ mixing, noise }, files, notes);

  const outputs = await writeAromaTables(
    directory,
    inputs.boldFile,
    { mixing, noise },
    verdicts,
    features,
  );
  if (maps) {
    outputs.push(join(directory, 'components.nii.gz'));
    await withThreads(threadCount, (threads) =>
      writeSeries(outputs[outputs.length - 1], space, brain, maps, {
        repetitionTimeSeconds: 1,
        threads,
      }),
    );
  }
  const origin = files.mixing ? 'supplied' : 'computed';
  const [components, view] = ['components.v8', 'view.v8'].map((name) => join(directory, name));
  await writeValue(components, { mixing, noise } satisfies AromaComponents);
  await writeValue(view, {
    source: origin,
    fwhmMm: files.mixing ? undefined : settings.fwhmMm,
    thresholdedMaps: maps,
    ...{ mixing, verdicts, features, varianceShares, masks },
  } satisfies AromaReportData);
  const summary: AromaSummary = {
    origin,
    classifiedBy: files.corrections ? 'corrections' : list ? 'supplied' : 'rule',
    componentCount: mixing.length,
    noise,
    maskShares: masks && { csf: masks.csfShare, edge: masks.edgeShare },
    ...notes,
  };
  return { components, view, files: outputs, summary };
}
