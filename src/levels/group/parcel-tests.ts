import { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { mapProduct } from '../../features/centrality/products.js';
import { writeTable } from '../../formats/table-writer.js';
import { numericColumn, readTable, textColumn } from '../../formats/table.js';
import type { Measure } from '../../methods/measures.js';
import { bestCorrection } from '../../methods/stats/clusters.js';
import { normalScores } from '../../methods/stats/ranks.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import type { Product } from '../../pipeline/product.js';
import { sum } from '../../signal/averages.js';
import type { MapKind } from './cautions.js';
import { gather, keepCovered, type RunValues } from './gather.js';
import { testMeasures, type MeasureJob } from './measure-tests.js';
import { parcelHubsTable, parcelTestsTable } from './products.js';
import type { ParcelSummary } from './result.js';
import type { ParcelTask } from './steps.js';
import { parcelHubColumns, PARCEL_TEST_COLUMNS, tableOf, type ParcelTest } from './tables.js';

async function readRunParcels(
  file: string,
  measure: Measure,
  kind: MapKind,
  names: string[],
): Promise<RunValues> {
  const table = await readTable(file);
  if (textColumn(table, 'name').join('\t') !== names.join('\t')) {
    const remedy = 'Analyse all the runs with one atlas and one label table.';
    throw new BoldhubError('invalid-data', "Its parcels are not those of the first run's table.", {
      file,
      remedy,
    });
  }
  const [all, zScores] = [undefined, 'zstd' as const].map((variant) =>
    numericColumn(table, mapProduct(measure, variant).id),
  );
  const nodes = Int32Array.from(all.keys()).filter((parcel) => !Number.isNaN(all[parcel]));
  const raw = Float64Array.from(nodes, (parcel) => all[parcel]);
  if (kind === 'raw') return { nodes, tested: raw };
  const tested =
    kind === 'z' ? Float64Array.from(nodes, (parcel) => zScores[parcel]) : normalScores(raw);
  return { nodes, tested, raw };
}

/** Fits the model to the parcels' centrality, and writes two tables for each measure. */
export async function testParcels(
  { atlas, measures, participants, tests }: ParcelTask,
  directory: string,
  fileOf: (each: Product) => string,
): Promise<ParcelSummary[]> {
  const first = await readTable(participants[0].conditions[0][0]);
  const [indices, names] = [numericColumn(first, 'index'), textColumn(first, 'name')];
  const locations = { analysed: Int32Array.from(names.keys()), locationCount: names.length };
  const summaries = measures.map((measure): ParcelSummary => ({ measure, tests: [] }));
  const results = measures.map((): ParcelTest[] => []);

  const jobs = measures.map((measure, at): MeasureJob => {
    let parcels: { index: number; name: string; row: number }[] = [];
    return {
      async read() {
        const all = await gather(participants, locations, (file) =>
          readRunParcels(file, measure, tests.kind, names),
        );
        const { rows, gathered } = keepCovered(all, participants.length, tests.leastCoverage);
        parcels = names.map((name, parcel) => ({
          index: indices[parcel],
          name,
          row: rows.indexOf(parcel),
        }));
        return gathered;
      },
      async describe({ floor, hubShare }, icc) {
        summaries[at].floorCount = floor && sum(floor);
        const rows = parcels.map((parcel) => ({ ...parcel, hubShare, icc }));
        await writeTable(
          fileOf(parcelHubsTable(atlas, measure)),
          ...tableOf(parcelHubColumns(!!icc), rows),
        );
      },
      finish(result) {
        const { name, rearrangements, warnings, cautions, z } = result;
        const { correction, p } = bestCorrection(result);
        const survivors = parcels
          .filter(({ row }) => p[row] <= SIGNIFICANCE_LEVEL)
          .map(({ name: parcel, row }) => ({ name: parcel, z: z[row], p: p[row] }));
        summaries[at].tests.push({
          name,
          rearrangements,
          warnings,
          cautions,
          correction,
          survivors,
        });
        results[at].push(...parcels.map((parcel) => ({ ...parcel, result })));
      },
    };
  });
  await testMeasures(jobs, tests, { threads: new Threads(1), noun: 'parcel', directory });
  for (const [at, measure] of measures.entries())
    await writeTable(
      fileOf(parcelTestsTable(atlas, measure)),
      ...tableOf(PARCEL_TEST_COLUMNS, results[at]),
    );
  return summaries;
}
