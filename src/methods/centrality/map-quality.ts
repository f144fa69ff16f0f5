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

export const finiteOrNull = (value: number) => (Number.isFinite(value) ? value : null);

export function medianOfFinite(values: Float64Array): number {
  const finite = values.filter(Number.isFinite);
  return finite.length > 0 ? medianInPlace(finite) : NaN;
}

/** @param inRim For each node, 1 if it lies in the brain's rim and 0 if not. */
export function mapQuality(
  values: Float64Array,
  tsnr: Float64Array,
  inRim: Float64Array,
): MapQuality {
  const least = values.reduce((a, b) => Math.min(a, b));
  const hubCount = Math.ceil(HUB_SHARE * values.length);
  const cut = selectInPlace(values.slice(), values.length - hubCount);
  // Ties at the cut all count, unless they are the map's floor, as the zeros of a sparse graph are.
  const atHubs = (map: Float64Array) =>
    map.filter((_, node) => values[node] >= cut && values[node] > least);
  const hubs = atHubs(values);
  if (hubs.length === 0)
    return { skew: null, concentration: null, tsnrRatio: null, rimRatio: null };
  const mean = average(values);
  const moment = (power: number) => average(values.map((value) => (value - mean) ** power));
  return {
    skew: finiteOrNull(moment(3) / moment(2) ** 1.5),
    concentration: least < 0 ? null : (sum(hubs) + (hubCount - hubs.length) * cut) / sum(values),
    tsnrRatio: finiteOrNull(medianOfFinite(atHubs(tsnr)) / medianOfFinite(tsnr)),
    rimRatio: finiteOrNull(average(atHubs(inRim)) / average(inRim)),
  };
}
