// Three Gaussian classes of intensity and a polynomial for the log of the bias, fitted together by expectation
// maximisation (Van Leemput et al., 1999).
import { dot, orthonormalBasis } from '../../compute/linear-algebra.js';
import { average } from '../../signal/averages.js';

/** From dark to bright in a T1w image. Arrays of classes follow this order. */
export const CLASSES = ['CSF', 'GM', 'WM'] as const;

/** A higher degree mimics the anatomy, which is bright inside and dark at the rim. */
const DEGREE = 3;
/** Each class's say in the bias. Fluid and cortex are thin, so their voxels are mostly mixtures. */
const SAYS = [0.2, 0.2, 1];
const ITERATIONS = 30;
/** Keeps a class of an image without noise from collapsing. It is a share of the mean. */
const LEAST_SD = 0.02;
/** Values count as no further than this beyond the outer classes' means. */
const REACH_SDS = 2;

export const TERM_COUNT = ((DEGREE + 1) * (DEGREE + 2) * (DEGREE + 3)) / 6;

export interface TissueClass {
  mean: number;
  sd: number;
}

/** Turns one voxel's priors into its posteriors, in place. */
export function classify(classes: TissueClass[], value: number, shares: Float64Array): void {
  // Else the widest class would claim both extremes, and bright vessels would be fluid.
  const least = classes[0].mean - REACH_SDS * classes[0].sd;
  const held = Math.min(Math.max(value, least), classes[2].mean + REACH_SDS * classes[2].sd);
  let total = 0;
  for (let k = 0; k < 3; k++) {
    const { mean, sd } = classes[k];
    const z = (held - mean) / sd;
    total += shares[k] *= Math.exp(-0.5 * z * z) / sd + 1e-300;
  }
  for (let k = 0; k < 3; k++) shares[k] /= total;
}

/** Orthonormal polynomials over the points. */
function polynomialsAt(points: Float64Array): Float64Array[] {
  const ones = new Float64Array(points.length / 3).fill(1);
  const axes = [0, 1, 2].map((axis) => {
    const places = ones.map((_, at) => points[3 * at + axis]);
    const centre = average(places);
    return places.map((place) => (place - centre) / 100);
  });
  const terms: Float64Array[] = [];
  const raise = (term: Float64Array, degree: number, firstAxis: number) => {
    terms.push(term);
    for (let axis = firstAxis; axis < 3 && degree < DEGREE; axis++) {
      const higher = term.map((value, at) => value * axes[axis][at]);
      raise(higher, degree + 1, axis);
    }
  };
  raise(ones, 0, 0);
  return orthonormalBasis(terms).vectors;
}

/** Improves `bias`, a sum of the terms, as a weighted fit to `wanted`, by conjugate gradients. */
function refit(
  bias: Float64Array,
  terms: Float64Array[],
  wanted: Float64Array,
  weights: Float64Array,
): void {
  const [pulls, direction] = [new Float64Array(bias.length), new Float64Array(bias.length)];
  for (let step = 0, before = Infinity; step < 3; step++) {
    for (let at = 0; at < bias.length; at++) pulls[at] = weights[at] * (wanted[at] - bias[at]);
    const slopes = Float64Array.from(terms, (term) => dot(term, pulls));
    const steepness = dot(slopes, slopes);
    if (!(steepness > 0)) return;
    for (let at = 0; at < bias.length; at++) direction[at] *= steepness / before;
    terms.forEach((term, k) => {
      const slope = slopes[k];
      for (let at = 0; at < term.length; at++) direction[at] += slope * term[at];
    });
    let bend = 0;
    for (let at = 0; at < bias.length; at++) bend += weights[at] * direction[at] ** 2;
    for (let at = 0; at < bias.length; at++) bias[at] += (steepness / bend) * direction[at];
    before = steepness;
  }
}

function classOf(values: Float64Array, shares: Float64Array): TissueClass {
  let [total, sum, squares] = [0, 0, 0];
  for (let at = 0; at < values.length; at++) {
    total += shares[at];
    sum += shares[at] * values[at];
    squares += shares[at] * values[at] ** 2;
  }
  const mean = sum / total;
  return { mean, sd: Math.sqrt(Math.max(squares / total - mean * mean, (LEAST_SD * mean) ** 2)) };
}

/**
 * The classes, and the log of the bias at each point. A point whose priors are all 0 has no say,
 * but gets a bias too.
 */
export function fitTissues(points: Float64Array, values: Float64Array, priors: Float32Array[]) {
  const terms = polynomialsAt(points);
  const [bias, wanted, weights] = [0, 1, 2].map(() => new Float64Array(values.length));
  const posteriors = priors.map((prior) => Float64Array.from(prior));
  const shares = new Float64Array(3);
  let classes: TissueClass[] = [];
  for (let iteration = 0; iteration <= ITERATIONS; iteration++) {
    const corrected = values.map((value, at) => value * Math.exp(-bias[at]));
    classes = posteriors.map((posterior) => classOf(corrected, posterior));
    if (iteration === ITERATIONS) break;
    for (let at = 0; at < values.length; at++) {
      for (let k = 0; k < 3; k++) shares[k] = priors[k][at];
      if (shares[0] + shares[1] + shares[2] === 0) continue;
      // The priors alone place the classes until the worst of the bias is gone.
      if (iteration >= 3) classify(classes, corrected[at], shares);
      let [weight, pull] = [0, 0];
      for (let k = 0; k < 3; k++) {
        posteriors[k][at] = shares[k];
        const { mean, sd } = classes[k];
        const precision = SAYS[k] * shares[k] * (mean / sd) ** 2;
        weight += precision;
        // Near to the log of their ratio, but bounded, so that the darkest voxels do not rule.
        pull += (precision * 2 * (corrected[at] - mean)) / (corrected[at] + mean);
      }
      weights[at] = weight;
      wanted[at] = bias[at] + pull / weight;
    }
    refit(bias, terms, wanted, weights);
    const level = average(bias);
    for (let at = 0; at < bias.length; at++) bias[at] -= level;
  }
  return { classes, bias };
}
