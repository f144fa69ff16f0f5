import type { NiftiHeader } from './nifti/header.js';
import type { Table } from './table.js';

/** The volumes that --start-tr and --stop-tr keep, of a run and of every file with a row for each. */
export interface Truncation {
  first: number;
  keptCount: number;
  acquiredCount: number;
  /** A file may also have just the kept volumes, as those made from a raw run's outputs do. */
  takesCutFiles: boolean;
}

/** The columns that compare a volume with the one before, and so start with n/a. */
export const DIFFERENCE = /derivative1|framewise_?displacement|dvars|^rmsd$/i;

/** Whether a file has the length that it must have, in a run of `volumeCount` kept volumes. */
export const fitsRun = (length: number, volumeCount: number, truncation?: Truncation): boolean =>
  length === truncation?.acquiredCount ||
  (length === volumeCount && (truncation?.takesCutFiles ?? true));

/** The kept ones of values for every acquired volume. Values of any other length stay as they are. */
export function cutValues<T extends { length: number; slice(from: number, to: number): T }>(
  values: T,
  truncation?: Truncation,
): T {
  if (values.length !== truncation?.acquiredCount) return values;
  return values.slice(truncation.first, truncation.first + truncation.keptCount);
}

/** The kept rows. The first has no differences, since those were to a volume that is gone. */
export function cutTable(table: Table, truncation?: Truncation): Table {
  if (table.rows.length !== truncation?.acquiredCount) return table;
  const rows = cutValues(table.rows, truncation);
  if (truncation.first > 0)
    rows[0] = rows[0].map((cell, at) => (DIFFERENCE.test(table.columns[at]) ? 'n/a' : cell));
  return { ...table, rows, lines: cutValues(table.lines, truncation) };
}

/** A header by which the readers give only the kept volumes. */
export function cutImage(header: NiftiHeader, truncation?: Truncation): NiftiHeader {
  if (header.volumeCount !== truncation?.acquiredCount) return header;
  const { first, keptCount, acquiredCount } = truncation;
  const storage = { ...header.storage, window: { first, storedCount: acquiredCount } };
  return { ...header, volumeCount: keptCount, storage };
}
