// Checks on the data at hand whether a test keeps its error rate; see docs/statistics.md.
import { fisherTest } from '../../compute/distributions.js';
import { dot, projectOut } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { average, sum } from '../../signal/averages.js';
import type { Design } from './design.js';
import { ROUNDING_SHARE } from './fit.js';
import { contrastModel, designBasis, involvesMean, leverageOf } from './model.js';
import { SIGNIFICANCE_LEVEL } from './result.js';
import { centredWithin, type Contrast } from './terms.js';

/** An assumption that the data break, with the figure that shows it. */
export type Breach =
  | { kind: 'skew'; skewness: number }
  | { kind: 'variances'; factor: string; deviationRatio: number }
  | { kind: 'lengths'; difference: number };

/** What the residuals are like, over the voxels. */
export interface ResidualProfile {
  /** The mean skewness. */
  skewness: number;
  /** Each row's variance, relative to that of all rows. */
  variances: Float64Array;
}

/** So many voxels, evenly spread, are enough for these averages. */
const MOST_VOXELS = 4000;
/** The limit of skewness / √rows, which is what bends the distribution of a mean. */
const SKEW_LIMIT = 0.04;
/** The limit of an estimate's true variance over the variance that a pooled test assumes. */
const INFLATION_LIMIT = 1.1;
/** The limit of the difference in run length along a contrast, as a share of the mean length. */
const LENGTH_LIMIT = 0.1;

export function profileResiduals(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  design: Design,
  isSkipped: (row: number) => boolean,
): ResidualProfile {
  const basis = designBasis(design);
  const rows = [...Array(seriesCount).keys()].filter((row) => !isSkipped(row));
  const variances = new Float64Array(volumeCount);
  let [skewness, count] = [0, 0];
  for (let at = 0; at < rows.length; at += Math.ceil(rows.length / MOST_VOXELS)) {
    const residuals = Float64Array.from(
      values.subarray(rows[at] * volumeCount, (rows[at] + 1) * volumeCount),
    );
    const total = dot(residuals, residuals);
    projectOut(residuals, basis);
    const variance = dot(residuals, residuals) / volumeCount;
    if (!(variance * volumeCount > ROUNDING_SHARE * total)) continue;
    count++;
    skewness += average(residuals.map((value) => value * value * value)) / variance ** 1.5;
    residuals.forEach((value, row) => (variances[row] += (value * value) / variance));
  }
  return {
    skewness: skewness / count,
    variances: variances.map((total, row) => total / count / (1 - leverageOf(design, basis, row))),
  };
}

/** The p of a one-way analysis of variance. */
function groupsDifferP(values: Float64Array, groups: number[]): number {
  const means = groupMeans(values, groups);
  const grand = average(values);
  const between = sum(groups.map((group) => (means[group] - grand) ** 2));
  const within = sum(groups.map((group, row) => (values[row] - means[group]) ** 2));
  const groupCount = new Set(groups).size;
  const [s, degrees] = [groupCount - 1, values.length - groupCount];
  return s > 0 && degrees > 0 && within > 0
    ? fisherTest(between / s / (within / degrees), s, degrees).p
    : 1;
}

const groupMeans = (values: Float64Array, groups: number[]) =>
  Array.from({ length: Math.max(...groups) + 1 }, (_, group) =>
    average(values.filter((_, row) => groups[row] === group)),
  );

function unequalVariances(design: Design, tested: Float64Array[], all: Float64Array): Breach[] {
  // A row that the model fits exactly, such as a level of one participant, shows no variance.
  const rows = [...all.keys()].filter((row) => all[row] > 1e-6 && all[row] < 1e6);
  const variances = Float64Array.from(rows, (row) => all[row]);
  const weights = rows.map((row) => sum(tested.map((direction) => direction[row] ** 2)));
  return design.factors.flatMap(({ name, groups: ofAll }): Breach[] => {
    // Rows that only change places within a level may differ in variance between the levels.
    const { blocks } = design;
    if (
      rows.length === 0 ||
      blocks?.every((block, row) => ofAll[row] === ofAll[blocks.indexOf(block)])
    )
      return [];
    const groups = rows.map((row) => ofAll[row]);
    const means = groupMeans(variances, groups);
    const inflation =
      sum(weights.map((weight, at) => weight * means[groups[at]])) /
      sum(weights) /
      average(variances);
    if (
      !(inflation > INFLATION_LIMIT) ||
      groupsDifferP(variances.map(Math.log), groups) > SIGNIFICANCE_LEVEL
    )
      return [];
    const known = means.filter(Number.isFinite);
    return [
      {
        kind: 'variances',
        factor: name,
        deviationRatio: Math.sqrt(Math.max(...known) / Math.min(...known)),
      },
    ];
  });
}

/**
 * The share of the errors' skewness that reaches an estimate: 1 / √n for a mean, and 0 between groups
 * of one size. For an F test it is that of the comparison that leans most on one row.
 */
function lopsidedness(tested: Float64Array[]): number {
  const leverages = tested[0].map((_, row) => sum(tested.map((direction) => direction[row] ** 2)));
  const top = leverages.indexOf(leverages.reduce((a, b) => Math.max(a, b)));
  const weights = leverages.map((_, row) =>
    sum(tested.map((direction) => direction[row] * direction[top])),
  );
  return Math.abs(sum(weights.map((weight) => weight ** 3))) / leverages[top] ** 1.5;
}

/** Sign flips need symmetric errors, and permutations need equal variances. */
export function findBreaches(
  design: Design,
  contrast: Contrast,
  profile: ResidualProfile,
): Breach[] {
  // Conditions that are exchangeable give symmetric changes, and each participant keeps their variance.
  if (design.conditionCount) return [];
  const { flipsSigns, tested } = contrastModel(design, designBasis(design), contrast);
  const { skewness, variances } = profile;
  if (!flipsSigns) return unequalVariances(design, tested, variances);
  return Math.abs(skewness) * lopsidedness(tested) > SKEW_LIMIT ? [{ kind: 'skew', skewness }] : [];
}

/** A short run has noisier correlations, and so other maps. This tests the contrast on the lengths. */
export function findLengthBreach(
  design: Design,
  contrast: Contrast,
  lengths: Float64Array,
): Breach[] {
  const { conditionCount, degreesOfFreedom } = design;
  if (involvesMean(design, contrast)) return [];
  const basis = designBasis(design);
  const { tested } = contrastModel(design, basis, contrast);
  const explained = sum(tested.map((direction) => dot(direction, lengths) ** 2));
  // For two groups of one size, this is the difference of their means.
  const difference = (2 * Math.sqrt(explained / lengths.length)) / average(lengths);
  if (!(difference > LENGTH_LIMIT)) return [];
  const residuals = conditionCount ? centredWithin(lengths, conditionCount) : lengths.slice();
  projectOut(residuals, basis);
  const variance = Math.max(dot(residuals, residuals), 1e-12 * explained) / degreesOfFreedom;
  const { p } = fisherTest(explained / tested.length / variance, tested.length, degreesOfFreedom);
  return p > SIGNIFICANCE_LEVEL ? [] : [{ kind: 'lengths', difference }];
}
