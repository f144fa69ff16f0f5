import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { niftiGeometry } from '../../dataset/geometry-files.js';
import { writeTable } from '../../formats/table-writer.js';
import { bestCorrection, findClusters } from '../../methods/stats/clusters.js';
import { medianAbsolute, MotionCorrelation } from '../../methods/stats/motion-correlation.js';
import { analyseWithGaps } from '../../methods/stats/partial-coverage.js';
import { productFiles } from '../../pipeline/product.js';
import { average } from '../../signal/averages.js';
import type { RunContext } from '../../workflow/interface.js';
import { readParticipantMaps } from './participant-maps.js';
import { clustersTable, motionMap, statisticMap, STATISTICS } from './products.js';
import type { MeasureSummary } from './result.js';
import type { FitTask } from './steps.js';
import { clusterTable } from './tables.js';

/** The share of the progress bar that reading takes. */
const READING_SHARE = 0.1;

function meanOverCovering({ values, seriesCount, volumeCount }: SeriesMatrix): Float64Array {
  return Float64Array.from({ length: seriesCount }, (_, row) => {
    const present = values.subarray(row * volumeCount, (row + 1) * volumeCount).filter(isFinite);
    return average(present);
  });
}

/** Fits the model to one measure's maps, and correlates them with motion. */
export async function run({ task }: { task: FitTask }, context: RunContext) {
  const { measure, participants, space, voxels, design, permutationCount, seed, tfce } = task;
  const { directory, threadCount, onProgress } = context;
  const geometry = niftiGeometry(space, voxels);
  const { products, fileOf } = productFiles(directory);

  const motion = new MotionCorrelation(geometry.count);
  const runs = participants.map((participant) => participant.runs);
  const maps = await readParticipantMaps(runs, geometry, (values, index) => {
    motion.add(values, participants[index].meanFdMm);
    onProgress((READING_SHARE * (index + 1)) / participants.length);
  });
  const fdCorrelation = motion.result();
  if (participants.filter(({ meanFdMm }) => meanFdMm !== null).length >= 3)
    await geometry.writeMap(fileOf(motionMap(measure)), fdCorrelation);
  const medianFdCorrelation = medianAbsolute(fdCorrelation);
  const summary: MeasureSummary = { measure, tests: [], medianFdCorrelation };

  if (design.degreesOfFreedom === 0) {
    const file = fileOf(statisticMap(measure, 'mean', 'effect'));
    await geometry.writeMap(file, meanOverCovering(maps));
    return { products, summary };
  }
  const results = await withThreads(threadCount, (threads) =>
    analyseWithGaps(maps, geometry, design, {
      ...{ permutationCount, seed, tfce, threads },
      onProgress: (fraction) => onProgress(READING_SHARE + (1 - READING_SHARE) * fraction),
    }),
  );
  for (const result of results) {
    const { name, exhaustive, warnings } = result;
    for (const statistic of STATISTICS) {
      const values = result[statistic];
      const outside = statistic.startsWith('p') ? 1 : 0;
      if (values)
        await geometry.writeMap(fileOf(statisticMap(measure, name, statistic)), values, outside);
    }
    const clusters = findClusters(result, geometry);
    await writeTable(fileOf(clustersTable(measure, name)), ...clusterTable(clusters));
    const { correction } = bestCorrection(result);
    const used = { permutationCount: result.permutationCount, exhaustive };
    summary.tests.push({ name, ...used, warnings, correction, clusters });
  }
  return { products, summary };
}
