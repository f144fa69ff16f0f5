// Correlations are dot products of the unit series, in any orthonormal basis. On the principal axes,
// band-passed series need far fewer coordinates than volumes, and a rough product needs fewer still.
import { Eigensolver } from '../../compute/eigensolver.js';
import { createGramSum, forEachPanel, gramBytes, gramMatrix } from '../../compute/gram.js';
import { gramRunner, type GramSum } from '../../compute/gram.js';
import { FLOAT32_OPERANDS, kernelNamed } from '../../compute/kernel.js';
import { operand } from '../../compute/multiply.js';
import { blockReader } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import type { Nodes } from './nodes.js';
import { room } from './rooms.js';

/** Coordinates are taken a panel at a time, and nodes a batch at a time. */
export const [PANEL, BATCH] = [32, 128];

/** The share of the series' energy that the axes may leave out. */
const LOST_SHARE = 1e-5;
/** No axis is left out that could add more than this share of the mean sum of r² to one node's. */
const LOST_PEAK = 1e-4;

export interface Coordinates {
  nodes: Nodes;
  /** How many each node has; a multiple of PANEL. */
  width: number;
  /** Without them, the coordinates are the volumes. */
  axes?: {
    /** A row of `width` float32 values for each volume. */
    basis: Float64Array;
    /** The nodes' summed squares along each axis, in descending order. */
    energies: Float64Array;
  };
  /** The coordinates of the first batches. The others are computed whenever they are read. */
  held: Float32Array;
}

export const wholePanels = (count: number) => PANEL * Math.ceil(count / PANEL);
export const batchCountOf = (nodeCount: number) => Math.ceil(nodeCount / BATCH);

/** With fewer nodes, going through their pairs is quicker than finding the axes. */
export const hasAxes = (nodeCount: number, volumeCount: number) => nodeCount > 4 * volumeCount;

/** The most that `held` can use. */
export const heldCoordinateBytes = (nodeCount: number, volumeCount: number) =>
  4 * BATCH * batchCountOf(nodeCount) * wholePanels(volumeCount);

/** The sum of products, the eigensolver's three matrices, and the axes. */
export const axesBytes = (volumeCount: number, threadCount: number) =>
  gramBytes(volumeCount, threadCount) + 4 * 8 * wholePanels(volumeCount) ** 2;

const BATCH_ROWS = Int32Array.from({ length: BATCH }, (_, row) => row);
const [ZEROS, ONES] = [0, 1].map((value) => new Float64Array(BATCH).fill(value));
const unusedSquares = new Float64Array(BATCH);

/** Makes a function that reads a batch, and gives another that writes some volumes of its unit series. */
function unitReader({ series, means, squares, volumeCount, kernelName }: Nodes) {
  const { scaleRows } = kernelNamed(kernelName);
  const read = blockReader(series, BATCH);
  const scales = new Float64Array(BATCH);
  return (batch: number) => {
    const { values, seriesCount } = read(batch);
    for (let n = 0; n < seriesCount; n++) scales[n] = 1 / Math.sqrt(squares[batch * BATCH + n]);
    const centres = means.subarray(batch * BATCH);
    return (target: Float64Array, firstVolume: number, length: number, stride: number) =>
      // prettier-ignore
      scaleRows(values.subarray(firstVolume), BATCH_ROWS, centres, scales, target, unusedSquares, volumeCount, length, stride, seriesCount);
  };
}

/** The coordinates of some consecutive nodes. */
export class Batch {
  readonly count: number;
  readonly values: Float32Array;
  readonly #coordinates: Coordinates;

  constructor(coordinates: Coordinates, batch: number, values: Float32Array) {
    this.count = Math.min(BATCH, coordinates.nodes.seriesCount - batch * BATCH);
    this.values = values;
    this.#coordinates = coordinates;
  }

  /** Sets rows of `target` to each node's first `length` coordinates times its scale, rounded to float32. */
  write(target: Float64Array, length: number, stride = length, scales: Float64Array = ONES): void {
    const { nodes, width } = this.#coordinates;
    const { scaleRows } = kernelNamed(nodes.kernelName);
    // prettier-ignore
    scaleRows(this.values, BATCH_ROWS, ZEROS, scales, target, unusedSquares, width, length, stride, this.count);
  }
}

