import { selectInPlace } from '../../compute/order-statistic.js';
import { average, medianInPlace, sum } from '../../signal/averages.js';

/** A map's hubs are this share of its nodes, those with the highest values. */
const HUB_SHARE = 0.05;

/** Each is null where it is undefined, as all are for a constant map. */
export interface MapQuality {
  skew: number | null;
  /** The hubs' share of the map's sum. A map with negative values has none. */
  concentration: number | null;
  /** The hubs' median temporal SNR, over that of all nodes. */
  tsnrRatio: number | null;
  /** The share of the hubs that lie in the rim, over the same share of all nodes. */
  rimRatio: number | null;
}

const finiteOrNull = (value: number) => (Number.isFinite(value) ? value : null);

export function medianOfFinite(values: ArrayLike<number>): number {
  const finite = new Float64Array(values.length);
  let count = 0;
  for (let at = 0; at < values.length; at++)
    if (Number.isFinite(values[at])) finite[count++] = values[at];
  return count > 0 ? medianInPlace(finite.subarray(0, count)) : NaN;
}

/** @param inRim For each node, 1 if it lies in the brain's rim and 0 if not. */
export function mapQuality(
  values: Float64Array,
  tsnr: Float64Array,
  inRim: Float64Array,
): MapQuality {
  const { length } = values;
  const mean = average(values);
  let [least, squares, cubes] = [Infinity, 0, 0];
  for (let node = 0; node < length; node++) {
    const deviation = values[node] - mean;
    least = Math.min(least, values[node]);
    squares += deviation * deviation;
    cubes += deviation * deviation * deviation;
  }
  const hubCount = Math.ceil(HUB_SHARE * length);
  const cut = selectInPlace(values.slice(), length - hubCount);
  // Ties at the cut all count, unless they are the map's floor, as the zeros of a sparse graph are.
  const hubs: number[] = [];
  for (let node = 0; node < length; node++)
    if (values[node] >= cut && values[node] > least) hubs.push(node);
  if (hubs.length === 0)
    return { skew: null, concentration: null, tsnrRatio: null, rimRatio: null };
  const atHubs = (map: Float64Array) => hubs.map((node) => map[node]);
  const hubSum = sum(atHubs(values)) + (hubCount - hubs.length) * cut;
  return {
    skew: finiteOrNull(cubes / length / (squares / length) ** 1.5),
    concentration: least < 0 ? null : hubSum / sum(values),
    tsnrRatio: finiteOrNull(medianOfFinite(atHubs(tsnr)) / medianOfFinite(tsnr)),
    rimRatio: finiteOrNull(average(atHubs(inRim)) / average(inRim)),
  };
}
