import { join } from 'node:path';
import { numericColumn, readTable } from '../../formats/table.js';
import type { QcDatabase } from '../../io/sql/qc-database.js';
import { datasetDirOf, type Job } from '../analysis.js';
import type { RunOutcome } from '../outcomes.js';
import { QC_COLUMNS } from './qc-columns.js';
import { readRunState } from './run-records.js';

/** Puts a finished run's QC row in the database. */
export async function recordQcRow(database: QcDatabase, { name, strategy }: RunOutcome, job: Job) {
  const datasetDir = datasetDirOf(strategy, job);
  const state = await readRunState(datasetDir, name);
  if (state?.status !== 'done') return;
  const table = await readTable(join(datasetDir, state.files['qc.tsv']));
  const values = Object.keys(QC_COLUMNS).map((column) => {
    const value = table.columns.includes(column) ? numericColumn(table, column)[0] : NaN;
    return [column, Number.isFinite(value) ? value : null] as const;
  });
  await database.record({ run: name, strategy }, Object.fromEntries(values));
}