/** Makes a function that computes a batch's coordinates, into an array that its next call reuses. */
function batchComputer({ nodes, width, axes }: Coordinates) {
  const { volumeCount } = nodes;
  const kernel = kernelNamed(nodes.kernelName);
  const read = unitReader(nodes);
  const scores = room('scores', BATCH * width);
  const unit = axes ? room('unit', BATCH * volumeCount) : scores;
  return (batch: number) => {
    read(batch)(unit, 0, volumeCount, axes ? volumeCount : width);
    if (axes)
      kernel.multiply(unit, axes.basis, scores, BATCH, volumeCount, width, FLOAT32_OPERANDS);
    return scores;
  };
}

/** Makes a function that gives a batch, valid until its next call. It has the same bits whether or not it is held. */
export function batchReader(coordinates: Coordinates): (batch: number) => Batch {
  const { nodes, width, held } = coordinates;
  const size = BATCH * width;
  if (held.length >= nodes.seriesCount * width)
    return (batch) => new Batch(coordinates, batch, held.subarray(batch * size));
  const compute = batchComputer(coordinates);
  const values = new Float32Array(size);
  return (batch) => {
    values.set(
      batch * size < held.length ? held.subarray(batch * size, (batch + 1) * size) : compute(batch),
    );
    return new Batch(coordinates, batch, values);
  };
}

export const unitGramTask = defineTask(
  import.meta.url,
  'unitGramTask',
  ({ nodes, sum }: { nodes: Nodes; sum: GramSum }) => {
    const read = unitReader(nodes);
    return gramRunner(
      sum,
      (batch, first) => forEachPanel(batch, read(first / BATCH)),
      FLOAT32_OPERANDS,
    );
  },
);

export const holdTask = defineTask(import.meta.url, 'holdTask', (coordinates: Coordinates) => {
  const compute = batchComputer(coordinates);
  const { held, width } = coordinates;
  return { run: (batch) => held.set(compute(batch), batch * BATCH * width) };
});

/** The fewest axes, in whole panels, that leave out no more than `share` of the energy. */
function axesKeeping(energies: Float64Array, nodeCount: number, share: number): number {
  let count = 0;
  for (let lost = nodeCount; count < energies.length && lost > share * nodeCount; count++)
    lost -= energies[count];
  return wholePanels(Math.max(1, count));
}

/** How many coordinates are enough for a product that makes up about `part` of the result. */
export const widthFor = ({ nodes, width, axes }: Coordinates, part: number) =>
  axes && part < 1
    ? Math.min(width, axesKeeping(axes.energies, nodes.seriesCount, LOST_SHARE / part))
    : width;

async function principalAxes(nodes: Nodes, threads: Threads) {
  const { seriesCount, volumeCount } = nodes;
  const sum = createGramSum(seriesCount, volumeCount);
  await threads.run(unitGramTask, { nodes, sum }, sum.blockCount);
  const matrix = gramMatrix(sum);
  for (let at = 0; at < matrix.length; at++) matrix[at] /= seriesCount;
  const solver = new Eigensolver(volumeCount);
  solver.findValues(matrix, volumeCount);
  const all = solver.values.map((value) => value * seriesCount);
  const meanSum = all.reduce((total, energy) => total + energy * energy, 0) / seriesCount;
  const width = Math.max(
    axesKeeping(all, seriesCount, LOST_SHARE),
    wholePanels(all.filter((energy) => energy > LOST_PEAK * meanSum).length),
  );
  const energies = all.slice(0, width);
  solver.findVectors(energies.length);
  const basis = operand(width * volumeCount);
  for (let axis = 0; axis < energies.length; axis++) {
    for (let t = 0; t < volumeCount; t++)
      basis[t * width + axis] = Math.fround(solver.vectors[axis * volumeCount + t]);
  }
  return { width, axes: { basis, energies } };
}

/** Holds as many of the coordinates as fit `spareBytes`, which decides only the time taken. */
export async function findCoordinates(
  nodes: Nodes,
  threads: Threads,
  spareBytes: number,
): Promise<Coordinates> {
  const { seriesCount, volumeCount } = nodes;
  const space = hasAxes(seriesCount, volumeCount)
    ? await principalAxes(nodes, threads)
    : { width: wholePanels(volumeCount) };
  const size = BATCH * space.width;
  const heldBatches = Math.min(batchCountOf(seriesCount), Math.floor(spareBytes / 4 / size));
  const coordinates = { nodes, ...space, held: sharedArray(Float32Array, heldBatches * size) };
  await threads.run(holdTask, coordinates, heldBatches);
  return coordinates;
}
