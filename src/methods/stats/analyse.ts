import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { toShared } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { Design } from './design.js';
import { planDraws } from './draws.js';
import { familyWiseP } from './exceedances.js';
import { adjustFdr } from './fdr.js';
import { fitContrast } from './fit.js';
import { recordLargestShares, ROUND_BYTES } from './max-statistic.js';
import { contrastModel, designBasis, type ContrastModel } from './model.js';
import { shareExceedances, type PermutationTest } from './permutation-test.js';
import { BATCH_DRAWS, recordEnhancedMaxima } from './permuted-maps.js';
import { SIGNIFICANCE_LEVEL, type ContrastResult } from './result.js';
import { TFCE_BYTES_PER_VOXEL } from './tfce.js';

export type { ContrastResult };

export interface AnalysisOptions {
  /** The identity is one of them. 0 leaves out the family-wise p. */
  permutationCount: number;
  seed: number;
  threads: Threads;
  /** Default: true. It is nearly all of the cost. */
  tfce?: boolean;
  onProgress?: ProgressListener;
}

/** A contrast's seven maps. */
const RESULT_BYTES_PER_VOXEL = 7 * 8;
/** The arrays from which one contrast's maps are made. */
const WORK_BYTES_PER_VOXEL = 160;
/** A block, its fit, the kernels' copies, and the thread's own heap and code. */
const THREAD_BYTES = 16 << 20;

/** The peak memory of `analyseContrasts`, the maps and the results included. */
export function statisticsBytes(
  voxelCount: number,
  participantCount: number,
  gridVoxelCount: number,
  threadCount: number,
  contrastCount = 1,
): number {
  const enhancerBytes = voxelCount * TFCE_BYTES_PER_VOXEL + 5 * gridVoxelCount;
  const threadBytes = THREAD_BYTES + enhancerBytes + 4 * BATCH_DRAWS * voxelCount;
  return (
    voxelCount *
      (4 * participantCount + contrastCount * RESULT_BYTES_PER_VOXEL + WORK_BYTES_PER_VOXEL) +
    threadCount * threadBytes +
    enhancerBytes +
    ROUND_BYTES
  );
}

function untestedWarning(scales: Float64Array): string[] {
  const count = scales.reduce((sum, scale) => sum + Number(scale === 0), 0);
  if (count === 0) return [];
  return [
    `The model leaves no variance in ${count} of ${scales.length} voxels. ` +
      'They cannot be tested, and have t = 0 and p = 1.',
  ];
}

/** Whether some draw only negates t: flipping every sign, or swapping two equal groups. */
function hasMirror({ flipsSigns, refitted, tested }: ContrastModel): boolean {
  if (flipsSigns) return true;
  const sorted = tested.toSorted();
  const isMirrored = (value: number, at: number) =>
    Math.abs(value + sorted[sorted.length - 1 - at]) < 1e-12;
  return refitted.length === 1 && sorted.every(isMirrored);
}

function coarseWarning(name: string, { draws, model }: PermutationTest): string[] {
  const { count, exhaustive, flipsSigns } = draws;
  const leastP = (exhaustive && hasMirror(model) ? 2 : 1) / count;
  if (leastP <= SIGNIFICANCE_LEVEL) return [];
  const kind = flipsSigns ? 'sign flips' : 'permutations';
  const reason = exhaustive
    ? `These participants allow only ${count} distinct ${kind}`
    : `The number of ${kind} is only ${count}`;
  return [
    `${reason}, so no family-wise p of the contrast "${name}" can be below ` +
      `${Number(leastP.toPrecision(3))}, and no voxel can survive at ${SIGNIFICANCE_LEVEL}.`,
  ];
}

/**
 * Fits the design at every voxel and tests each of its contrasts. The results are the same on any
 * kernel and thread count.
 * @param input A series for each location of the geometry, with a volume for each participant.
 */
export async function analyseContrasts(
  input: SeriesMatrix,
  geometry: Geometry,
  design: Design,
  options: AnalysisOptions,
): Promise<ContrastResult[]> {
  const { permutationCount, seed, threads, tfce = true, onProgress } = options;
  const { columns, contrasts, degreesOfFreedom } = design;
  if (geometry.count !== input.seriesCount)
    throw new RangeError(`Got ${input.seriesCount} values for ${geometry.count} voxels.`);
  if (columns[0].length !== input.volumeCount)
    throw new RangeError(`The design has ${columns[0].length} rows for ${input.volumeCount} maps.`);
  if (permutationCount !== (permutationCount | 0) || permutationCount < 0)
    throw new RangeError(`Cannot make ${permutationCount} permutations.`);
  const maps = { ...input, values: toShared(input.values) };
  const basis = designBasis(design);
  const results: ContrastResult[] = [];
  for (const [index, { name, weights }] of contrasts.entries()) {
    const progress = (fraction: number) => onProgress?.((index + fraction) / contrasts.length);
    if (index > 0) await releaseMemory(threads);
    const model = contrastModel(design, basis, weights);
    const { scales, ...fit } = await fitContrast(maps, basis, model, threads);
    const warnings = untestedWarning(scales);
    const result: ContrastResult = {
      name,
      ...fit,
      pFdr: adjustFdr(fit.p),
      permutationCount: 0,
      exhaustive: false,
      warnings,
    };
    if (permutationCount > 0) {
      const draws = planDraws(columns, model.flipsSigns, permutationCount, seed);
      const shares = shareExceedances(fit.t, degreesOfFreedom);
      const test = { maps, model, scales, degreesOfFreedom, draws, shares };
      if (tfce) {
        const lattice = geometry.neighbours(6);
        const enhanced = await recordEnhancedMaxima(test, fit.t, lattice, threads, progress);
        result.pTfce = familyWiseP(enhanced);
      } else {
        await recordLargestShares(test, threads, progress);
      }
      result.pFwe = familyWiseP(shares);
      result.permutationCount = draws.count;
      result.exhaustive = draws.exhaustive;
      warnings.push(...coarseWarning(name, test));
    }
    results.push(result);
    progress(1);
  }
  return results;
}
