import { join } from 'node:path';
import type { CentralityMap } from '../../centrality/centrality.js';
import { familyOf } from '../../centrality/measures.js';
import { parcelNetwork, type ParcelNetwork } from '../../centrality/parcels.js';
import { zScore } from '../../centrality/z-score.js';
import { withThreads } from '../../compute/threads.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import type { SparseMatrix } from '../../formats/sparse-mat.js';
import { writeTable } from '../../formats/table-writer.js';
import { voxelCount } from '../../image/grid.js';
import { parcellate, type Parcel } from '../../image/parcellation.js';
import type { RunContext } from '../../workflow/interface.js';
import { readAtlas } from '../check/atlas.js';
import { writeGraphFiles } from './graph-files.js';
import type { InputsOf, PARCELS } from './interfaces.js';
import { withNodes } from './work-nodes.js';

export interface ParcelSummary {
  parcelCount: number;
  coveredCount: number;
  maps: Omit<CentralityMap, 'values'>[];
  warnings: string[];
}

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
        'Parcels usually want a lower degree threshold, such as sparsity=0.1.',
    );
  }
  return warnings;
}

function painted(parcels: Parcel[], values: (number | null)[], gridVoxelCount: number) {
  const volume = new Float32Array(gridVoxelCount);
  parcels.forEach(({ voxels }, at) => voxels.forEach((voxel) => (volume[voxel] = values[at] ?? 0)));
  return volume;
}

/** Makes each label of the atlas a node, with the mean series of its voxels that are nodes. */
export async function parcels(inputs: InputsOf<typeof PARCELS>, { directory }: RunContext) {
  const { label, names, minCoverage, settings } = inputs;
  const { nodes, space, all, network } = await withThreads(1, (threads) =>
    withNodes(inputs, directory, threads, async (found) => {
      const parcelled = parcellate(await readAtlas(inputs.atlas), found.nodes);
      const options = { ...settings, minCoverage };
      return {
        ...found,
        all: parcelled,
        network: await parcelNetwork(found.series, parcelled, options, threads),
      };
    }),
  );
  const { covered, graph } = network;

  const files: string[] = [];
  const stem = join(directory, `atlas-${label}`);
  const output = (ending: string) => files[files.push(`${stem}_${ending}`) - 1];
  const places = all.map((_, parcel) => covered.indexOf(parcel));
  /** A value for each parcel: n/a, or what `valueAt` gives for its place among the covered ones. */
  const spread = (valueAt: (place: number) => number | undefined) =>
    places.map((place) => (place < 0 ? null : (valueAt(place) ?? null)));
  const writeMatrix = (ending: string, matrix?: Float64Array) => {
    const rowOf = (row: number) =>
      spread((column) => (row < 0 ? undefined : matrix?.[row * covered.length + column]));
    return writeTable(
      output(ending),
      ['node', ...names],
      places.map((row, at) => [names[at], ...rowOf(row)]),
    );
  };

  const { values, volumeCount } = network.series;
  const times = Array.from({ length: volumeCount }, (_, t) =>
    spread((place) => shortened(values[place * volumeCount + t])),
  );
  await writeTable(output('timeseries.tsv'), names, times);
  await writeMatrix('correlation.tsv', network.correlations);
  if (settings.degreeThreshold.kind !== 'none')
    await writeMatrix('thresholded.tsv', graph && dense(graph));
  if (inputs.saveGraph && graph) {
    const index = Float64Array.from(covered, (parcel) => all[parcel].label);
    files.push(...(await writeGraphFiles(`${stem}_graph`, graph, { index })));
  }

  const columns = new Map<string, (number | null)[]>();
  for (const measure of settings.measures.filter((each) => familyOf(each) !== 'lfcd')) {
    const raw = network.maps.find((map) => map.measure === measure)?.values;
    const scores = raw && (zScore(raw) ?? new Float64Array(raw.length));
    columns.set(
      measure,
      spread((place) => raw?.[place]),
    );
    columns.set(
      `${measure}_zstd`,
      spread((place) => scores?.[place]),
    );
  }
  await writeTable(
    output('centrality.tsv'),
    ['index', 'name', 'x', 'y', 'z', 'coverage', ...columns.keys()],
    all.map(({ label: index, centreMm, coverage }, at) => [
      ...[index, names[at], ...centreMm.map(shortened), coverage],
      ...[...columns.values()].map((column) => column[at]),
    ]),
  );
  for (const [name, column] of columns) {
    await writeVolume(
      output(`${name}.nii.gz`),
      space,
      painted(all, column, voxelCount(nodes.grid)),
    );
  }
  const summary: ParcelSummary = {
    parcelCount: all.length,
    coveredCount: covered.length,
    maps: network.maps.map(({ measure, cutoffR, edgeCount, warnings }) => ({
      measure,
      cutoffR,
      edgeCount,
      warnings,
    })),
    warnings: warningsOf(network, all.length, minCoverage),
  };
  return { files, summary };
}
