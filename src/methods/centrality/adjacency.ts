import { currentKernel } from '../../compute/kernel.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { SparseMatrix } from '../../formats/sparse-mat.js';
import type { Geometry } from '../../geometry/geometry.js';
import { allowedPairs } from './allowed-pairs.js';
import { buildGraph } from './build-graph.js';
import type { NullModel } from './cutoff.js';
import { BYTES_PER_EDGE, createEdgeList } from './edge-list.js';
import { graphAbove } from './edge-pass.js';
import { PairBatch, prepareNodes, type HeldNodes } from './nodes.js';
import { PairSpace } from './pair-space.js';
import type { DistanceLimits } from './settings.js';
import { isAllPairs, type Threshold } from './threshold.js';

/** The edge list, and both of an edge's entries in the matrix. */
export const adjacencyBytes = (edgeCount: number) => edgeCount * (BYTES_PER_EDGE + 2 * 12);

function exactValues(nodes: HeldNodes, columnStarts: Int32Array, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  const batch = new PairBatch(nodes);
  for (let start = 0, column = 0; start < rows.length; start += PairBatch.CAPACITY) {
    const count = Math.min(PairBatch.CAPACITY, rows.length - start);
    for (let n = 0; n < count; n++) {
      while (columnStarts[column + 1] <= start + n) column++;
      batch.pairs[2 * n] = rows[start + n];
      batch.pairs[2 * n + 1] = column;
    }
    batch.correlate(count);
    values.set(batch.correlations.subarray(0, count), start);
  }
  return values;
}

/** The thresholded graph as a symmetric matrix of float64 r. It has the edges that degree counts. */
export async function adjacencyMatrix(
  series: SeriesMatrix,
  threshold: Threshold,
  options: NullModel &
    DistanceLimits & { geometry?: Geometry; threads: Threads; spareBytes: number },
): Promise<SparseMatrix> {
  if (isAllPairs(threshold))
    throw new BoldhubError('usage', `A graph needs a threshold, not "${threshold.kind}".`);
  const { threads } = options;
  const nodes = await prepareNodes(series, currentKernel(), threads);
  const allowed = allowedPairs(options, options.geometry, series.seriesCount);
  const space = new PairSpace(nodes, threads, 0, allowed);
  const graph = await buildGraph(space, threshold, { ...options, storing: true });
  const edges = graph.edges ?? createEdgeList(graph.edgeCount);
  if (!graph.edges) await graphAbove(space, graph.cut, { edges });

  const columnStarts = new Int32Array(series.seriesCount + 1);
  graph.counts.forEach((count, node) => (columnStarts[node + 1] = columnStarts[node] + count));
  const rows = new Int32Array(2 * graph.edgeCount);
  const next = columnStarts.slice();
  for (let edge = 0; edge < graph.edgeCount; edge++) {
    rows[next[edges.first[edge]]++] = edges.second[edge];
    rows[next[edges.second[edge]]++] = edges.first[edge];
  }
  graph.counts.forEach((_, node) =>
    rows.subarray(columnStarts[node], columnStarts[node + 1]).sort(),
  );
  return { columnStarts, rows, values: exactValues(nodes, columnStarts, rows) };
}

/** All correlations of a few series, row by row. */
export async function correlationMatrix(
  series: SeriesMatrix,
  threads: Threads,
): Promise<Float64Array> {
  const size = series.seriesCount;
  const columnStarts = Int32Array.from({ length: size + 1 }, (_, column) => column * size);
  const rows = Int32Array.from({ length: size * size }, (_, at) => at % size);
  return exactValues(await prepareNodes(series, currentKernel(), threads), columnStarts, rows);
}
