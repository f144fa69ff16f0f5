import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { fileGeometry } from '../../dataset/geometry-files.js';
import { writeTable } from '../../formats/table-writer.js';
import { measureRow } from '../../methods/measures.js';
import { bestCorrection, findClusters } from '../../methods/stats/clusters.js';
import { ICC_FORMS } from '../../methods/stats/icc.js';
import { medianAbsolute } from '../../methods/stats/motion-correlation.js';
import { STATISTICS } from '../../methods/stats/result.js';
import { productFiles } from '../../pipeline/product.js';
import { average, sum } from '../../signal/averages.js';
import type { RunContext } from '../../workflow/interface.js';
import { gather, keepCovered } from './gather.js';
import { testMeasures, type MeasureJob, type TestResult } from './measure-tests.js';
import { hasNeighbours } from './meshes.js';
import { readRunMap } from './participant-maps.js';
import { clustersImage, clustersTable, measureMap, statisticMap } from './products.js';
import type { MeasureSummary } from './result.js';
import type { FitTask } from './steps.js';
import { clusterColumns, tableOf } from './tables.js';

/** The share of the progress bar that reading takes. */
const READING_SHARE = 0.1;

function meanOverCovering({ values, seriesCount, volumeCount }: SeriesMatrix): Float64Array {
  return Float64Array.from({ length: seriesCount }, (_, row) => {
    const present = values.subarray(row * volumeCount, (row + 1) * volumeCount).filter(isFinite);
    return average(present);
  });
}

/** Fits the model to the voxels' maps, finds their hubs, and correlates them with motion. */
export async function run({ task }: { task: FitTask }, context: RunContext) {
  const { measures, space, voxels, fwhmMm, tests, tfce } = task;
  const { directory, threadCount, onProgress } = context;
  const whole = fileGeometry(space, voxels);
  const locations = { analysed: voxels, locationCount: whole.fileCount };
  const { products, fileOf } = productFiles(directory);
  const summaries = measures.map(({ measure }): MeasureSummary => ({
    measure,
    tests: [],
    medianFdCorrelation: null,
  }));

  const jobs = measures.map(({ measure, participants }, index): MeasureJob => {
    const summary = summaries[index];
    // A measure with gaps is tested on fewer voxels.
    let geometry = whole;
    const progress = (fraction: number) => onProgress((index + fraction) / measures.length);
    async function writeClusters(result: TestResult) {
      const { clusters, labels } = findClusters(result, geometry);
      await geometry.writeLabels(fileOf(clustersImage(measure, result.name)), labels);
      const columns = clusterColumns(!!result.F, !!space.grid.surface);
      await writeTable(fileOf(clustersTable(measure, result.name)), ...tableOf(columns, clusters));
      return clusters;
    }
    return {
      onProgress: (fraction) => progress(READING_SHARE + (1 - READING_SHARE) * fraction),
      lattice: () => (tfce ? geometry.neighbours(6) : undefined),
      async read() {
        const all = await gather(
          participants,
          locations,
          (each) => readRunMap(each, { space, measure, kind: tests.kind, fwhmMm }),
          (fraction) => progress(READING_SHARE * fraction),
        );
        if (!measureRow(measure).hasGaps) return all;
        const { rows, gathered } = keepCovered(all, participants.length, tests.leastCoverage);
        geometry = whole.subset(rows);
        summary.voxelCount = rows.length;
        return gathered;
      },
      async describe({ maps, floor, hubShare, fdCorrelation }, icc) {
        await geometry.writeMap(fileOf(measureMap(measure, 'hubShare')), hubShare);
        if (floor) await geometry.writeMap(fileOf(measureMap(measure, 'floor')), floor);
        if (participants.filter(({ meanFdMm }) => meanFdMm !== null).length >= 3)
          await geometry.writeMap(fileOf(measureMap(measure, 'fdCorrelation')), fdCorrelation);
        if (icc)
          for (const form of ICC_FORMS)
            await geometry.writeMap(fileOf(measureMap(measure, form)), icc[form]);
        if (!tests.model.isTested)
          await geometry.writeMap(
            fileOf(statisticMap(measure, 'mean', 'effect')),
            meanOverCovering(maps),
          );
        summary.medianFdCorrelation = medianAbsolute(fdCorrelation);
        summary.floorCount = floor && sum(floor);
      },
      async finish(result) {
        const { name, rearrangements, warnings, cautions } = result;
        for (const statistic of STATISTICS) {
          const values = result[statistic];
          const outside = statistic.startsWith('p') ? 1 : 0;
          if (values)
            await geometry.writeMap(
              fileOf(statisticMap(measure, name, statistic)),
              values,
              outside,
            );
        }
        const clusters = hasNeighbours(space) ? await writeClusters(result) : [];
        const { correction } = bestCorrection(result);
        summary.tests.push({ name, rearrangements, warnings, cautions, correction, clusters });
      },
    };
  });
  await withThreads(threadCount, (threads) => testMeasures(jobs, tests, { threads, directory }));
  return { products, summaries };
}
