import { norm } from '../../../compute/linear-algebra.js';
import { multiply } from '../../../compute/multiply.js';
import { createRandom } from '../../../compute/random.js';
import { centred } from '../../../signal/averages.js';
import { expand } from '../expansions.js';

const DRAW_COUNT = 1000;
const DRAWN_SHARE = 0.9;
/** A series with less than this share of its variance in a draw is flat there, but for rounding. */
const FLAT_SHARE = 1e-10;

/** The parameters and their backward differences, each also a volume later and a volume earlier. */
function motionModel(motion: readonly Float64Array[]): Float64Array[] {
  const differences = motion.map((values) => expand(values, 'backdiff'));
  return [...motion, ...differences].flatMap((values) =>
    [0, -1, 1].map((shift) => values.map((_, t) => values[t + shift] ?? 0)),
  );
}

/** With mean 0 and length 1; all zeros if it is constant. */
function normalised(values: Float64Array): Float64Array {
  const deviations = centred(values.map((value) => value - values[0]));
  const length = norm(deviations);
  return deviations.map((value) => (length > 0 ? value / length : 0));
}

/** Series whose values at some volumes can be copied out as a matrix, with their moments at the others. */
function createSide(series: readonly Float64Array[], isRowEach: boolean) {
  const columns = series.map(normalised);
  const totals = columns.map((column) => Number(column.some((value) => value !== 0)));
  const picked = new Float64Array(columns.length * columns[0].length);
  const sums = new Float64Array(columns.length);
  /** 1 over the length about the mean, or 0 for a flat series. */
  const scales = new Float64Array(columns.length);
  const pick = (volumes: Int32Array) => {
    const [across, along] = isRowEach ? [volumes.length, 1] : [1, columns.length];
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index];
      let [sum, squares] = [0, 0];
      for (let k = 0, at = index * across; k < volumes.length; k++, at += along) {
        const value = (picked[at] = column[volumes[k]]);
        sum += value;
        squares += value * value;
      }
      const spread = totals[index] - squares - (sum * sum) / (column.length - volumes.length);
      sums[index] = -sum;
      scales[index] = spread > FLAT_SHARE ? 1 / Math.sqrt(spread) : 0;
    }
  };
  return { picked, sums, scales, pick };
}

/**
 * Makes a function that raises `largest` to each course's greatest |r| with the model, without some
 * volumes. It takes their products away from those of all volumes.
 */
function createCorrelator(courses: readonly Float64Array[], model: readonly Float64Array[]) {
  const { length } = courses[0];
  const [left, right] = [createSide(courses, true), createSide(model, false)];
  const productsAt = (volumes: Int32Array, products: Float64Array) => {
    left.pick(volumes);
    right.pick(volumes);
    if (volumes.length === 0) return;
    multiply(left.picked, right.picked, products, courses.length, volumes.length, model.length);
  };
  const whole = new Float64Array(courses.length * model.length);
  const part = new Float64Array(whole.length);
  productsAt(Int32Array.from(courses[0].keys()), whole);
  return (leftOut: Int32Array, largest: Float64Array) => {
    productsAt(leftOut, part);
    for (let row = 0, at = 0; row < courses.length; row++) {
      const mean = left.sums[row] / (length - leftOut.length);
      let most = 0;
      for (let column = 0; column < model.length; column++, at++) {
        const product = whole[at] - part[at] - mean * right.sums[column];
        most = Math.max(most, Math.abs(product) * right.scales[column]);
      }
      largest[row] = Math.max(largest[row], most * left.scales[row]);
    }
  };
}

/**
 * Each time course's largest |r| with 36 motion regressors, or its square's with their squares,
 * averaged over random draws of 90 % of the volumes. Flat series have no r, and are passed over.
 */
export function motionCorrelations(
  courses: readonly Float64Array[],
  motion: readonly Float64Array[],
  seed: number,
): Float64Array {
  const totals = new Float64Array(courses.length);
  if (courses.length === 0) return totals;
  const model = motionModel(motion);
  const squared = (values: Float64Array) => values.map((value) => value * value);
  const correlators = [
    createCorrelator(courses, model),
    createCorrelator(courses.map(squared), model.map(squared)),
  ];
  const random = createRandom(seed);
  const order = Int32Array.from(courses[0].keys());
  const leftOut = order.subarray(0, order.length - Math.round(DRAWN_SHARE * order.length));
  const counts = new Int32Array(courses.length);
  const largest = new Float64Array(courses.length);
  for (let draw = 0; draw < DRAW_COUNT; draw++) {
    for (let at = 0; at < leftOut.length; at++) {
      const other = at + random.integer(order.length - at);
      [order[at], order[other]] = [order[other], order[at]];
    }
    largest.fill(0);
    for (const correlate of correlators) correlate(leftOut, largest);
    for (let row = 0; row < courses.length; row++) {
      totals[row] += largest[row];
      if (largest[row] > 0) counts[row]++;
    }
  }
  return totals.map((total, row) => Math.min(1, total / Math.max(1, counts[row])));
}
