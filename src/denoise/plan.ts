import { norm, orthonormalBasis } from '../compute/linear-algebra.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Table } from '../formats/table.js';
import { type Band, designButterworth } from '../signal/butterworth.js';
import { readLane, toLanes } from '../signal/lanes.js';
import type { DenoisingModel } from './block.js';
import { countDummyVolumes, flagOutliers, framewiseDisplacement } from './censoring.js';
import { type Conditioning, createConditioner } from './conditioning.js';
import { Confounds, type Notes, type Regressor } from './confounds.js';
import {
  accountForDegrees,
  type DegreesOfFreedom,
  fewDegreesWarning,
  requireResidual,
} from './degrees-of-freedom.js';
import { buildRegressors, type RegressorSources } from './regressors.js';
import { STRATEGIES, type StrategyName } from './strategies.js';

export interface DenoisingInput extends RegressorSources {
  repetitionTimeSeconds: number;
  confounds?: Table;
}

export interface DenoisingSettings extends Band {
  strategy: StrategyName;
  filterOrder: number;
  /** 0 turns censoring off. */
  fdThresholdMm: number;
  headRadiusMm: number;
  dummyScans: number | 'auto';
}

export interface DenoisingPlan extends Notes {
  /** Of the input image. */
  volumeCount: number;
  repetitionTimeSeconds: number;
  dummyCount: number;
  /** For each volume after the dummy ones; absent if the run has no record of its motion. */
  framewiseDisplacementMm?: Float64Array;
  /** The table's `rmsd` for the same volumes, NaN where it is n/a. */
  relativeRmsMm?: Float64Array;
  /** For the same volumes: 1 if censored. */
  outliers: Uint8Array;
  /** Where each output volume is in the input image, counted from 0. */
  keptVolumes: Int32Array;
  /** All of the strategy's regressors. */
  regressorNames: string[];
  /** What is fitted: the independent regressors, filled, detrended and filtered, at the kept volumes. */
  design: { names: string[]; columns: Float64Array[] };
  degreesOfFreedom: DegreesOfFreedom;
  model: DenoisingModel;
}

function checkSettings(
  { boldFile, repetitionTimeSeconds }: DenoisingInput,
  settings: DenoisingSettings,
): void {
  const { highPassHz, lowPassHz, filterOrder, fdThresholdMm, headRadiusMm, dummyScans } = settings;
  const dummyCount = dummyScans === 'auto' ? 0 : dummyScans;
  const ranges: [name: string, value: number, holds: boolean, expected: string][] = [
    ['high-pass edge', highPassHz, highPassHz >= 0, '0 Hz or more'],
    ['low-pass edge', lowPassHz, lowPassHz >= 0, '0 Hz or more'],
    [
      'filter order',
      filterOrder,
      Number.isInteger(filterOrder) && filterOrder > 0,
      'a whole number above 0',
    ],
    ['FD threshold', fdThresholdMm, fdThresholdMm >= 0, '0 mm or more'],
    ['head radius', headRadiusMm, headRadiusMm > 0, 'above 0 mm'],
    [
      'number of dummy scans',
      dummyCount,
      Number.isInteger(dummyCount) && dummyCount >= 0,
      'a whole number or "auto"',
    ],
  ];
  for (const [name, value, holds, expected] of ranges) {
    if (!holds) throw new BoldhubError('usage', `The ${name} is ${value}; it must be ${expected}.`);
  }
  if (lowPassHz > 0 && highPassHz >= lowPassHz) {
    throw new BoldhubError(
      'usage',
      `The high-pass edge (${highPassHz} Hz) is not below the low-pass edge (${lowPassHz} Hz), so no frequency would pass.`,
      { remedy: '--high-pass is the lowest frequency to keep, and --low-pass the highest.' },
    );
  }
  if (!(repetitionTimeSeconds > 0 && Number.isFinite(repetitionTimeSeconds))) {
    throw new BoldhubError(
      'invalid-data',
      `The repetition time is ${repetitionTimeSeconds} s; it must be above 0.`,
      { file: boldFile, remedy: 'Set RepetitionTime in its JSON sidecar.' },
    );
  }
  const nyquistHz = 0.5 / repetitionTimeSeconds;
  for (const [edge, hertz] of [
    ['high-pass', highPassHz],
    ['low-pass', lowPassHz],
  ] as const) {
    if (hertz < nyquistHz) continue;
    throw new BoldhubError(
      'invalid-data',
      `The ${edge} edge (${hertz} Hz) is not below the Nyquist frequency, which is ${Number(nyquistHz.toPrecision(4))} Hz at a repetition time of ${repetitionTimeSeconds} s.`,
      {
        file: boldFile,
        remedy: `Check the repetition time, lower the edge, or turn it off with --${edge} 0.`,
      },
    );
  }
}

