// Steps write grayordinates as CIFTI, which is one file. GIFTI outputs are split from it when they are published.
import { blockReader, type SeriesSource } from '../compute/series-source.js';
import { placedModels, type Surface } from '../geometry/surface.js';
import type { Label } from './cifti/axes.js';
import { readCiftiHeader, readCiftiRows, type CiftiHeader } from './cifti/reader.js';
import { writeCifti } from './cifti/writer.js';
import { writeGifti } from './gifti/writer.js';
import { blockRowsOf } from './surface-values.js';

/** So many values are held while series are turned into frames. Each such slab is a pass over the file. */
const SLAB_VALUES = 2 ** 23;

const rowsOf = ({ models, volume }: Surface) => ({ kind: 'models', models, volume }) as const;

export const writeSurfaceMap = (file: string, surface: Surface, values: Float32Array) =>
  writeCifti(file, { columns: { kind: 'scalars', names: [''] }, rows: rowsOf(surface) }, [values]);

/** Writes labels from 1, with 0 for none, as a dlabel file. Neighbouring numbers get distant hues. */
export function writeSurfaceLabels(file: string, surface: Surface, values: Float32Array) {
  const largest = values.reduce((most, key) => Math.max(most, key), 0);
  const labels = Array.from({ length: largest + 1 }, (_, key): Label => {
    const [red, green, blue] = [0, 2, 4].map((phase) => 0.5 + 0.45 * Math.cos(2.4 * key + phase));
    return { key, name: key ? String(key) : '???', rgba: [red, green, blue, key ? 1 : 0] };
  });
  return writeCifti(
    file,
    { columns: { kind: 'labels', maps: [{ name: '', labels }] }, rows: rowsOf(surface) },
    [values],
  );
}

/** Writes a series for every row, as a dtseries file. */
export function writeSurfaceSeries(
  file: string,
  surface: Surface,
  series: SeriesSource,
  stepSeconds: number,
) {
  const blockRows = blockRowsOf(series.volumeCount);
  const read = blockReader(series, blockRows);
  function* blocks() {
    for (let block = 0; block * blockRows < series.seriesCount; block++) yield read(block).values;
  }
  const columns = { kind: 'series', count: series.volumeCount, start: 0, stepSeconds } as const;
  return writeCifti(file, { columns, rows: rowsOf(surface) }, blocks());
}

async function* framesOfRows(header: CiftiHeader, firstRow: number, rowCount: number) {
  const { columnCount } = header;
  const slabFrames = Math.min(columnCount, Math.ceil(SLAB_VALUES / rowCount));
  const slab = new Float32Array(slabFrames * rowCount);
  for (let start = 0; start < columnCount; start += slabFrames) {
    const frameCount = Math.min(slabFrames, columnCount - start);
    for await (const { first, count, values } of readCiftiRows(header, blockRowsOf(columnCount))) {
      for (
        let row = Math.max(first, firstRow);
        row < Math.min(first + count, firstRow + rowCount);
        row++
      )
        for (let frame = 0; frame < frameCount; frame++)
          slab[frame * rowCount + row - firstRow] =
            values[(row - first) * columnCount + start + frame];
    }
    for (let frame = 0; frame < frameCount; frame++) {
      const values = slab.subarray(frame * rowCount, (frame + 1) * rowCount);
      yield header.columns.kind === 'labels' ? Int32Array.from(values) : values;
    }
  }
}

/** Writes a CIFTI file of two whole hemispheres as a GIFTI file for each. */
export async function splitHemispheres(source: string, targets: string[]): Promise<void> {
  const header = await readCiftiHeader(source);
  const { rows, columns, columnCount } = header;
  if (rows.kind !== 'models') throw new RangeError(`${source} has no hemispheres.`);
  const stepSeconds = columns.kind === 'series' ? columns.stepSeconds : undefined;
  const labels = columns.kind === 'labels' ? columns.maps[0].labels : undefined;
  for (const [at, { structure, first, indices }] of placedModels(rows).entries())
    await writeGifti(
      targets[at],
      { structure, mapCount: columnCount, stepSeconds, labels },
      framesOfRows(header, first, indices.length),
    );
}
