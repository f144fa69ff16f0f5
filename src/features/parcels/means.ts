import type { FileGeometry } from '../../dataset/geometry-files.js';
import type { Parcel } from '../../geometry/parcellation.js';
import { measureRow, type Measure } from '../../methods/measures.js';
import { average } from '../../signal/averages.js';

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
      return values.length > 0 ? average(values) : undefined;
    };
    means.set(measure, parcels.map(meanOf));
  }
  return means;
}
