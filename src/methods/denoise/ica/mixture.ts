import { sum } from '../../../signal/averages.js';

// A z map as Gaussian background and two Gamma tails (Beckmann and Smith 2004), fitted by moments.

/** Bins are 1/4 wide at z = 0 and widen outwards, so that these hold every z. */
export const BIN_COUNT = 128;
export const BIN_REACH = 16;
const [LEAST_UPDATES, MOST_UPDATES] = [30, 300];
/** The fit ends when the mean log-likelihood changes by less than this. */
const TOLERANCE = 1e-6;
const LEAST_BACKGROUND = 0.4;
const LEAST_VARIANCE = 1e-2;
const [Z_AT_5_PERCENT, Z_AT_1_PERCENT] = [1.959964, 2.575829];

/** Values at or beyond `low` and `high` are kept, as (z − mean) / sd. */
export interface Threshold {
  mean: number;
  sd: number;
  low: number;
  high: number;
  fallback?: 'gaussian-tails' | 'no-tails' | 'no-fit';
}

interface Bin {
  /** The mean of its values, from the map's median. */
  x: number;
  logDistance: number;
  share: number;
}

/** A tail's mean is its distance from the median, on the side of its `sign`. */
interface Part {
  sign: number;
  weight: number;
  mean: number;
  variance: number;
}

const logOf = (x: number) => Math.log(Math.max(Math.abs(x), 1e-9));

