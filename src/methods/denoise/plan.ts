import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { sum } from '../../signal/averages.js';
import { flagOutliers, needsImageDvars } from './censoring.js';
import { checkSettings } from './check-settings.js';
import { Confounds } from './confounds.js';
import { accountForDegrees, fewDegreesWarning, requireResidual } from './degrees-of-freedom.js';
import type { DegreesOfFreedom } from './degrees-of-freedom.js';
import { prepareDesign, type Design } from './design.js';
import { countDummyVolumes } from './dummy-volumes.js';
import { readHeadMotion, type HeadMotion } from './head-motion.js';
import type { DenoisingInput, Run } from './input.js';
import type { DenoisingModel } from './projector.js';
import { buildRegressors, missingSignal, type SharedRegressors } from './regressors.js';
import { chooseScheme, type Scheme } from './scheme.js';
import type { Strategy } from './strategy.js';
import { chooseGroupColumns, isImageGroup } from './table-columns.js';

export type { DenoisingInput };

export interface DenoisingPlan extends Notes {
  /** The number of volumes in the input image. */
  volumeCount: number;
  repetitionTimeSeconds: number;
  dummyCount: number;
  /** Power's, for each volume after the dummy ones; absent if the run has no record of its motion. */
  framewiseDisplacementMm?: Float64Array;
  /** The table's `rmsd` for the same volumes, NaN where it is n/a. */
  relativeRmsMm?: Float64Array;
  /** For the same volumes: 1 if censored, by whichever method. */
  outliers: Uint8Array;
  /** Where each output volume is in the input image, counted from 0. */
  keptVolumes: Int32Array;
  /** The same for each row of the design. */
  fittedVolumes: Int32Array;
  /** The strategy's regressors that all voxels share. */
  regressorNames: string[];
  /**
   * What is fitted besides the mean and the trend, as it is fitted: the independent ones of those
   * regressors, then any spikes (`spike_<volume>`), then any terms of the filter.
   */
  design: Design;
  degreesOfFreedom: DegreesOfFreedom;
  longGapFill: Scheme['longGapFill'];
  model: DenoisingModel;
}

export interface ImageNeeds {
  /** Indices in the strategy's regressors, for the input's `signals`. */
  groups: number[];
  dvars: boolean;
  dummyCount: number;
}

function openRun(input: DenoisingInput, strategy: Strategy): Run {
  checkSettings(input, strategy);
  const notes = emptyNotes();
  const confounds = input.confounds && new Confounds(input.confounds, input, notes);
  const dummyCount = countDummyVolumes(strategy.dummyScans, confounds, notes);
  if (dummyCount > 0 && dummyCount >= input.volumeCount) {
    throw new BoldhubError(
      'invalid-data',
      `Dropping ${dummyCount} dummy volumes leaves none of the image's ${input.volumeCount}.`,
      { file: input.boldFile, remedy: 'Lower --dummy-scans.' },
    );
  }
  return { input, confounds, dummyCount, notes };
}

