import { join } from 'node:path';
import { QC_TABLE } from '../../features/denoise/products.js';
import { QC_COLUMNS } from '../../features/denoise/qc-columns.js';
import { numericColumn, readTable } from '../../formats/table.js';
import type { QcDatabase } from '../../io/sql/qc-database.js';
import { datasetDirOf } from '../../pipeline/analysis.js';
import type { Job } from '../../pipeline/feature.js';
import { readRunState } from '../../pipeline/outputs/run-records.js';
import { keyOf } from '../../pipeline/product.js';
import type { RunOutcome } from './outcomes.js';

/** Puts a finished run's QC row in the database. */
export async function recordQcRow(database: QcDatabase, { name, strategy }: RunOutcome, job: Job) {
  const datasetDir = datasetDirOf(strategy, job);
  const state = await readRunState(datasetDir, name);
  if (state?.status !== 'done') return;
  const table = await readTable(join(datasetDir, state.files[keyOf(QC_TABLE)]));
  const values = Object.keys(QC_COLUMNS).map((column) => {
    const value = table.columns.includes(column) ? numericColumn(table, column)[0] : NaN;
    return [column, Number.isFinite(value) ? value : null] as const;
  });
  await database.record({ run: name, strategy }, Object.fromEntries(values));
}
