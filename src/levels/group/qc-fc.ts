import { criticalCorrelation } from '../../compute/distributions.js';
import { dot, norm } from '../../compute/linear-algebra.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { numericColumn, readTable, textColumn } from '../../formats/table.js';
import { medianAbsolute, MotionCorrelation } from '../../methods/stats/motion-correlation.js';
import { midRanks } from '../../methods/stats/ranks.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import type { QcFc } from '../../report/group/data.js';
import { centred } from '../../signal/averages.js';

export interface ParcelTables {
  meanFdMm: number | null;
  runs: { correlation: string; centrality: string }[];
}

/** The mean of each position over the arrays in which it is not NaN. */
class Mean {
  readonly #sums: Float64Array;
  readonly #counts: Int32Array;

  constructor(length: number) {
    [this.#sums, this.#counts] = [new Float64Array(length), new Int32Array(length)];
  }

  add(values: Float64Array): void {
    values.forEach((value, at) => {
      if (Number.isNaN(value)) return;
      this.#sums[at] += value;
      this.#counts[at]++;
    });
  }

  result = () => this.#sums.map((sum, at) => sum / this.#counts[at]);
}

/** Edges are the pairs of the lower triangle, row by row. */
function mapEdges(parcelCount: number, value: (row: number, column: number) => number) {
  const edges = new Float64Array((parcelCount * (parcelCount - 1)) / 2);
  for (let row = 0, edge = 0; row < parcelCount; row++)
    for (let column = 0; column < row; column++) edges[edge++] = value(row, column);
  return edges;
}

function spearman(a: Float64Array, b: Float64Array): number {
  const [x, y] = [centred(midRanks(a)), centred(midRanks(b))];
  return dot(x, y) / (norm(x) * norm(y));
}

async function gather(participants: ParcelTables[]) {
  const firstFile = participants[0].runs[0].correlation;
  const parcels = (await readTable(firstFile)).columns.slice(1);
  const count = parcels.length;
  const edgeCount = (count * (count - 1)) / 2;
  const checkParcels = (file: string, names: string[]) => {
    if (names.join('\t') === parcels.join('\t')) return;
    const problem = `Its ${names.length} parcels are not the ${count} of ${firstFile}.`;
    const remedy = 'Analyse all the runs with one atlas and one label table.';
    throw new BoldhubError('invalid-data', problem, { file, remedy });
  };
  const correlation = new MotionCorrelation(edgeCount);
  const axes = ['x', 'y', 'z'].map((name) => ({ name, mean: new Mean(count) }));
  for (const { meanFdMm, runs } of participants) {
    const connectivity = new Mean(edgeCount);
    for (const run of runs) {
      const [matrix, nodes] = [await readTable(run.correlation), await readTable(run.centrality)];
      checkParcels(matrix.file, matrix.columns.slice(1));
      checkParcels(matrix.file, textColumn(matrix, 'node'));
      checkParcels(nodes.file, textColumn(nodes, 'name'));
      connectivity.add(mapEdges(count, (row, column) => Number(matrix.rows[row][column + 1])));
      for (const { name, mean } of axes) mean.add(numericColumn(nodes, name));
    }
    correlation.add(connectivity.result(), meanFdMm);
  }
  const centres = axes.map(({ mean }) => mean.result());
  const distance = (a: number, b: number) => Math.hypot(...centres.map((mm) => mm[a] - mm[b]));
  return { parcels, correlation, distancesMm: mapEdges(count, distance) };
}

/**
 * For each edge, the correlation over participants of its r with mean FD (Ciric et al. 2017).
 * Undefined if no edge has one. `between` takes two different parcels.
 */
export async function computeQcFc(atlas: string, participants: ParcelTables[]) {
  const known = participants.filter(({ meanFdMm, runs }) => meanFdMm !== null && runs.length > 0);
  if (known.length < 3) return undefined;
  const { parcels, correlation, distancesMm: allDistances } = await gather(known);
  const all = correlation.result();
  const isDefined = (_: number, edge: number) => !Number.isNaN(all[edge] + allDistances[edge]);
  const [values, distancesMm] = [all.filter(isDefined), allDistances.filter(isDefined)];
  const median = medianAbsolute(values);
  if (median === null) return undefined;
  const counts = correlation.counts.filter(isDefined);
  const critical = new Map(
    [...new Set(counts)].map((n) => [n, criticalCorrelation(SIGNIFICANCE_LEVEL / 2, n - 2)]),
  );
  const significant = values.filter((r, at) => Math.abs(r) > (critical.get(counts[at]) ?? 1));
  const summary: QcFc = {
    atlas,
    participantCount: known.length,
    values,
    distancesMm,
    medianAbsolute: median,
    significantShare: significant.length / values.length,
    distanceDependence: spearman(values, distancesMm),
  };
  const between = (a: number, b: number): number =>
    a < b ? between(b, a) : all[(a * (a - 1)) / 2 + b];
  return { summary, parcels, between };
}
