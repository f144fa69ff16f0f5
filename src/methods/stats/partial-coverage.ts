import { dot, orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { sum } from '../../signal/averages.js';
import { analyseContrast, type AnalysisOptions } from './analyse.js';
import { groupsOf } from './coding.js';
import type { Design } from './design.js';
import { hasUnfittedGroups } from './exchangeability.js';
import { adjustFdr } from './fdr.js';
import { createFit, fittedMaps, voxelTester, type ContrastFit } from './fit.js';
import { contrastModel, designBasis } from './model.js';
import { STATISTICS, type ContrastResult } from './result.js';
import type { Contrast } from './terms.js';

/** Maps whose complete voxels come first, in their order. */
export interface SortedMaps {
  maps: SeriesMatrix;
  completeCount: number;
  /** The voxel of each series. */
  voxels: Int32Array;
}

const seriesAt = ({ values, volumeCount }: SeriesMatrix, row: number) =>
  values.subarray(row * volumeCount, (row + 1) * volumeCount);

/** Moves the series with NaN, which marks a participant who does not cover the voxel, to the end. */
export function sortByCoverage(maps: SeriesMatrix): SortedMaps {
  const voxels = Int32Array.from({ length: maps.seriesCount }, (_, voxel) => voxel);
  const spare = new Float32Array(maps.volumeCount);
  let completeCount = 0;
  for (let row = 0; row < maps.seriesCount; row++) {
    const series = seriesAt(maps, row);
    if (Number.isNaN(sum(series))) continue;
    const to = completeCount++;
    if (to === row) continue;
    spare.set(seriesAt(maps, to));
    seriesAt(maps, to).set(series);
    series.set(spare);
    [voxels[to], voxels[row]] = [voxels[row], voxels[to]];
  }
  return { maps, completeCount, voxels };
}

export function completeMaps({ maps, completeCount }: SortedMaps): SeriesMatrix {
  const values = maps.values.subarray(0, completeCount * maps.volumeCount);
  return { ...maps, values, seriesCount: completeCount };
}

/** Tests voxels on some rows of the design, with its centring kept. Undefined if it loses rank. */
function subsetTester(design: Design, contrast: Contrast, covering: number[], fit: ContrastFit) {
  const { conditionCount, varianceGroups } = design;
  const columns = design.columns.map((column) => Float64Array.from(covering, (at) => column[at]));
  if (orthonormalBasis(columns).vectors.length < columns.length) return undefined;
  const meanCount = conditionCount ? covering.length / conditionCount : 0;
  const part: Design = {
    ...design,
    columns,
    degreesOfFreedom: covering.length - meanCount - columns.length,
    varianceGroups: varianceGroups && groupsOf(covering.map((at) => String(varianceGroups[at]))),
  };
  const basis = designBasis(part);
  const model = contrastModel(part, basis, contrast);
  const test = voxelTester(model, fit);
  return (voxel: number, values: Float64Array) => {
    const residuals = values.slice();
    projectOut(residuals, basis);
    if (part.degreesOfFreedom < 1) residuals.fill(0);
    const parts = Float64Array.from(model.tested, (direction) => dot(direction, values));
    test(voxel, residuals, parts, dot(values, values));
  };
}

/** Least squares at each incomplete voxel, on the participants who cover it. */
function fitPartial(sorted: SortedMaps, design: Design, contrast: Contrast, skipped?: Uint8Array) {
  const { maps, completeCount, voxels } = sorted;
  const fit = createFit(maps.seriesCount);
  const everyone = [...design.columns[0].keys()];
  let covering: number[] = [];
  let test: ReturnType<typeof subsetTester>;
  let untestedCount = 0;
  for (let row = completeCount; row < maps.seriesCount; row++) {
    const [all, voxel] = [seriesAt(maps, row), voxels[row]];
    const here = everyone.filter((at) => !Number.isNaN(all[at]));
    if (here.length !== covering.length || here.some((each, at) => each !== covering[at]))
      [covering, test] = [here, subsetTester(design, contrast, here, fit)];
    fit.effect[voxel] = NaN;
    test?.(
      voxel,
      Float64Array.from(covering, (at) => all[at]),
    );
    if (skipped?.[voxel]) [fit.root[voxel], fit.z[voxel], fit.p[voxel]] = [0, 0, 1];
    else if (fit.scales[voxel] === 0) untestedCount++;
  }
  return { fit, untestedCount };
}

/**
 * `analyseContrast` for maps with gaps. A voxel that not everyone covers is fitted on the others,
 * and cannot be permuted with the rest. The family-wise level is split by the number of voxels:
 * Bonferroni's test for these, the maximum statistic for the rest.
 */
export async function analyseWithGaps(
  sorted: SortedMaps,
  design: Design,
  contrast: Contrast,
  options: AnalysisOptions,
): Promise<ContrastResult> {
  const { seriesCount } = sorted.maps;
  const { lattice, skipped, permutationCount, noun = 'voxel' } = options;
  if (sorted.completeCount === seriesCount)
    return analyseContrast(sorted.maps, design, contrast, options);

  const { fit, untestedCount } = fitPartial(sorted, design, contrast, skipped);
  const fitted = fittedMaps(fit, contrastModel(design, designBasis(design), contrast));
  const result: ContrastResult = { name: contrast.name, ...fitted, pFdr: fit.p, warnings: [] };
  if (untestedCount > 0) {
    result.warnings.push(
      `Those who cover them do not suffice to test the model in ${untestedCount} ${noun}s, which have t = 0 and p = 1.`,
    );
  }
  const complete = sorted.voxels.subarray(0, sorted.completeCount);
  const part: Partial<ContrastResult> =
    complete.length === 0
      ? {}
      : await analyseContrast(completeMaps(sorted), design, contrast, {
          ...options,
          lattice: lattice && { ...lattice, cells: complete.map((voxel) => lattice.cells[voxel]) },
          skipped: skipped && Uint8Array.from(complete, (voxel) => skipped[voxel]),
        });
  if (permutationCount > 0 && !contrast.isUnpermuted) {
    // Bonferroni's test rests on the parametric p, which knows nothing of blocks and families.
    result.pFwe = result.p.map((p) =>
      hasUnfittedGroups(design) ? 1 : Math.min(1, p * seriesCount),
    );
    part.pFwe = part.pFwe?.map((p) => Math.min(1, (p * seriesCount) / complete.length));
    if (lattice) result.pTfce = new Float64Array(seriesCount).fill(1);
  }
  for (const statistic of STATISTICS) {
    const whole = statistic === 'pFdr' ? undefined : result[statistic];
    if (whole) part[statistic]?.forEach((value, at) => (whole[complete[at]] = value));
  }
  result.warnings.push(...(part.warnings ?? []));
  const pFdr = adjustFdr(result.p, sum(skipped ?? []));
  return { ...result, pFdr, rearrangements: part.rearrangements };
}
