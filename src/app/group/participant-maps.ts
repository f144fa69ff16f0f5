import { createSeriesMatrix, type SeriesMatrix } from '../../compute/series-matrix.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { describeGrid, sameGrid, voxelCount, type Grid } from '../../image/grid.js';
import { maskWhere, type Mask } from '../../image/mask.js';

export interface RunMap {
  map: string;
  nodes: string;
}

async function readOnGrid(file: string, grid: Grid): Promise<Float64Array> {
  const { header, values } = await readVolume(file);
  if (sameGrid(header.grid, grid)) return values;
  const problem = `Found ${describeGrid(header.grid)}, but the group has ${describeGrid(grid)}.`;
  throw new BoldhubError('invalid-data', problem, { file, remedy: 'Analyse the run again.' });
}

/** For each voxel of the grid, the number of participants who have it as a node in some run. */
export async function countCoverage(nodeFiles: string[][], grid: Grid): Promise<Int32Array> {
  const counts = new Int32Array(voxelCount(grid));
  const lastSeenIn = new Int32Array(counts.length).fill(-1);
  for (const [participant, files] of nodeFiles.entries()) {
    for (const file of files) {
      const nodes = await readOnGrid(file, grid);
      for (let voxel = 0; voxel < counts.length; voxel++) {
        if (nodes[voxel] === 0 || lastSeenIn[voxel] === participant) continue;
        lastSeenIn[voxel] = participant;
        counts[voxel]++;
      }
    }
  }
  return counts;
}

export function groupMask(grid: Grid, counts: Int32Array, total: number, share: number): Mask {
  return maskWhere(grid, (voxel) => counts[voxel] / total >= share);
}

/**
 * A voxel × participant matrix. Each value is the mean over the participant's runs that cover the
 * voxel, or NaN if none does.
 */
export async function readParticipantMaps(
  participants: RunMap[][],
  { grid, voxels }: Mask,
  onParticipant: (values: Float64Array, participant: number) => void,
): Promise<SeriesMatrix> {
  const count = participants.length;
  const matrix = createSeriesMatrix(voxels.length, count);
  const [sums, runCounts] = [new Float64Array(voxels.length), new Int32Array(voxels.length)];
  for (const [participant, runs] of participants.entries()) {
    sums.fill(0);
    runCounts.fill(0);
    for (const run of runs) {
      const [map, nodes] = [await readOnGrid(run.map, grid), await readOnGrid(run.nodes, grid)];
      for (let row = 0; row < voxels.length; row++) {
        if (nodes[voxels[row]] === 0) continue;
        sums[row] += map[voxels[row]];
        runCounts[row]++;
      }
      if (sums.every(Number.isFinite)) continue;
      throw new BoldhubError('invalid-data', 'Found a node whose value is not a finite number.', {
        file: run.map,
        remedy: 'Analyse the run again.',
      });
    }
    for (let row = 0; row < voxels.length; row++)
      matrix.values[row * count + participant] = sums[row] /= runCounts[row];
    onParticipant(sums, participant);
  }
  return matrix;
}

/** The mean over participants of their mean images; each voxel over the images that are not 0 there. */
export async function averageImages(participants: string[][], grid: Grid): Promise<Float32Array> {
  const [sums, weights] = [0, 1].map(() => new Float32Array(voxelCount(grid)));
  for (const files of participants) {
    for (const file of files) {
      const values = await readOnGrid(file, grid);
      for (let voxel = 0; voxel < values.length; voxel++) {
        if (values[voxel] === 0 || !Number.isFinite(values[voxel])) continue;
        sums[voxel] += values[voxel] / files.length;
        weights[voxel] += 1 / files.length;
      }
    }
  }
  return sums.map((sum, voxel) => (weights[voxel] > 0 ? sum / weights[voxel] : 0));
}
