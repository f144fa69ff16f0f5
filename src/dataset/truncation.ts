import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import { readTable, type Table } from '../formats/table.js';
import { cutTable, fitsRun, type Truncation } from '../formats/truncation.js';
import type { OpenedRun } from './open-run.js';

const LEAST_VOLUMES = 3;

/** Checks --start-tr and --stop-tr against a run. Undefined means that all its volumes are kept. */
export function truncationOf(
  { header: { file, volumeCount }, raw }: Pick<OpenedRun, 'header' | 'raw'>,
  { startTr, stopTr = volumeCount - 1 }: { startTr: number; stopTr?: number },
  notes: Notes,
): Truncation | undefined {
  const keptCount = Math.max(0, Math.min(stopTr + 1, volumeCount) - startTr);
  if (keptCount < LEAST_VOLUMES) {
    const problem = `Truncation leaves ${keptCount} of the ${volumeCount} volumes; expected ${LEAST_VOLUMES} or more.`;
    const remedy = 'Change --start-tr or --stop-tr, which count from 0.';
    throw new BoldhubError('invalid-data', problem, { file, remedy });
  }
  if (stopTr >= volumeCount) {
    const note = `--stop-tr is ${stopTr}, but the last volume is ${volumeCount - 1}; the run was kept to its end.`;
    notes.fallbacks.push(note);
    notes.warnings.push(note);
  }
  if (keptCount === volumeCount) return undefined;
  return { first: startTr, keptCount, acquiredCount: volumeCount, takesCutFiles: raw ?? false };
}

/** Reads the rows of a confounds table that belong to the kept volumes. */
export async function readKeptTable(
  file: string,
  boldFile: string,
  truncation?: Truncation,
): Promise<Table> {
  const table = await readTable(file);
  if (!truncation || fitsRun(table.rows.length, truncation.keptCount, truncation))
    return cutTable(table, truncation);
  throw new BoldhubError(
    'invalid-data',
    `The table has ${table.rows.length} rows below its header, but ${boldFile} has ${truncation.acquiredCount} volumes.`,
    { file, remedy: 'Use the whole table of this image: --start-tr and --stop-tr cut it too.' },
  );
}