/** Treats the regressors as the data will be treated, and finds a basis for what is left of them. */
function prepareDesign(regressors: Regressor[], dummyCount: number, conditioning: Conditioning) {
  const { length, kept } = conditioning;
  const raw = regressors.map(({ values }) => values.subarray(dummyCount));
  const scales = raw.map((column) => norm(Float64Array.from(kept, (time) => column[time])));
  const lanes = toLanes(raw, length);
  const conditioned = createConditioner(conditioning, lanes.width)(lanes);
  const columns = raw.map((_, lane) => readLane(conditioned, lane));
  const { vectors, independent } = orthonormalBasis(columns, scales);
  return {
    basis: vectors,
    design: {
      names: independent.map((index) => regressors[index].name),
      columns: independent.map((index) => columns[index]),
    },
  };
}

/**
 * Decides everything about a run's denoising that does not need its voxels, and throws if it cannot
 * be done. As in XCP-D, differences and FD are taken before the dummy volumes are dropped.
 */
export function planDenoising(input: DenoisingInput, settings: DenoisingSettings): DenoisingPlan {
  checkSettings(input, settings);
  const { boldFile, volumeCount, repetitionTimeSeconds } = input;
  const notes: Notes = { warnings: [], fallbacks: [] };
  const confounds = input.confounds && new Confounds(input.confounds, input, notes);
  const regressors = buildRegressors(STRATEGIES[settings.strategy], confounds, input, notes);

  const dummyCount = countDummyVolumes(settings.dummyScans, confounds, notes);
  if (dummyCount > 0 && dummyCount >= volumeCount) {
    throw new BoldhubError(
      'invalid-data',
      `Dropping ${dummyCount} dummy volumes leaves none of the image's ${volumeCount}.`,
      { file: boldFile, remedy: 'Lower --dummy-scans.' },
    );
  }
  const length = volumeCount - dummyCount;
  const fdMm =
    confounds && framewiseDisplacement(confounds, settings.headRadiusMm, notes)?.slice(dummyCount);
  const outliers =
    settings.fdThresholdMm > 0
      ? flagOutliers(fdMm, settings.fdThresholdMm, boldFile)
      : new Uint8Array(length);
  const kept = Int32Array.from(outliers.keys()).filter((time) => outliers[time] === 0);

  const detrend = regressors.length > 0;
  const counts = {
    volumes: volumeCount,
    dummy: dummyCount,
    censored: length - kept.length,
    regressors: regressors.length,
    regressorRank: regressors.length,
    detrending: detrend ? 2 : 1,
  };
  // Conditioning needs two kept volumes; with fewer, this throws.
  if (kept.length < 2) requireResidual(counts, boldFile);
  const filter = designButterworth(settings, settings.filterOrder, repetitionTimeSeconds);
  const conditioning = { length, kept, detrend, filter };
  const { basis, design } = prepareDesign(regressors, dummyCount, conditioning);
  counts.regressorRank = basis.length;
  requireResidual(counts, boldFile);

  const regressorNames = regressors.map(({ name }) => name);
  const redundant = regressorNames.filter((name) => !design.names.includes(name));
  if (redundant.length > 0) {
    notes.warnings.push(
      `These regressors are flat or repeat others, and were left out of the fit: ${redundant.join(', ')}.`,
    );
  }
  const degreesOfFreedom = accountForDegrees(counts, settings, repetitionTimeSeconds);
  const warning = fewDegreesWarning(degreesOfFreedom);
  if (warning) notes.warnings.push(warning);

  return {
    volumeCount,
    repetitionTimeSeconds,
    dummyCount,
    framewiseDisplacementMm: fdMm,
    relativeRmsMm: confounds?.optional('rmsd')?.slice(dummyCount),
    outliers,
    keptVolumes: kept.map((time) => time + dummyCount),
    regressorNames,
    design,
    degreesOfFreedom,
    ...notes,
    model: { dummyCount, conditioning, basis },
  };
}
