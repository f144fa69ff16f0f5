import { sharedArray, toShared } from '../../compute/shared-array.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { Measure } from '../measures.js';
import type { Band } from './distance-band.js';
import { partnerCounts } from './partner-counts.js';
import { describeLimits, hasLimits, type DistanceLimits } from './settings.js';

/** The pairs that the limits on distance let be edges. */
export interface AllowedPairs extends Band {
  pairCount: number;
  /** For each node, the number of these pairs that it is in. */
  partners: Int32Array;
}

/** The points and the partners, and the runs while they are counted. */
export const ALLOWED_BYTES_PER_NODE = 60;
/** A distance within this share of a limit equals it. Headers hold voxel sizes only as float32. */
const SAME_DISTANCE = 1e-6;
/** A map follows the mask if the number of partners explains more than this share of its variance. */
const MOST_EXPLAINED = 0.5;

/** Undefined if there are no limits, and so all pairs are allowed. */
export function allowedPairs(
  limits: DistanceLimits,
  geometry: Geometry | undefined,
  nodeCount: number,
): AllowedPairs | undefined {
  if (!hasLimits(limits)) return undefined;
  const { minDistanceMm: least, maxDistanceMm: most = Infinity } = limits;
  if (!((least ?? 0) >= 0 && most > (least ?? 0))) {
    const problem = `The limits on distance must have 0 ≤ minimum < maximum; found pairs ${describeLimits(limits)}.`;
    throw new BoldhubError('usage', problem, {
      remedy: 'Correct --min-distance or --max-distance.',
    });
  }
  if (geometry?.count !== nodeCount) {
    const problem = `A limit on distance needs the positions of ${nodeCount} nodes; found ${geometry?.count ?? 'no mask'}.`;
    throw new BoldhubError('usage', problem, {
      remedy: 'Give the mask of the series, or leave the limits out.',
    });
  }
  const points = sharedArray(Float64Array, 3 * nodeCount);
  for (let node = 0; node < nodeCount; node++) points.set(geometry.coordinatesMm(node), 3 * node);
  const squared = (limit: number) => (limit * (1 + SAME_DISTANCE)) ** 2;
  const band = { points, low: least === undefined ? -1 : squared(least), high: squared(most) };
  const partners = toShared(partnerCounts(band));
  const pairCount = partners.reduce((sum, count) => sum + count, 0) / 2;
  if (pairCount === 0) {
    const problem = `No two of the ${nodeCount} nodes are ${describeLimits(limits)}; a graph needs at least one such pair.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Lower --min-distance or raise --max-distance. Both are in millimetres.',
    });
  }
  return { ...band, pairCount, partners };
}

/** A warning if a map mostly shows how many nodes lie within the limits of each, which no data are needed for. */
export function shapeWarnings(
  measure: Measure,
  values: Float64Array,
  { partners, pairCount }: AllowedPairs,
): string[] {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  let [product, ownSquares, partnerSquares] = [0, 0, 0];
  values.forEach((value, node) => {
    const excess = partners[node] - (2 * pairCount) / values.length;
    product += (value - mean) * excess;
    ownSquares += (value - mean) ** 2;
    partnerSquares += excess ** 2;
  });
  const explained = product ** 2 / ownSquares / partnerSquares;
  if (!(explained > MOST_EXPLAINED)) return [];
  return [
    `The ${measure} map mostly shows the shape of the mask: the number of nodes within the limits ` +
      `on distance explains ${Math.round(100 * explained)} % of its variance. Use a threshold that ` +
      `keeps fewer pairs, and compare only maps that have the same mask.`,
  ];
}
