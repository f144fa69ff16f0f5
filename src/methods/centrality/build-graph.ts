import type { ProgressListener } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { cutAbove } from './cut.js';
import { correlationOf, type NullModel } from './cutoff.js';
import { createEdgeList } from './edge-list.js';
import { graphAbove, type Graph } from './edge-pass.js';
import { budgetGraph } from './memory.js';
import type { PairSpace } from './pair-space.js';
import { edgeCountAmong, sparsityGraph } from './sparsity.js';
import type { Strengths } from './strengths.js';
import { formatThreshold, type Thresholded } from './threshold.js';

export interface GraphOptions extends NullModel {
  /** Whether to keep the edges, if they fit. */
  storing: boolean;
  /** Receives the nodes' strengths into the networks. */
  strengths?: Strengths;
  spareBytes: number;
  onProgress?: ProgressListener;
}

export function buildGraph(
  space: PairSpace,
  threshold: Thresholded,
  { storing, strengths, spareBytes, onProgress, ...model }: GraphOptions,
): Promise<Graph> {
  if (strengths && threshold.kind === 'r' && threshold.value < 0) {
    const problem = `participation and moduleZ need positive weights, but ${formatThreshold(threshold)} admits negative ones.`;
    throw new BoldhubError('usage', problem, { remedy: 'Use a threshold of at least r=0.' });
  }
  const { pairCount, nodes } = space;
  const { edgeCapacity, search } = budgetGraph(threshold, pairCount, storing, spareBytes);
  const edges = edgeCapacity > 0 ? createEdgeList(edgeCapacity) : undefined;
  const outputs = { edges, strengths };
  return search
    ? sparsityGraph(space, edgeCountAmong(threshold.value, pairCount), search, outputs, onProgress)
    : graphAbove(
        space,
        cutAbove(correlationOf(threshold, nodes.volumeCount, model)),
        outputs,
        onProgress,
      );
}
