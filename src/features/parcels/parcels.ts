import { withThreads } from '../../compute/threads.js';
import type { SparseMatrix } from '../../formats/sparse-mat.js';
import { writeTable } from '../../formats/table-writer.js';
import { parcelNetwork, type ParcelNetwork } from '../../methods/centrality/parcels.js';
import { isAllPairs } from '../../methods/centrality/threshold.js';
import { zScore } from '../../methods/centrality/z-score.js';
import type { Product } from '../../pipeline/product.js';
import { implement } from '../../pipeline/step.js';
import { writeGraphFiles } from '../centrality/graph-files.js';
import { withDof } from '../centrality/methods.js';
import { withNodes } from '../centrality/nodes.js';
import { parcelMeans } from './means.js';
import { atlasProducts, parcelColumns } from './products.js';
import { PARCELS } from './steps.js';

/** Nine digits give a float32 back exactly. */
const shortened = (value: number) => Number(value.toPrecision(9));

function dense({ columnStarts, rows, values }: SparseMatrix): Float64Array {
  const size = columnStarts.length - 1;
  const matrix = new Float64Array(size * size);
  for (let column = 0; column < size; column++) {
    for (let at = columnStarts[column]; at < columnStarts[column + 1]; at++) {
      matrix[rows[at] * size + column] = values[at];
    }
  }
  return matrix;
}

/** Over the cells that are not n/a. */
function zScored(cells: (number | null)[]): (number | null)[] {
  const scores = zScore(cells.filter((cell) => cell !== null))?.values();
  return cells.map((cell) => (cell === null ? null : (scores?.next().value ?? 0)));
}

function warningsOf(
  { covered, maps, graph }: ParcelNetwork,
  parcelCount: number,
  minCoverage: number,
) {
  const warnings = [...new Set(maps.flatMap((map) => map.warnings))].map(
    (text) => `Parcels: ${text}`,
  );
  if (covered.length < parcelCount) {
    warnings.push(
      `${parcelCount - covered.length} of ${parcelCount} parcels are n/a: less than ${minCoverage} of each is covered by nodes.`,
    );
  }
  if (graph && graph.rows.length > 0 && graph.rows.length < covered.length) {
    warnings.push(
      `The parcels' graph has only ${graph.rows.length / 2} edges among ${covered.length} parcels. ` +
        'Parcels usually want a lower threshold, such as --parcel-threshold sparsity=0.1.',
    );
  }
  return warnings;
}

/** Makes each label of the atlas a node, with the mean series of its voxels that are nodes. */
export const run = implement(PARCELS, async (inputs, { directory, fileOf }) => {
  const { names, minCoverage } = inputs;
  const settings = withDof(inputs);
  const { parcels, writeMap, network, means } = await withThreads(1, (threads) =>
    withNodes(inputs, directory, threads, async (nodes, series) => {
      const found = await nodes.readParcels(inputs.atlas);
      return {
        ...found,
        means: await parcelMeans(inputs.rawMaps ?? [], nodes, found.parcels),
        network: await parcelNetwork(series, found.parcels, { ...settings, minCoverage }, threads),
      };
    }),
  );
  const { covered, graph } = network;
  const products = atlasProducts(inputs.label);

  const rows = parcels.map((_, parcel) => covered.indexOf(parcel));
  /** A value for each parcel: n/a, or what `valueAt` gives for its row among the covered ones. */
  const spread = (valueAt: (row: number) => number | undefined) =>
    rows.map((row) => (row < 0 ? null : (valueAt(row) ?? null)));
  const writeMatrix = (each: Product, matrix?: Float64Array) => {
    const cellsOf = (row: number) =>
      spread((other) => (row < 0 ? undefined : matrix?.[row * covered.length + other]));
    return writeTable(
      fileOf(each),
      ['node', ...names],
      rows.map((row, at) => [names[at], ...cellsOf(row)]),
    );
  };

  const { values, volumeCount } = network.series;
  const times = Array.from({ length: volumeCount }, (_, t) =>
    spread((row) => shortened(values[row * volumeCount + t])),
  );
  await writeTable(fileOf(products.timeseries), names, times);
  if (inputs.writesCifti && covered.length > 0) {
    const { writeParcelSeries } = await import('./ptseries.js');
    const named = Array.from(covered, (at) => ({ name: names[at], rows: parcels[at].voxels }));
    await writeParcelSeries(fileOf(products.ptseries), inputs, named, network.series);
  }
  await writeMatrix(products.correlation, network.correlations);
  if (!isAllPairs(settings.degreeThreshold))
    await writeMatrix(products.thresholded, graph && dense(graph));
  if (inputs.saveGraph && graph) {
    const index = Float64Array.from(covered, (parcel) => parcels[parcel].label);
    await writeGraphFiles(products.graph.map(fileOf), graph, { index });
  }

  const columns = new Map<string, (number | null)[]>();
  for (const { name, measure, variant } of parcelColumns(settings.measures)) {
    const own = network.maps.find((map) => map.measure === measure)?.values;
    const raw = spread((row) => (own ? own[row] : means.get(measure)?.[covered[row]]));
    const cells = variant ? zScored(raw) : raw;
    columns.set(name, cells);
    await writeMap(fileOf(products.map(measure, variant)), cells);
  }
  await writeTable(
    fileOf(products.centrality),
    ['index', 'name', 'x', 'y', 'z', 'coverage', ...columns.keys()],
    parcels.map(({ label, centreMm, coverage }, at) => [
      ...[label, names[at], ...centreMm.map(shortened), coverage],
      ...[...columns.values()].map((cells) => cells[at]),
    ]),
  );
  const maps = network.maps.map((map) => ({ ...map, values: undefined }));
  const warnings = warningsOf(network, parcels.length, minCoverage);
  return { parcelSummary: { coveredCount: covered.length, maps, warnings }, warnings };
});
