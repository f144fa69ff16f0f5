import type { ProgressListener } from '../../compute/threads.js';
import { cutAbove } from './cut.js';
import { correlationOf, type NullModel } from './cutoff.js';
import { createEdgeList } from './edge-list.js';
import { graphAbove, type Graph } from './edge-pass.js';
import { budgetGraph } from './memory.js';
import type { PairSpace } from './pair-space.js';
import { edgeCountAt, sparsityGraph } from './sparsity.js';
import type { Thresholded } from './threshold.js';

export interface GraphOptions extends NullModel {
  /** Whether to keep the edges, if they fit. */
  storing: boolean;
  spareBytes: number;
  onProgress?: ProgressListener;
}

export function buildGraph(
  space: PairSpace,
  threshold: Thresholded,
  { storing, spareBytes, onProgress, ...model }: GraphOptions,
): Promise<Graph> {
  const { seriesCount, volumeCount } = space.nodes;
  const { edgeCapacity, search } = budgetGraph(threshold, seriesCount, storing, spareBytes);
  const edges = edgeCapacity > 0 ? createEdgeList(edgeCapacity) : undefined;
  return search
    ? sparsityGraph(space, edgeCountAt(threshold.value, seriesCount), search, edges, onProgress)
    : graphAbove(space, cutAbove(correlationOf(threshold, volumeCount, model)), edges, onProgress);
}
