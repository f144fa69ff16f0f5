import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { readMask } from '../../dataset/geometry-files.js';
import { writeCifti } from '../../formats/cifti/writer.js';
import { modelsOfRows } from '../../geometry/surface.js';

/** Writes the series of the parcels that are not n/a. `rows` are a parcel's rows in the run. */
export async function writeParcelSeries(
  file: string,
  { brainMask, repetitionTimeSeconds }: { brainMask: string; repetitionTimeSeconds: number },
  named: { name: string; rows: number[] }[],
  { values, seriesCount, volumeCount }: SeriesMatrix,
): Promise<void> {
  const { surface } = (await readMask(brainMask)).grid;
  if (!surface) throw new RangeError('Only grayordinates have a ptseries.');
  const parcels = named.map(({ name, rows }) => ({ name, models: modelsOfRows(surface, rows) }));
  await writeCifti(
    file,
    {
      columns: { kind: 'series', count: volumeCount, start: 0, stepSeconds: repetitionTimeSeconds },
      rows: { kind: 'parcels', volume: surface.volume, parcels },
    },
    [values.subarray(0, seriesCount * volumeCount)],
  );
}
