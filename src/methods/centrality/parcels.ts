import { momentsOf, varyingRows } from '../../compute/moments.js';
import { createSeriesMatrix, keepRows, type SeriesMatrix } from '../../compute/series-matrix.js';
import { copyRows, type SeriesSource } from '../../compute/series-source.js';
import type { Threads } from '../../compute/threads.js';
import type { SparseMatrix } from '../../formats/sparse-mat.js';
import type { Parcel } from '../../geometry/parcellation.js';
import { measureRow, type Measure } from '../measures.js';
import { adjacencyMatrix, correlationMatrix } from './adjacency.js';
import { computeCentrality, type CentralityMap } from './centrality.js';
import { isCentrality, type CentralitySettings } from './settings.js';
import { isAllPairs } from './threshold.js';

/** The network of the parcels that are covered well enough, and whose mean series is not flat. */
export interface ParcelNetwork {
  /** Their positions among all parcels. Everything below is over these alone. */
  covered: Int32Array;
  series: SeriesMatrix;
  correlations: Float64Array;
  /** At the degree threshold, unless that takes all pairs. */
  graph?: SparseMatrix;
  maps: CentralityMap[];
}

/** The correlations and the graph in their several forms, and the tables' text. */
export const PARCEL_PAIR_BYTES = 150;

/** Those of the measures that a network of parcels has. */
export const parcelMeasures = (measures: readonly Measure[]) =>
  measures
    .filter(isCentrality)
    .filter((measure) => !measureRow(measure).needsNeighbours && !measureRow(measure).isAveraged);

function meanSeries(source: SeriesSource, groups: number[][]): SeriesMatrix {
  const { volumeCount } = source;
  const values = new Float32Array(volumeCount);
  const means = createSeriesMatrix(groups.length, volumeCount);
  groups.forEach((rows, group) => {
    const sums = new Float64Array(volumeCount);
    for (const row of rows) {
      copyRows(source, row, 1, values);
      for (let t = 0; t < volumeCount; t++) sums[t] += values[t];
    }
    means.values.set(
      sums.map((sum) => sum / rows.length),
      group * volumeCount,
    );
  });
  return means;
}

export async function parcelNetwork(
  nodeSeries: SeriesSource,
  parcels: Parcel[],
  { minCoverage, ...settings }: CentralitySettings & { minCoverage: number },
  threads: Threads,
): Promise<ParcelNetwork> {
  const means = meanSeries(
    nodeSeries,
    parcels.map(({ rows, coverage }) => (coverage >= minCoverage ? rows : [])),
  );
  const covered = varyingRows(await momentsOf(means, threads));
  const series = keepRows(means, covered);
  const network = { covered, series, correlations: await correlationMatrix(series, threads) };
  if (covered.length < 2) return { ...network, maps: [] };
  const { degreeThreshold, pTails, effectiveDof } = settings;
  const resources = { threads, spareBytes: 32 * covered.length ** 2 };
  const measures = parcelMeasures(settings.measures);
  return {
    ...network,
    maps: await computeCentrality(series, undefined, { ...settings, measures }, resources),
    graph: isAllPairs(degreeThreshold)
      ? undefined
      : await adjacencyMatrix(series, degreeThreshold, { pTails, effectiveDof, ...resources }),
  };
}
