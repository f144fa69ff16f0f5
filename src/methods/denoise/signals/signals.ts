import { gramBytes } from '../../../compute/gram.js';
import type { SeriesShape } from '../../../compute/series-matrix.js';
import type { SeriesSource } from '../../../compute/series-source.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { Notes } from '../../../errors/notes.js';
import { assertLength } from '../../../geometry/grid.js';
import { intersectMasks, type Mask } from '../../../geometry/mask.js';
import { sum } from '../../../signal/averages.js';
import type { Regressor } from '../confounds.js';
import type { ImageGroup } from '../strategy.js';
import { hasComponents, signalNames } from './names.js';
import { prepareRun, samplesAt, type Run } from './samples.js';
import { summarise, type RunContext } from './summary.js';
import { erodedBrain, imageOf, samplingVoxelCount, tissueMask, tissuesOf } from './tissues.js';
import type { TissueImages } from './tissues.js';
import { variableVoxels } from './variable-voxels.js';
import { LANE_COUNT, SUM_SAMPLES } from './voxel-pass.js';

export interface SignalOptions extends RunContext {
  tissues: TissueImages;
  notes: Notes;
}

/** A resampled image in float64, and a few lists of voxels. */
const MASK_BYTES_PER_VOXEL = 28;

/** The most that `imageSignals` holds beside the series and the tissue images. */
export function signalsBytes(
  { seriesCount, volumeCount }: SeriesShape,
  groups: readonly ImageGroup[],
  gridVoxelCount: number,
  threadCount: number,
): number {
  if (groups.length === 0) return 0;
  const groupBytes = groups.map((group) => {
    const voxels = samplingVoxelCount(group, gridVoxelCount);
    // The eigensolver has three matrices of the Gram matrix's size.
    const summaryBytes = hasComponents(group)
      ? gramBytes(volumeCount, threadCount) + 3 * 8 * volumeCount ** 2
      : 8 * Math.ceil(voxels / SUM_SAMPLES) * volumeCount;
    return MASK_BYTES_PER_VOXEL * voxels + summaryBytes;
  });
  // Lanes, their fits and the bases, and WebAssembly's copies of them.
  const threadBytes = 8 * 8 * LANE_COUNT * volumeCount;
  // A group's arrays may not be collected before the next group's are made.
  const allGroupsBytes = sum(groupBytes);
  return allGroupsBytes + 4 * gridVoxelCount + 24 * seriesCount + threadCount * threadBytes;
}

function noteOnce(list: string[], note: string): void {
  if (!list.includes(note)) list.push(note);
}

async function maskOf(
  group: ImageGroup,
  run: Run,
  brain: Mask,
  live: Mask,
  options: SignalOptions,
): Promise<Mask> {
  if (group.kind === 'globalSignal') return live;
  if (group.kind === 'tCompCor') {
    const candidates = intersectMasks(erodedBrain(brain, group.erosionMm), live);
    if (candidates.voxels.length === 0) return candidates;
    return {
      grid: live.grid,
      voxels: await variableVoxels(samplesAt(run, live, candidates), group, options),
    };
  }
  const mask = tissueMask(group, live, options.tissues);
  if (tissuesOf(group).includes('CSF') && !imageOf('CSF', options.tissues))
    noteOnce(options.notes.fallbacks, 'No image gives CSF, so the ventricle mask alone was used.');
  return mask;
}

/**
 * Each group's regressors, with a value for every volume. Filters, norms and components are of the
 * volumes after the dummy ones; at those, all but an unfiltered `Mean` or `NormMean` are 0.
 * @param series A row for each voxel of `brain`. It is not changed.
 */
export async function imageSignals(
  series: SeriesSource,
  brain: Mask,
  groups: readonly ImageGroup[],
  options: SignalOptions,
): Promise<Regressor[][]> {
  if (groups.length === 0) return [];
  assertLength(brain.voxels, series.seriesCount);
  const { notes, dummyCount } = options;
  const { run, live } = prepareRun(series, brain, dummyCount);
  const deadCount = brain.voxels.length - live.voxels.length;
  if (deadCount > 0) {
    noteOnce(
      notes.fallbacks,
      `Voxels that are flat or not finite (${deadCount} in the brain mask) were left out of the regressors computed from the image.`,
    );
  }
  const regressors: Regressor[][] = [];
  for (const group of groups) {
    const names = signalNames(group);
    const mask = await maskOf(group, run, brain, live, options);
    const columns = await summarise(samplesAt(run, live, mask), group, options);
    if (columns.length === 0) {
      throw new BoldhubError(
        'invalid-data',
        `No voxel in the mask of ${names[0]} has any signal to summarise.`,
        { remedy: 'Check the image and its masks.' },
      );
    }
    if (columns.length < names.length) {
      const note = `The ${mask.voxels.length} voxels of ${names[0].replace(/_\d+$/, '')} give only ${columns.length} of the ${names.length} components asked for.`;
      noteOnce(notes.warnings, note);
      noteOnce(notes.fallbacks, note);
    }
    regressors.push(columns.map((values, index) => ({ name: names[index], values })));
  }
  return regressors;
}
