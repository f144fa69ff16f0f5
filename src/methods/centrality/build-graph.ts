import { criticalCorrelation } from '../../compute/distributions.js';
import type { ProgressListener } from '../../compute/threads.js';
import { cutAbove } from './cut.js';
import { createEdgeList } from './edge-list.js';
import { graphAbove, type Graph } from './edge-pass.js';
import { budgetGraph } from './memory.js';
import type { PairSpace } from './pair-space.js';
import { edgeCountAt, sparsityGraph } from './sparsity.js';
import type { Threshold } from './threshold.js';

export type Thresholded = Exclude<Threshold, { kind: 'none' }>;

/** An `r=` or `p=` threshold as a correlation. */
export const correlationOf = ({ kind, value }: Thresholded, volumeCount: number, pTails: 1 | 2) =>
  kind === 'p' ? criticalCorrelation(value / pTails, volumeCount - 2) : value;

export interface GraphOptions {
  pTails: 1 | 2;
  /** Whether to keep the edges, if they fit. */
  storing: boolean;
  spareBytes: number;
  onProgress?: ProgressListener;
}

export function buildGraph(
  space: PairSpace,
  threshold: Thresholded,
  { pTails, storing, spareBytes, onProgress }: GraphOptions,
): Promise<Graph> {
  const { seriesCount, volumeCount } = space.nodes;
  const { edgeCapacity, search } = budgetGraph(threshold, seriesCount, storing, spareBytes);
  const edges = edgeCapacity > 0 ? createEdgeList(edgeCapacity) : undefined;
  return search
    ? sparsityGraph(space, edgeCountAt(threshold.value, seriesCount), search, edges, onProgress)
    : graphAbove(space, cutAbove(correlationOf(threshold, volumeCount, pTails)), edges, onProgress);
}
