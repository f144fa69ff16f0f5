import { join } from 'node:path';
import type { Measure } from '../../centrality/measures.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeTable } from '../../formats/table-writer.js';
import { voxelCount } from '../../image/grid.js';
import { average } from '../../signal/averages.js';
import { bestCorrection, findClusters } from '../../stats/clusters.js';
import type { Cluster, Correction } from '../../stats/clusters.js';
import { medianAbsolute, MotionCorrelation } from '../../stats/motion-correlation.js';
import type { ContrastResult } from '../../stats/result.js';
import type { RunContext } from '../../workflow/interface.js';
import type { FitTask } from './interfaces.js';
import { STATISTICS } from './naming.js';
import { analyseWithGaps } from '../../stats/partial-coverage.js';
import { readParticipantMaps } from './participant-maps.js';
import { clusterTable } from './tables.js';

export interface TestSummary extends Pick<
  ContrastResult,
  'name' | 'permutationCount' | 'exhaustive' | 'warnings'
> {
  correction: Correction;
  clusters: Cluster[];
}

export interface MeasureSummary {
  measure: Measure;
  /** Empty when there were too few participants. */
  tests: TestSummary[];
  medianFdCorrelation: number | null;
}

/** The share of the progress bar that reading takes. */
const READING = 0.1;

function meanOverCovering({ values, seriesCount, volumeCount }: SeriesMatrix): Float64Array {
  return Float64Array.from({ length: seriesCount }, (_, row) => {
    const present = values.subarray(row * volumeCount, (row + 1) * volumeCount).filter(isFinite);
    return average(present);
  });
}

/** Fits the model to one measure's maps, and correlates them with motion. */
export async function fit({ task }: { task: FitTask }, context: RunContext) {
  const { measure, participants, space, voxels, design, permutationCount, seed, tfce } = task;
  const { directory, threadCount, onProgress } = context;
  const mask = { grid: space.grid, voxels };
  const files: string[] = [];
  const newFile = (ending: string) =>
    files[files.push(join(directory, `${measure}_${ending}`)) - 1];
  const volume = new Float32Array(voxelCount(space.grid));
  const writeMap = (name: string, values: Float64Array, outside = 0) => {
    volume.fill(outside);
    voxels.forEach((voxel, row) => (volume[voxel] = values[row]));
    return writeVolume(newFile(`${name}.nii.gz`), space, volume);
  };

  const motion = new MotionCorrelation(voxels.length);
  const runs = participants.map((participant) => participant.runs);
  const maps = await readParticipantMaps(runs, mask, (values, index) => {
    motion.add(values, participants[index].meanFdMm);
    onProgress((READING * (index + 1)) / participants.length);
  });
  const fdCorrelation = motion.result();
  if (participants.filter(({ meanFdMm }) => meanFdMm !== null).length >= 3)
    await writeMap('fdCorrelation', fdCorrelation);
  const medianFdCorrelation = medianAbsolute(fdCorrelation);
  const summary: MeasureSummary = { measure, tests: [], medianFdCorrelation };

  if (design.degreesOfFreedom === 0) {
    await writeMap('mean_effect', meanOverCovering(maps));
    return { files, summary };
  }
  const results = await withThreads(threadCount, (threads) =>
    analyseWithGaps(maps, mask, design, {
      ...{ permutationCount, seed, tfce, threads },
      onProgress: (fraction) => onProgress(READING + (1 - READING) * fraction),
    }),
  );
  for (const result of results) {
    const { name, exhaustive, warnings } = result;
    for (const statistic of STATISTICS) {
      const values = result[statistic];
      if (values) await writeMap(`${name}_${statistic}`, values, statistic[0] === 'p' ? 1 : 0);
    }
    const clusters = findClusters(result, mask);
    await writeTable(newFile(`${name}_clusters.tsv`), ...clusterTable(clusters));
    const { correction } = bestCorrection(result);
    const used = { permutationCount: result.permutationCount, exhaustive };
    summary.tests.push({ name, ...used, warnings, correction, clusters });
  }
  return { files, summary };
}
