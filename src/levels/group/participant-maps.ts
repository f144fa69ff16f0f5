import { createSeriesMatrix, type SeriesMatrix } from '../../compute/series-matrix.js';
import type { FileGeometry } from '../../dataset/geometry-files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';

export interface RunMap {
  map: string;
  nodes: string;
}

/** For each location, the number of participants who have it as a node in some run. */
export async function countCoverage(
  nodeFiles: string[][],
  geometry: FileGeometry,
): Promise<Int32Array> {
  const counts = new Int32Array(geometry.count);
  const lastSeenIn = new Int32Array(counts.length).fill(-1);
  for (const [participant, files] of nodeFiles.entries()) {
    for (const file of files) {
      const nodes = await geometry.readMap(file);
      for (let voxel = 0; voxel < counts.length; voxel++) {
        if (nodes[voxel] === 0 || lastSeenIn[voxel] === participant) continue;
        lastSeenIn[voxel] = participant;
        counts[voxel]++;
      }
    }
  }
  return counts;
}

/**
 * A voxel × participant matrix. Each value is the mean over the participant's runs that cover the
 * voxel, or NaN if none does.
 */
export async function readParticipantMaps(
  participants: RunMap[][],
  geometry: FileGeometry,
  onParticipant: (values: Float64Array, participant: number) => void,
): Promise<SeriesMatrix> {
  const count = participants.length;
  const matrix = createSeriesMatrix(geometry.count, count);
  const [sums, runCounts] = [new Float64Array(geometry.count), new Int32Array(geometry.count)];
  for (const [participant, runs] of participants.entries()) {
    sums.fill(0);
    runCounts.fill(0);
    for (const run of runs) {
      const [map, nodes] = [await geometry.readMap(run.map), await geometry.readMap(run.nodes)];
      for (let row = 0; row < geometry.count; row++) {
        if (nodes[row] === 0) continue;
        sums[row] += map[row];
        runCounts[row]++;
      }
      if (sums.every(Number.isFinite)) continue;
      throw new BoldhubError('invalid-data', 'Found a node whose value is not a finite number.', {
        file: run.map,
        remedy: 'Analyse the run again.',
      });
    }
    for (let row = 0; row < geometry.count; row++)
      matrix.values[row * count + participant] = sums[row] /= runCounts[row];
    onParticipant(sums, participant);
  }
  return matrix;
}

/** Averages the participants' mean images. At each voxel, images that are 0 there are left out. */
export async function averageImages(
  participants: string[][],
  geometry: FileGeometry,
): Promise<Float32Array> {
  const [sums, weights] = [0, 1].map(() => new Float32Array(geometry.count));
  for (const files of participants) {
    for (const file of files) {
      const values = await geometry.readMap(file);
      for (let voxel = 0; voxel < values.length; voxel++) {
        if (values[voxel] === 0 || !Number.isFinite(values[voxel])) continue;
        sums[voxel] += values[voxel] / files.length;
        weights[voxel] += 1 / files.length;
      }
    }
  }
  return sums.map((sum, voxel) => (weights[voxel] > 0 ? sum / weights[voxel] : 0));
}