/** Stirling's series, good to 1e-5 from 2 upwards. */
const logGamma = (x: number) =>
  (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + (1 - 1 / (30 * x * x)) / (12 * x);

/** A part's weighted log density at distance d on its side: constant + log · ln d + linear · d + square · d². */
function termsOf({ weight, mean, variance }: Part, isGamma: boolean) {
  const [shape, rate] = [(mean * mean) / variance, mean / variance];
  if (isGamma) {
    const constant = Math.log(weight) + shape * Math.log(rate) - logGamma(shape);
    return { constant, log: shape - 1, linear: -rate, square: 0 };
  }
  const constant = Math.log(weight) - (Math.log(2 * Math.PI * variance) + shape) / 2;
  return { constant, log: 0, linear: rate, square: -0.5 / variance };
}

type Terms = ReturnType<typeof termsOf>;

const logDensity = (terms: Terms, distance: number, logDistance: number) =>
  terms.constant + terms.log * logDistance + (terms.linear + terms.square * distance) * distance;

const allTerms = (parts: Part[], gammaTails: boolean) =>
  parts.map((part, index) => termsOf(part, gammaTails && index > 0));

/** Adds up each part's mass, Σ x and Σ x². A bin meets only its own side's tail. Returns the likelihood. */
function expectation(bins: Bin[], terms: Terms[], moments: Float64Array): number {
  let likelihood = 0;
  for (let i = 0; i < bins.length; i++) {
    const { x, logDistance, share } = bins[i];
    const side = x > 0 ? 1 : 2;
    const background = logDensity(terms[0], x, 0);
    const tail = logDensity(terms[side], Math.abs(x), logDistance);
    const odds = Math.exp(-Math.abs(tail - background));
    likelihood += share * (Math.max(tail, background) + Math.log(1 + odds));
    const inTail = (share * (tail > background ? 1 : odds)) / (1 + odds);
    const inBackground = share - inTail;
    moments[0] += inBackground;
    moments[1] += inBackground * x;
    moments[2] += inBackground * x * x;
    moments[3 * side] += inTail;
    moments[3 * side + 1] += inTail * x;
    moments[3 * side + 2] += inTail * x * x;
  }
  return likelihood;
}

/** The background, the upper tail and the lower tail. */
function fit(bins: Bin[], backgroundSd: number, gammaTails: boolean): Part[] {
  const variance = Math.max(
    backgroundSd ** 2,
    bins.reduce((sum, { x, share }) => sum + share * x * x, 0),
  );
  const tail = { weight: 0.1, mean: 3 * Math.sqrt(variance), variance };
  const background = { sign: 1, weight: 0.8, mean: 0, variance: backgroundSd ** 2 };
  const parts = [background, { sign: 1, ...tail }, { sign: -1, ...tail }];
  const moments = new Float64Array(9);
  for (let update = 1, previous = -Infinity; update <= MOST_UPDATES; update++) {
    const likelihood = expectation(bins, allTerms(parts, gammaTails), moments.fill(0));
    parts.forEach((part, p) => {
      part.weight = moments[3 * p];
      if (part.weight === 0) return;
      part.mean = (part.sign * moments[3 * p + 1]) / part.weight;
      part.variance = Math.max(LEAST_VARIANCE, moments[3 * p + 2] / part.weight - part.mean ** 2);
      if (p === 0) return;
      // A tail's mode stays clear of the background, and a Gamma's shape at 2 or more.
      const mode =
        (2.6 - background.weight) * Math.sqrt(background.variance) + part.sign * background.mean;
      const nearest = gammaTails ? (mode + Math.sqrt(mode * mode + 4 * part.variance)) / 2 : mode;
      part.mean = Math.max(part.mean, nearest);
      if (gammaTails) part.variance = Math.min(part.variance, part.mean ** 2 / 2);
    });
    if (update >= LEAST_UPDATES && Math.abs(likelihood - previous) < TOLERANCE) break;
    previous = likelihood;
  }
  return parts;
}

/** Going outwards from `start` to `end`, where a tail first becomes as likely as the background. */
function crossing(isTail: (x: number) => boolean, start: number, step: number, end: number) {
  for (let x = start + step; (end - x) / step > -1; x += step) {
    if (!isTail(x)) continue;
    let inner = x - step;
    for (let halving = 0; halving < 20; halving++) {
      const middle = (inner + x) / 2;
      if (isTail(middle)) x = middle;
      else inner = middle;
    }
    return x;
  }
  return step * Infinity;
}

/** Where the tails' posterior reaches a half, from the number and the sum of the z in each bin. */
export function mixtureThreshold(counts: Float64Array, sums: Float64Array): Threshold {
  const total = sum(counts);
  const filled = [...counts.keys()]
    .filter((bin) => counts[bin] > 0)
    .map((bin) => ({ x: sums[bin] / counts[bin], share: counts[bin] / total }));
  const [lower, median, upper] = [0.25, 0.5, 0.75].map(
    (left) => filled[filled.findIndex(({ share }) => (left -= share) <= 0)].x,
  );
  const bins = filled.map(({ x, share }) => ({
    x: x - median,
    logDistance: logOf(x - median),
    share,
  }));
  const robustSd = Math.max((upper - lower) / 1.349, Math.sqrt(LEAST_VARIANCE));
  const gaussianTest = (mean: number, sd: number, z: number, fallback: Threshold['fallback']) => ({
    mean,
    sd,
    low: mean - z * sd,
    high: mean + z * sd,
    fallback,
  });
  for (const gammaTails of [true, false]) {
    const parts = fit(bins, robustSd, gammaTails);
    if (!(parts[0].weight >= LEAST_BACKGROUND)) continue;
    const [background, above, below] = allTerms(parts, gammaTails);
    const beats = (tail: Terms, x: number) =>
      logDensity(tail, Math.abs(x), logOf(x)) >= logDensity(background, x, 0);
    const [centre, sd] = [parts[0].mean, Math.sqrt(parts[0].variance)];
    const [least, most] = [bins[0].x, bins[bins.length - 1].x];
    const low = crossing((x) => x < 0 && beats(below, x), centre, -sd / 8, least);
    const high = crossing((x) => x > 0 && beats(above, x), centre, sd / 8, most);
    const mean = median + centre;
    if (low < least && high > most) return gaussianTest(mean, sd, Z_AT_5_PERCENT, 'no-tails');
    const fallback = gammaTails ? undefined : 'gaussian-tails';
    return { mean, sd, low: median + low, high: median + high, fallback };
  }
  return gaussianTest(median, robustSd, Z_AT_1_PERCENT, 'no-fit');
}
