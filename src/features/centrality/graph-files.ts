import { writeFileSync } from 'node:fs';
import { writeAtomically } from '../../formats/atomic-file.js';
import { writeSparseMat, type SparseMatrix } from '../../formats/sparse-mat.js';
import { adjacencyPng } from '../../report/adjacency-picture.js';

/** Writes a graph as a MATLAB matrix, with some named vectors about its nodes, and as a picture. */
export async function writeGraphFiles(
  [matrixFile, pictureFile]: string[],
  graph: SparseMatrix,
  vectors: Record<string, Float64Array>,
): Promise<void> {
  await writeSparseMat(matrixFile, graph, vectors);
  await writeAtomically(pictureFile, (file) => writeFileSync(file, adjacencyPng(graph)));
}
