import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { sharedArray, toShared } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { Adjacency } from '../../geometry/links.js';
import { sum } from '../../signal/averages.js';
import type { Design } from './design.js';
import { planDraws } from './draws.js';
import { adjustFdr } from './fdr.js';
import { fitContrast, fittedMaps, type ContrastFit } from './fit.js';
import { recordLargestShares, ROUND_BYTES } from './max-statistic.js';
import { contrastModel, designBasis, type ContrastModel } from './model.js';
import { BATCH_DRAWS, familyWiseP, leastTiedShare, shareOf } from './permutation-test.js';
import { enhanceObserved, leastTiedEnhancement, recordMaxima } from './permuted-maps.js';
import { SIGNIFICANCE_LEVEL, type ContrastResult, type Rearrangements } from './result.js';
import type { Contrast } from './terms.js';
import { TFCE_BYTES_PER_VOXEL } from './tfce.js';

export interface AnalysisOptions {
  /** The identity is one of them. 0 leaves out the family-wise p. */
  permutationCount: number;
  seed: number;
  threads: Threads;
  /** Neighbours by faces or mesh edges. Without it there is no TFCE, which is nearly all of the cost. */
  lattice?: Adjacency;
  /** 1 for each voxel that is to have t = 0 and p = 1, and no part in any correction. */
  skipped?: Uint8Array;
  /** What a location is called in messages. Default: `voxel`. */
  noun?: string;
  onProgress?: ProgressListener;
}

/** A contrast's maps, the arrays from which they are made, and those of the contrast before. */
const WORK_BYTES_PER_VOXEL = 280;
/** A block, its fit, the kernels' copies, and the thread's own heap and code. */
const THREAD_BYTES = 16 << 20;

/** The peak memory of `analyseContrast`, the maps and the result included. */
export function statisticsBytes(
  voxelCount: number,
  rowCount: number,
  gridVoxelCount: number,
  threadCount: number,
): number {
  const enhancerBytes = voxelCount * TFCE_BYTES_PER_VOXEL + 5 * gridVoxelCount;
  const threadBytes = THREAD_BYTES + enhancerBytes + 4 * BATCH_DRAWS * voxelCount;
  return (
    voxelCount * (4 * rowCount + WORK_BYTES_PER_VOXEL) +
    threadCount * threadBytes +
    enhancerBytes +
    ROUND_BYTES
  );
}

function coarseWarning(name: string, draws: Rearrangements, drawP: Float64Array): string[] {
  const { count, exhaustive, flipsSigns } = draws;
  const leastP = drawP.reduce((a, b) => Math.min(a, b));
  if (leastP <= SIGNIFICANCE_LEVEL) return [];
  const kind = flipsSigns ? 'sign flips' : 'permutations';
  const reason = exhaustive
    ? `These participants allow only ${count} distinct ${kind}`
    : `The number of ${kind} is only ${count}`;
  return [
    `${reason}, so no family-wise p of the contrast "${name}" can be below ` +
      `${Number(leastP.toPrecision(3))}, and nothing can survive at ${SIGNIFICANCE_LEVEL}.`,
  ];
}

async function permute(
  maps: SeriesMatrix,
  design: Design,
  model: ContrastModel,
  { root, scales }: ContrastFit,
  { permutationCount, seed, threads, lattice, onProgress = () => {} }: AnalysisOptions,
) {
  const draws = planDraws(design, model.flipsSigns, permutationCount, seed);
  const { count, exhaustive, flipsSigns } = draws;
  const test = { maps, model, scales, draws, largestShares: sharedArray(Float64Array, count) };
  const enhancement = lattice && { lattice, maxima: sharedArray(Float64Array, count) };
  if (enhancement || model.isF || model.variances)
    await recordMaxima(test, enhancement, threads, onProgress);
  else await recordLargestShares(test, threads, onProgress);
  const shares = root.map((value) => shareOf(value, model.degreesOfFreedom));
  const largest = familyWiseP(shares, test.largestShares, leastTiedShare);
  const enhanced =
    enhancement &&
    familyWiseP(enhanceObserved(root, model, lattice), enhancement.maxima, leastTiedEnhancement);
  return {
    pFwe: largest.p,
    pTfce: enhanced?.p,
    drawP: { pFwe: largest.drawP, pTfce: enhanced?.drawP },
    rearrangements: { count, exhaustive, flipsSigns },
  };
}

/**
 * Fits the design at every voxel and tests one contrast. The results are the same on any kernel
 * and thread count.
 * @param input A series for each voxel, with a volume for each row of the design.
 */
export async function analyseContrast(
  input: SeriesMatrix,
  design: Design,
  contrast: Contrast,
  options: AnalysisOptions,
): Promise<ContrastResult> {
  const { permutationCount, threads, lattice, skipped, noun = 'voxel' } = options;
  const { seriesCount, volumeCount } = input;
  if (lattice && lattice.cells.length !== seriesCount)
    throw new RangeError(`Got ${seriesCount} values for ${lattice.cells.length} voxels.`);
  if (design.columns[0].length !== volumeCount)
    throw new RangeError(
      `The design has ${design.columns[0].length} rows for ${volumeCount} maps.`,
    );
  if (permutationCount !== (permutationCount | 0) || permutationCount < 0)
    throw new RangeError(`Cannot make ${permutationCount} permutations.`);
  const maps = { ...input, values: toShared(input.values) };
  const basis = designBasis(design);
  const model = contrastModel(design, basis, contrast);
  const fit = await fitContrast(maps, basis, model, threads);
  const flatCount = fit.scales.filter((scale, voxel) => scale === 0 && !skipped?.[voxel]).length;
  skipped?.forEach((isSkipped, voxel) => {
    if (!isSkipped) return;
    fit.root[voxel] = fit.z[voxel] = fit.scales[voxel] = 0;
    fit.p[voxel] = 1;
  });
  const { name } = contrast;
  const result: ContrastResult = {
    name,
    ...fittedMaps(fit, model),
    pFdr: adjustFdr(fit.p, sum(skipped ?? [])),
    warnings: [],
  };
  if (flatCount > 0) {
    result.warnings.push(
      `The model leaves no variance${model.variances ? ', in some group,' : ''} in ${flatCount} of ${seriesCount} ${noun}s. They cannot be tested, and have t = 0 and p = 1.`,
    );
  }
  if (permutationCount === 0 || contrast.isUnpermuted) return result;
  const permuted = await permute(maps, design, model, fit, options);
  if (fit.scales.some(Boolean))
    result.warnings.push(...coarseWarning(name, permuted.rearrangements, permuted.drawP.pFwe));
  return { ...result, ...permuted };
}
