import { writeFileSync } from 'node:fs';
import { writeAtomically } from '../../formats/atomic-file.js';
import { writeSparseMat, type SparseMatrix } from '../../formats/sparse-mat.js';
import { adjacencyPng } from '../../report/adjacency-picture.js';

/** Writes `<stem>.mat` and `<stem>.png`, and gives their paths. */
export async function writeGraphFiles(
  stem: string,
  graph: SparseMatrix,
  vectors: Record<string, Float64Array>,
) {
  const files = [`${stem}.mat`, `${stem}.png`];
  await writeSparseMat(files[0], graph, vectors);
  await writeAtomically(files[1], (file) => writeFileSync(file, adjacencyPng(graph)));
  return files;
}
