import { encodePng } from '../formats/png.js';
import type { SparseMatrix } from '../formats/sparse-mat.js';

const SIDE_PIXELS = 1024;

/** Edges are dark on white. A pixel that stands for many pairs darkens with the log of its edges. */
export function adjacencyPng({ columnStarts, rows }: SparseMatrix): Buffer {
  const size = columnStarts.length - 1;
  const cells = Math.min(size, SIDE_PIXELS);
  const cellOf = (node: number) => Math.floor((node * cells) / size);
  const counts = new Float64Array(cells * cells);
  for (let column = 0; column < size; column++) {
    for (let at = columnStarts[column]; at < columnStarts[column + 1]; at++) {
      counts[cellOf(rows[at]) * cells + cellOf(column)]++;
    }
  }
  const darkest = Math.log1p(counts.reduce((most, count) => Math.max(most, count), 1));
  const zoom = Math.floor(SIDE_PIXELS / cells);
  const side = cells * zoom;
  const pixels = new Uint8Array(side * side).map((_, at) => {
    const count = counts[Math.floor(at / side / zoom) * cells + Math.floor((at % side) / zoom)];
    return 255 - Math.round((255 * Math.log1p(count)) / darkest);
  });
  return encodePng(
    side,
    side,
    pixels,
    Uint8Array.from({ length: 768 }, (_, at) => at / 3),
  );
}
