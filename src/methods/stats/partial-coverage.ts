import { studentTest } from '../../compute/distributions.js';
import { dot, orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import { keepRows, type SeriesMatrix } from '../../compute/series-matrix.js';
import type { Geometry } from '../../geometry/geometry.js';
import { analyseContrasts, type AnalysisOptions } from './analyse.js';
import type { Design } from './design.js';
import { adjustFdr } from './fdr.js';
import { ROUNDING_SHARE } from './fit.js';
import { contrastModel, designBasis } from './model.js';
import type { ContrastResult } from './result.js';

/** The design's rows for some participants, with its centring kept. Undefined if it loses rank. */
function subModel(design: Design, covering: number[]) {
  const columns = design.columns.map((column) => Float64Array.from(covering, (at) => column[at]));
  if (orthonormalBasis(columns).vectors.length < columns.length) return undefined;
  const part = { ...design, columns };
  const basis = designBasis(part);
  const contrasts = design.contrasts.map(({ weights }) => contrastModel(part, basis, weights));
  return { basis, contrasts, degreesOfFreedom: covering.length - columns.length };
}

/** Least squares at each of the rows, on the participants who are not NaN there. */
function fitPartial(maps: SeriesMatrix, rows: Int32Array, design: Design, into: ContrastResult[]) {
  const everyone = Array.from({ length: maps.volumeCount }, (_, participant) => participant);
  let covering: number[] = [];
  let model: ReturnType<typeof subModel>;
  let untestedCount = 0;
  for (const row of rows) {
    const all = maps.values.subarray(row * maps.volumeCount, (row + 1) * maps.volumeCount);
    const here = everyone.filter((participant) => !Number.isNaN(all[participant]));
    if (here.length !== covering.length || here.some((each, at) => each !== covering[at]))
      [covering, model] = [here, subModel(design, here)];
    if (!model) {
      for (const result of into) result.effect[row] = NaN;
      untestedCount++;
      continue;
    }
    const { basis, contrasts, degreesOfFreedom } = model;
    const values = Float64Array.from(covering, (participant) => all[participant]);
    const residuals = values.slice();
    projectOut(residuals, basis);
    const squares = dot(residuals, residuals);
    const testable = degreesOfFreedom > 0 && squares > ROUNDING_SHARE * dot(values, values);
    if (!testable) untestedCount++;
    contrasts.forEach(({ tested, effectScale }, index) => {
      const { effect, t, z, p } = into[index];
      const along = dot(tested, values);
      effect[row] = along * effectScale;
      if (!testable) return;
      t[row] = along / Math.sqrt(squares / degreesOfFreedom);
      ({ z: z[row], p: p[row] } = studentTest(t[row], degreesOfFreedom));
    });
  }
  if (untestedCount === 0) return;
  const warning = `Those who cover them do not suffice to test the model in ${untestedCount} voxels, which have t = 0 and p = 1.`;
  for (const result of into) result.warnings.push(warning);
}

/**
 * `analyseContrasts` for maps in which NaN marks a participant who does not cover a voxel. Such a
 * voxel is fitted on the others, and cannot be permuted with the rest. The family-wise level is
 * split by the number of voxels: Bonferroni's test for these, the maximum statistic for the rest.
 * The maps are overwritten.
 */
export async function analyseWithGaps(
  maps: SeriesMatrix,
  geometry: Geometry,
  design: Design,
  options: AnalysisOptions,
): Promise<ContrastResult[]> {
  const { values, seriesCount, volumeCount } = maps;
  const isPartial = new Uint8Array(seriesCount);
  for (let at = 0; at < values.length; at++)
    if (Number.isNaN(values[at])) isPartial[Math.floor(at / volumeCount)] = 1;
  if (!isPartial.includes(1)) return analyseContrasts(maps, geometry, design, options);

  const rows = Int32Array.from(isPartial.keys());
  const complete = rows.filter((row) => !isPartial[row]);
  const filled = (value: number) => new Float64Array(seriesCount).fill(value);
  const results: ContrastResult[] = design.contrasts.map(({ name }) => ({
    ...{ name, effect: filled(0), t: filled(0), z: filled(0), p: filled(1), pFdr: filled(1) },
    ...{ permutationCount: 0, exhaustive: false, warnings: [] },
  }));
  fitPartial(
    maps,
    rows.filter((row) => isPartial[row]),
    design,
    results,
  );
  const tested =
    complete.length > 0
      ? await analyseContrasts(keepRows(maps, complete), geometry.subset(complete), design, options)
      : [];

  return results.map((result, index) => {
    const part: Partial<ContrastResult> = tested[index] ?? {};
    if (options.permutationCount > 0) {
      result.pFwe = result.p.map((p) => Math.min(1, p * seriesCount));
      part.pFwe = part.pFwe?.map((p) => Math.min(1, (p * seriesCount) / complete.length));
      if (options.tfce !== false) result.pTfce = filled(1);
    }
    for (const statistic of ['effect', 't', 'z', 'p', 'pFwe', 'pTfce'] as const) {
      const whole = result[statistic];
      if (whole) part[statistic]?.forEach((value, at) => (whole[complete[at]] = value));
    }
    const { permutationCount = 0, exhaustive = false, warnings = [] } = part;
    result.warnings.push(...warnings);
    return { ...result, pFdr: adjustFdr(result.p), permutationCount, exhaustive };
  });
}
