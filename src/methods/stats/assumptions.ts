// Checks on the data at hand whether a test keeps its error rate; see docs/statistics.md.
import { fisherTest } from '../../compute/distributions.js';
import { dot, projectOut } from '../../compute/linear-algebra.js';
import { average, sum } from '../../signal/averages.js';
import type { Design } from './design.js';
import { isNested } from './exchangeability.js';
import { contrastModel, designBasis, involvesMean, type ContrastModel } from './model.js';
import { changesOf, type ResidualProfile } from './residual-profile.js';
import { SIGNIFICANCE_LEVEL } from './result.js';
import { centredWithin, type Contrast } from './terms.js';

/** An assumption that the data break, with the figure that shows it. */
export type Breach =
  | { kind: 'skew'; skewness: number }
  | { kind: 'variances'; factor: string; deviationRatio: number }
  | { kind: 'sphericity'; inflation: number }
  | { kind: 'lengths'; difference: number };

/** The limit of an estimate's own skewness. */
const SKEW_LIMIT = 0.04;
/** The limit of an estimate's true variance over the variance that a pooled test assumes. */
const INFLATION_LIMIT = 1.1;
/** The same between conditions. For F it is of the pair whose difference varies most. */
const SPHERICITY_LIMITS = { t: 1.15, F: 1.25 };
/** The limit of the difference in run length along a contrast, as a share of the mean length. */
const LENGTH_LIMIT = 0.1;

/** The p of a one-way analysis of variance. */
function groupsDifferP(values: Float64Array, groups: number[]): number {
  if (groups.length === 0) return 1;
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

/** A factor whose levels differ in variance, with the variance of each row's level. */
interface Spread {
  factor: string;
  groups: Int32Array;
  variances: Float64Array;
}

function unequalSpreads({ factors, conditionCount }: Design, all: Float64Array): Spread[] {
  // A row that the model fits exactly, such as a level of one participant, shows no variance.
  const rows = [...all.keys()].filter((row) => all[row] > 1e-6 && all[row] < 1e6);
  const variances = Float64Array.from(rows, (row) => all[row]);
  return factors.flatMap(({ name, groups }) => {
    const known = rows.map((row) => groups[row]);
    // Rows 0 and 1 are one participant's, so a factor that differs between them varies within participants.
    const isOfConditions = conditionCount && groups[0] !== groups[1];
    if (isOfConditions || groupsDifferP(variances.map(Math.log), known) > SIGNIFICANCE_LEVEL)
      return [];
    const means = groupMeans(variances, known);
    return {
      factor: name,
      groups,
      variances: Float64Array.from(groups, (group) => means[group] || average(variances)),
    };
  });
}

const leveragesOf = (tested: Float64Array[]) =>
  tested[0].map((_, row) => sum(tested.map((direction) => direction[row] ** 2)));

function varianceBreaches(tested: Float64Array[], spreads: Spread[]): Breach[] {
  return spreads.flatMap(({ factor, variances }): Breach[] => {
    const inflation = dot(leveragesOf(tested), variances) / tested.length / average(variances);
    const deviationRatio = Math.sqrt(Math.max(...variances) / Math.min(...variances));
    return inflation > INFLATION_LIMIT ? [{ kind: 'variances', factor, deviationRatio }] : [];
  });
}

/**
 * The share of the errors' skewness that reaches an estimate: 1 / √n for a mean, and 0 between groups
 * of one size and variance. For an F test it is that of the comparison that leans most on one row.
 */
function lopsidedness(tested: Float64Array[], variances?: Float64Array): number {
  const leverages = leveragesOf(tested);
  const top = leverages.indexOf(Math.max(...leverages));
  const weights = leverages.map(
    (_, row) =>
      sum(tested.map((direction) => direction[row] * direction[top])) *
      Math.sqrt(variances?.[row] ?? 1),
  );
  return sum(weights.map((weight) => weight ** 3)) / dot(weights, weights) ** 1.5;
}

/** One error term for all conditions holds only if their differences vary alike. */
function sphericityBreaches(
  { tested, isF }: ContrastModel,
  covariance: Float64Array,
  k: number,
): Breach[] {
  const pooled = sum(covariance.filter((_, cell) => cell % (k + 1) === 0)) / (k - 1);
  const [first, second] = [(cell: number) => cell % k, (cell: number) => Math.floor(cell / k)];
  const ofPairs = covariance.map(
    (value, cell) =>
      (covariance[first(cell) * (k + 1)] + covariance[second(cell) * (k + 1)]) / 2 - value,
  );
  const [weights] = tested;
  const ofEstimate = weights.map(
    (weight, row) =>
      weight *
      dot(
        weights.subarray(row - (row % k), row - (row % k) + k),
        covariance.subarray((row % k) * k),
      ),
  );
  const inflation = (isF ? Math.max(...ofPairs) : sum(ofEstimate)) / pooled;
  return inflation > SPHERICITY_LIMITS[isF ? 'F' : 't'] ? [{ kind: 'sphericity', inflation }] : [];
}

/**
 * Sign flips need symmetric errors, and permutations need equal variances.
 * @param isParametric Some of the reported p values rest on no permutation.
 */
export function findBreaches(
  design: Design,
  contrast: Contrast,
  profile: ResidualProfile,
  isParametric: boolean,
): Breach[] {
  const { conditionCount, blocks, varianceGroups } = design;
  const model = contrastModel(design, designBasis(design), contrast);
  const { flipsSigns, tested } = model;
  const { skewness } = profile;
  const spreads = unequalSpreads(design, profile.variances);
  // Variances do no harm where they are modelled, or where residuals stay within their level.
  const isKept = ({ groups }: Spread) =>
    flipsSigns || (blocks !== undefined && isNested(blocks, groups));
  const harmful = spreads.filter(
    (spread) =>
      !(varianceGroups && isNested(varianceGroups, spread.groups)) &&
      (isParametric || !isKept(spread)),
  );
  const breaches = varianceBreaches(tested, harmful);
  if (conditionCount) {
    if (conditionCount > 2 && (isParametric || !flipsSigns))
      breaches.push(...sphericityBreaches(model, profile.covariance, conditionCount));
    // No rearrangement within participants reproduces skewed changes.
    const reach = lopsidedness(tested.map((direction) => changesOf(direction, conditionCount)));
    return Math.abs(skewness * reach) > SKEW_LIMIT
      ? [...breaches, { kind: 'skew', skewness }]
      : breaches;
  }
  // Permutations reproduce the skew that equal variances would give. Sign flips reproduce none.
  const even = lopsidedness(tested);
  const uneven = spreads
    .filter((spread) => flipsSigns || !isKept(spread))
    .map(({ variances }) => lopsidedness(tested, variances));
  const missed = Math.max(
    ...[even, ...uneven].map((each) => Math.abs(flipsSigns ? each : each - even)),
  );
  return Math.abs(skewness) * missed > SKEW_LIMIT
    ? [...breaches, { kind: 'skew', skewness }]
    : breaches;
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
