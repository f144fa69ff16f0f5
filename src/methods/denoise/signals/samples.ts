import { sumOf } from '../../../compute/series-matrix.js';
import { rowReader, sharedSource, type SeriesSource } from '../../../compute/series-source.js';
import { sharedArray, toShared } from '../../../compute/shared-array.js';
import { applyAffine, composeAffines, invertAffine } from '../../../geometry/affine.js';
import type { Affine } from '../../../geometry/affine.js';
import { sameGrid, voxelCount, voxelIndices, type Shape } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import type { Lanes } from '../../../signal/lanes.js';

/** Whether a series is finite throughout, and not flat after the dummy volumes. */
export function hasSignal(values: Float32Array, dummyCount: number): boolean {
  if (!Number.isFinite(sumOf(values, 0, values.length))) return false;
  for (let t = dummyCount + 1; t < values.length; t++) if (values[t] !== values[t - 1]) return true;
  return false;
}

/** A run, in a form that threads can share. */
export interface Run {
  series: SeriesSource;
  /** For each voxel of the grid, its row of `series`, or −1 if it has no signal. */
  rowOf: Int32Array;
  shape: Shape;
}

/** Places at which a run is read. */
export interface Samples extends Run {
  voxels: Int32Array;
  /** The grid of `voxels`, if it is not the run's. */
  other?: { shape: Shape; toRun: Affine };
}

/** Also gives the voxels of the brain that have signal. */
export function prepareRun(
  series: SeriesSource,
  brain: Mask,
  dummyCount: number,
): { run: Run; live: Mask } {
  const { grid } = brain;
  const rowOf = sharedArray(Int32Array, voxelCount(grid)).fill(-1);
  const read = rowReader(series);
  brain.voxels.forEach((voxel, row) => {
    if (hasSignal(read(row), dummyCount)) rowOf[voxel] = row;
  });
  return {
    run: { series: sharedSource(series), rowOf, shape: grid.shape },
    live: { grid, voxels: brain.voxels.filter((voxel) => rowOf[voxel] >= 0) },
  };
}

/** The centre of each voxel of `mask` must lie in a voxel of `live`. */
export function samplesAt(run: Run, live: Mask, { grid, voxels }: Mask): Samples {
  const other = sameGrid(grid, live.grid)
    ? undefined
    : { shape: grid.shape, toRun: composeAffines(invertAffine(live.grid.affine), grid.affine) };
  return { ...run, voxels: toShared(voxels), other };
}

/** The trilinear weights round a voxel of another grid, shared out among the neighbours that have signal. */
function neighboursOf(voxel: number, { rowOf, shape }: Run, other: NonNullable<Samples['other']>) {
  const position = applyAffine(other.toRun, voxelIndices(other, voxel));
  const neighbours: { row: number; weight: number }[] = [];
  let total = 0;
  for (let corner = 0; corner < 8; corner++) {
    let at = 0;
    let weight = 1;
    for (let axis = 2; axis >= 0; axis--) {
      const index = Math.floor(position[axis]) + ((corner >> axis) & 1);
      weight *= index < 0 || index >= shape[axis] ? 0 : 1 - Math.abs(position[axis] - index);
      at = at * shape[axis] + index;
    }
    if (weight === 0 || rowOf[at] < 0) continue;
    neighbours.push({ row: rowOf[at], weight });
    total += weight;
  }
  for (const neighbour of neighbours) neighbour.weight /= total;
  return neighbours;
}

/** Makes a function that fills the lanes with `count` samples from `first` on, and the rest with zeros. */
export function sampleReader(samples: Samples, lanes: Lanes) {
  const { rowOf, voxels, other } = samples;
  const read = rowReader(samples.series);
  return (first: number, count: number): void => {
    if (other || count < lanes.width) lanes.values.fill(0);
    for (let lane = 0; lane < count; lane++) {
      const voxel = voxels[first + lane];
      if (!other) copyRow(read(rowOf[voxel]), lanes, lane);
      else {
        for (const { row, weight } of neighboursOf(voxel, samples, other))
          addRow(read(row), weight, lanes, lane);
      }
    }
  };
}

function copyRow(source: Float32Array, { values, width, length }: Lanes, lane: number): void {
  for (let t = 0; t < length; t++) values[t * width + lane] = source[t];
}

function addRow(
  source: Float32Array,
  weight: number,
  { values, width, length }: Lanes,
  lane: number,
): void {
  for (let t = 0; t < length; t++) values[t * width + lane] += weight * source[t];
}
