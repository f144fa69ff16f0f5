// With Z the series at unit length and M = [Z 1], 1 + R is M·Mᵀ, so R is never formed (Wink 2012).
// A pass over the series multiplies a time course by M and then by Mᵀ, in O(NT).
import { kernelNamed } from '../../compute/kernel.js';
import { leadingEigenpair, type Eigenpair } from '../../compute/lanczos.js';
import { norm } from '../../compute/linear-algebra.js';
import { blockReader } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import type { Nodes } from './nodes.js';

interface Pass {
  nodes: Nodes;
  course: Float64Array;
  /** M · course */
  projections: Float64Array;
  /** Mᵀ · projections */
  total: Float64Array;
}

const NODES_PER_READ = 256;
const READS_PER_BLOCK = 4;

export const projectionTask = defineTask(import.meta.url, 'projectionTask', (pass: Pass) => {
  const { nodes, course, projections, total } = pass;
  const { means, squares, volumeCount } = nodes;
  const kernel = kernelNamed(nodes.kernelName);
  const read = blockReader(nodes.series, NODES_PER_READ);
  const part = new Float64Array(total.length);
  return {
    run(block) {
      part.fill(0);
      for (let at = block * READS_PER_BLOCK; at < (block + 1) * READS_PER_BLOCK; at++) {
        const first = at * NODES_PER_READ;
        if (first >= nodes.seriesCount) break;
        const { values, seriesCount } = read(at);
        kernel.projectRows(
          values,
          means.subarray(first),
          squares.subarray(first),
          course,
          projections.subarray(first),
          part,
          volumeCount,
          seriesCount,
        );
      }
    },
    commit: () => kernel.addMultiple(total, part, 1, total.length),
  };
});

/** Makes a function that takes a pass, into arrays that its next call reuses. */
function projector(nodes: Nodes, threads: Threads) {
  const projections = sharedArray(Float64Array, nodes.seriesCount);
  const total = sharedArray(Float64Array, nodes.volumeCount + 1);
  const blockCount = Math.ceil(nodes.seriesCount / NODES_PER_READ / READS_PER_BLOCK);
  return async (course: Float64Array) => {
    await threads.run(
      projectionTask,
      { nodes, course, projections, total: total.fill(0) },
      blockCount,
    );
    return { projections, total };
  };
}

/** The course that M turns into ones. */
const uniformCourse = ({ volumeCount }: Nodes) => new Float64Array(volumeCount + 1).fill(1, -1);

/** Each node's sum of r to all the others. */
export async function unthresholdedDegree(nodes: Nodes, threads: Threads): Promise<Float64Array> {
  const project = projector(nodes, threads);
  const { total } = await project(uniformCourse(nodes));
  return (await project(total.slice().fill(0, -1))).projections.map((sum) => sum - 1);
}

/** The leading eigenvector of (1 + R) / 2, up to its sign: M times that of the small MᵀM. */
export async function unthresholdedEigenpair(nodes: Nodes, threads: Threads): Promise<Eigenpair> {
  const project = projector(nodes, threads);
  const { vector, converged } = await leadingEigenpair(uniformCourse(nodes), async (x, y) =>
    y.set((await project(x)).total),
  );
  const { projections } = await project(vector);
  const length = norm(projections);
  return { vector: projections.map((entry) => entry / length), converged };
}
