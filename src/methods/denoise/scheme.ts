// What a strategy's filter, order of steps and censoring method come to for one run.
import { BoldhubError } from '../../errors/boldhub-error.js';
import { designButterworth } from '../../signal/butterworth.js';
import { designIdeal } from '../../signal/ideal.js';
import { cosinesOutside, fourierOutside, legendreTerm } from '../../signal/trend-terms.js';
import type { Term } from '../../signal/trend-terms.js';
import type { Step } from './conditioning.js';
import { longestGap } from './gaps.js';
import type { Run } from './input.js';
import type { DenoisingModel } from './projector.js';
import { LONGEST_SPLINE_GAP, type Strategy } from './strategy.js';

export interface Scheme {
  layout: Omit<DenoisingModel, 'basis'>;
  /** The times that bear on the fit. */
  fitted: Int32Array;
  /** These two are empty unless they are fitted. */
  constant: Term[];
  trend: Term[];
  spikes: Term[];
  /** The filter, if it is fitted. */
  stopBand: Term[];
  /** How the gaps of more than `LONGEST_SPLINE_GAP` volumes were filled, if `censorFill` decided that. */
  longGapFill?: 'spline' | 'linear';
  /** If the filter is not fitted, about how many degrees of freedom it takes. */
  filterEstimate: number;
}

const ORDER_WARNINGS = {
  after:
    'As in C-PAC, the residual was filtered after the fit, so it is not orthogonal to the regressors. Filtering data and regressors together avoids that.',
  before:
    'As in C-PAC, unfiltered regressors were fitted to filtered data, which puts frequencies from outside the band back. Filtering data and regressors together avoids that.',
};

function filterSteps(strategy: Strategy, length: number, { input, notes }: Run): Step[] {
  const { filter, filterOrder, highPassHz, lowPassHz } = strategy;
  const { repetitionTimeSeconds, boldFile } = input;
  if (highPassHz === 0 && lowPassHz === 0) return [];
  if (filter === 'butterworth') {
    const sections = designButterworth(strategy, filterOrder, repetitionTimeSeconds);
    return [{ kind: filter, sections }];
  }
  if (filter !== 'ideal') return [];
  if (lowPassHz * repetitionTimeSeconds >= 0.5) {
    const note = `The low-pass edge (${lowPassHz} Hz) is not below the Nyquist frequency at a repetition time of ${repetitionTimeSeconds} s, so it removes nothing.`;
    notes.fallbacks.push(note);
    notes.warnings.push(note);
  }
  const bins = designIdeal(strategy, length, repetitionTimeSeconds);
  if (Math.max(1, bins.first) > bins.last) {
    throw new BoldhubError(
      'invalid-data',
      `The ideal filter would pass nothing: its frequencies are ${(1 / (bins.size * repetitionTimeSeconds)).toPrecision(3)} Hz apart, and none lies between ${highPassHz} and ${lowPassHz} Hz.`,
      { file: boldFile, remedy: 'Widen the band.' },
    );
  }
  return [{ kind: 'centre' }, { kind: filter, ...bins }];
}

function fillStep(
  { censorFill }: Strategy,
  kept: Int32Array,
  outliers: Uint8Array,
  { notes }: Run,
): Step {
  if (censorFill === 'linear') return { kind: 'linearFill', kept };
  if (censorFill !== 'spline') return { kind: 'splineFill', kept, longestGap: LONGEST_SPLINE_GAP };
  const longest = longestGap(outliers);
  if (longest > LONGEST_SPLINE_GAP)
    notes.warnings.push(
      `A spline fills ${longest} censored volumes in a row. Across so long a gap it overshoots, and filtering spreads that into the kept volumes. Leave out --censor-fill spline unless the results must match XCP-D's.`,
    );
  return { kind: 'splineFill', kept };
}

/** Needs two kept volumes or more. */
export function chooseScheme(strategy: Strategy, run: Run, outliers: Uint8Array): Scheme {
  const { input, dummyCount, notes } = run;
  const { filtering, regressors: groups } = strategy;
  const { length } = outliers;
  const all = Int32Array.from(outliers.keys());
  const kept = all.filter((time) => outliers[time] === 0);
  const flagged = all.filter((time) => outliers[time] === 1);
  const method = flagged.length > 0 ? strategy.censor?.method : undefined;
  const hasGaps = method === 'Kill' || method === 'Zero';
  const isInterpolated = method === 'Interpolate';
  const isCarried = isInterpolated && filtering === 'together';

  const filter = filterSteps(strategy, length, run);
  const isFilterFitted = strategy.filter === 'regress' || strategy.filter === 'cosine';
  const termsOutside = strategy.filter === 'cosine' ? cosinesOutside : fourierOutside;
  const stopBand = termsOutside(strategy, length, input.repetitionTimeSeconds);
  if (filtering !== 'together' && filter.length > 0 && groups.length > 0)
    notes.warnings.push(ORDER_WARNINGS[filtering]);

  // XCP-D detrends first and fits no constant. Anything beyond its strategies gets an exact joint fit.
  const isAsXcpd =
    filtering === 'together' &&
    !isFilterFitted &&
    method !== 'SpikeRegression' &&
    (strategy.detrend || groups.length === 0) &&
    !groups.some(({ kind }) => kind === 'polynomial' || kind === 'image' || kind === 'motionMaps');
  const detrendsFirst = isAsXcpd || (filtering === 'before' && filter.length > 0);
  const detrend: Step[] = strategy.detrend && detrendsFirst ? [{ kind: 'detrend' }] : [];

  const linearFill: Step[] = [{ kind: 'linearFill', kept }];
  const interpolate = isInterpolated ? linearFill : [];
  const needsFill =
    isCarried || (hasGaps && filtering === 'together' && detrend.length + filter.length > 0);
  const fill = needsFill ? [fillStep(strategy, kept, outliers, run)] : [];
  const hasLongGap = fill.length > 0 && longestGap(outliers) > LONGEST_SPLINE_GAP;
  const alike = [...fill, ...detrend, ...filter];
  const [dataSteps, regressorSteps, residualSteps] = {
    together: [alike, alike, []],
    before: [[...detrend, ...filter, ...interpolate], [], []],
    after: [interpolate, [], hasGaps && filter.length > 0 ? [...linearFill, ...filter] : filter],
  }[filtering];

  return {
    layout: {
      dummyCount,
      length,
      kept,
      rows: hasGaps ? kept : all,
      carried: isCarried ? flagged : new Int32Array(),
      output: method === 'Kill' ? kept : all,
      dataSteps,
      regressorSteps,
      residualSteps,
    },
    fitted: hasGaps || isCarried ? kept : all,
    constant: isAsXcpd ? [] : [legendreTerm(0, length)],
    trend: strategy.detrend && !isAsXcpd ? [legendreTerm(1, length)] : [],
    spikes: Array.from(method === 'SpikeRegression' ? flagged : [], (spike) => ({
      name: `spike_${spike + dummyCount}`,
      at: (time) => Number(time === spike),
    })),
    stopBand: isFilterFitted ? stopBand : [],
    longGapFill: hasLongGap ? (strategy.censorFill === 'spline' ? 'spline' : 'linear') : undefined,
    filterEstimate: filter.length > 0 ? Math.round((stopBand.length * kept.length) / length) : 0,
  };
}
