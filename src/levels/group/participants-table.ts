import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { isMissing, isNumber, numberOf } from '../../formats/table-cells.js';
import { lineOfRow, numericColumn, readTable, textColumn } from '../../formats/table.js';
import type { Table } from '../../formats/table.js';
import { quoted } from '../../formats/text.js';

export interface ParticipantsTable {
  table: Table;
  /** Each participant's row, by their label without `sub-`. */
  rowOf: Map<string, number>;
}

/** A column's values by participant. Those with a missing value are left out. */
export type ColumnValues =
  | { kind: 'numeric'; byLabel: Map<string, number> }
  | { kind: 'categorical'; byLabel: Map<string, string> };

const DECLARE = 'If its values are categories, list the column under "categorical" in the config.';

function refuse(table: Table, row: number, problem: string, remedy: string): BoldhubError {
  const message = `Line ${lineOfRow(table, row)} ${problem}.`;
  return new BoldhubError('invalid-data', message, { file: table.file, remedy });
}

export function findParticipantsFile(bidsDir: string): string | undefined {
  return [bidsDir, join(bidsDir, 'fmriprep')]
    .map((dir) => resolve(dir, 'participants.tsv'))
    .find(existsSync);
}

export async function readParticipantsTable(file: string): Promise<ParticipantsTable> {
  const table = await readTable(file);
  const rowOf = new Map<string, number>();
  textColumn(table, 'participant_id').forEach((id, row) => {
    const label = id.replace(/^sub-/i, '');
    if (label === '' || label.toLowerCase() === 'n/a')
      throw refuse(table, row, 'has no participant_id', 'Fill it in, or remove the line.');
    const earlier = rowOf.get(label);
    if (earlier !== undefined) {
      const problem = `has ${quoted(id)}, who is also on line ${lineOfRow(table, earlier)}`;
      throw refuse(table, row, problem, 'Keep one line for each participant.');
    }
    rowOf.set(label, row);
  });
  return { table, rowOf };
}

/** Refuses a column of numbers with a unit, a typo or a remark, which would pass for categories. */
function checkIsText(table: Table, name: string, cells: string[]): void {
  const isText = (cell: string) => !isMissing(cell) && !isNumber(cell);
  const row = cells.findIndex(isText);
  if (!cells.some(isNumber) && cells.some((cell) => isText(cell) && !/^\P{L}{0,3}\d/u.test(cell)))
    return;
  const problem = `has ${quoted(cells[row])} in the column ${quoted(name)}, where a number was expected`;
  throw refuse(table, row, problem, `Write a plain number, or n/a. ${DECLARE}`);
}

function levelsOf(table: Table, name: string, cells: string[]): string[] {
  const levels = cells.map((cell) =>
    isNumber(cell) ? String(numberOf(cell)) : cell.normalize('NFC').replace(/\s+/g, ' '),
  );
  const firstRow = new Map<string, number>();
  levels.forEach((level, row) => {
    if (isMissing(level)) return;
    const first = firstRow.get(level.toLowerCase()) ?? row;
    firstRow.set(level.toLowerCase(), first);
    if (levels[first] === level) return;
    const problem = `has ${quoted(level)} in the column ${quoted(name)}, and line ${lineOfRow(table, first)} has ${quoted(levels[first])}`;
    throw refuse(table, row, problem, 'Spell each category in one way.');
  });
  return levels;
}

/** A column is numeric if it holds only numbers, and categorical if it holds none or is declared so. */
export function columnValues(
  { table, rowOf }: ParticipantsTable,
  name: string,
  isDeclaredCategorical: boolean,
): ColumnValues {
  const cells = textColumn(table, name);
  const byLabel = <T>(values: ArrayLike<T>) =>
    new Map([...rowOf].flatMap(([id, row]) => (isMissing(cells[row]) ? [] : [[id, values[row]]])));
  if (!isDeclaredCategorical) {
    if (cells.every((cell) => isMissing(cell) || isNumber(cell)))
      return { kind: 'numeric', byLabel: byLabel(numericColumn(table, name)) };
    checkIsText(table, name, cells);
  }
  return { kind: 'categorical', byLabel: byLabel(levelsOf(table, name, cells)) };
}