/** Takes the regressors that are still to come from the image to be independent. */
function planRun(
  run: Run,
  strategy: Strategy,
  motion: HeadMotion,
  { regressors, pending }: SharedRegressors,
): DenoisingPlan {
  const { input, confounds, dummyCount, notes } = run;
  const { boldFile, volumeCount, repetitionTimeSeconds } = input;
  const outliers = flagOutliers(strategy.censor, run, motion);
  const pendingCount = pending.reduce((sum, { columnCount }) => sum + columnCount, 0);
  const counts = {
    volumes: volumeCount,
    dummy: dummyCount,
    censored: sum(outliers),
    ...(strategy.aroma?.method && { aroma: input.aromaComponents?.noise.length ?? 0 }),
    regressors: regressors.length + pendingCount,
    regressorRank: regressors.length + pendingCount,
    voxelwise: input.voxelwiseCount ?? 0,
    detrending: strategy.detrend ? 2 : 1,
    filter: 0,
  };
  // Conditioning needs two kept volumes; with fewer, this throws.
  if (outliers.length - counts.censored < 2) requireResidual(counts, boldFile);
  if (
    strategy.aroma?.method &&
    strategy.regressors.some((group) => isImageGroup(group) && group.source === 'table')
  ) {
    notes.warnings.push(
      'The strategy takes signals from the confounds table, which still hold what ICA-AROMA removed, so the fit can put noise back. Set their source to image.',
    );
  }
  const scheme = chooseScheme(strategy, run, outliers);
  const { basis, design, regressorRank, stopBandRank } = prepareDesign(regressors, scheme);
  counts.regressorRank = regressorRank + pendingCount;
  requireResidual({ ...counts, filter: stopBandRank }, boldFile);

  const regressorNames = regressors.map(({ name }) => name);
  const redundant = regressorNames.filter((name) => !design.names.includes(name));
  if (redundant.length > 0) {
    notes.warnings.push(
      `These regressors are flat or repeat others, and were left out of the fit: ${redundant.join(', ')}.`,
    );
  }
  const filter = stopBandRank + scheme.filterEstimate;
  const degreesOfFreedom = accountForDegrees({ ...counts, filter });
  const warning = fewDegreesWarning(degreesOfFreedom);
  if (warning) notes.warnings.push(warning);

  return {
    volumeCount,
    repetitionTimeSeconds,
    dummyCount,
    framewiseDisplacementMm: motion.framewiseDisplacementMm?.slice(dummyCount),
    relativeRmsMm: confounds?.optional('rmsd')?.slice(dummyCount),
    outliers,
    keptVolumes: scheme.layout.output.map((time) => time + dummyCount),
    fittedVolumes: scheme.fitted.map((time) => time + dummyCount),
    regressorNames,
    design,
    degreesOfFreedom,
    longGapFill: scheme.longGapFill,
    ...notes,
    model: { ...scheme.layout, basis },
  };
}

/** What has to be computed from the image before `planDenoising`. */
export function imageNeeds(input: DenoisingInput, strategy: Strategy): ImageNeeds {
  const run = openRun(input, strategy);
  const groups = strategy.regressors.flatMap((group, index) =>
    isImageGroup(group) && !chooseGroupColumns(group, run) ? [index] : [],
  );
  return { groups, dvars: needsImageDvars(strategy.censor, run), dummyCount: run.dummyCount };
}

/**
 * Throws whatever `planDenoising` would that can be known without `signals` and `dvars`.
 * @returns `keptVolumeCount` is an upper bound on the output's volumes.
 */
export function checkDenoising(
  input: DenoisingInput,
  strategy: Strategy,
): { keptVolumeCount: number; warnings: string[] } {
  const run = openRun(input, strategy);
  const motion = readHeadMotion(run, strategy);
  const plan = planRun(run, strategy, motion, buildRegressors(strategy, run, motion));
  // The degrees of freedom are not known before DVARS is.
  const isEarly = !input.dvars && needsImageDvars(strategy.censor, run);
  const unsure = isEarly ? fewDegreesWarning(plan.degreesOfFreedom) : undefined;
  return {
    keptVolumeCount: plan.keptVolumes.length,
    warnings: plan.warnings.filter((warning) => warning !== unsure),
  };
}

/**
 * Decides everything about a run's denoising that does not need its voxels, and throws if it cannot
 * be done. As in XCP-D, differences and FD are taken before the dummy volumes are dropped.
 */
export function planDenoising(input: DenoisingInput, strategy: Strategy): DenoisingPlan {
  const run = openRun(input, strategy);
  const motion = readHeadMotion(run, strategy);
  const shared = buildRegressors(strategy, run, motion);
  if (shared.pending.length > 0) throw missingSignal(shared.pending[0].group, run);
  if (!input.dvars && needsImageDvars(strategy.censor, run))
    throw new RangeError('The input lacks DVARS, which must come from the image.');
  return planRun(run, strategy, motion, shared);
}
