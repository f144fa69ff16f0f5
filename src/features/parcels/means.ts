import type { FileGeometry } from '../../dataset/geometry-files.js';
import type { Parcel } from '../../geometry/parcellation.js';
import { measureRow, type Measure } from '../../methods/measures.js';
import { average } from '../../signal/averages.js';

/** A mean below this share of the values' size is what float32 leaves of 0. */
const CANCELLED = 1e-6;

/** For each measure that parcels take from their voxels, each parcel's mean over the nodes that have a value. */
export async function parcelMeans(
  maps: { measure: Measure; file: string }[],
  nodes: FileGeometry,
  parcels: Parcel[],
) {
  const means = new Map<Measure, (number | undefined)[]>();
  for (const { measure, file } of maps) {
    const { isAveraged, hasGaps } = measureRow(measure);
    if (!isAveraged) continue;
    const map = await nodes.readMap(file);
    const meanOf = ({ rows }: Parcel) => {
      const values = rows.map((row) => map[row]).filter((value) => !hasGaps || value !== 0);
      if (values.length === 0) return undefined;
      // A whole network's moduleZ has a mean of 0, whose rounding must not be z-scored or tested.
      const mean = average(values);
      return Math.abs(mean) < CANCELLED * average(values.map(Math.abs)) ? 0 : mean;
    };
    means.set(measure, parcels.map(meanOf));
  }
  return means;
}
