import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { isMissing, isNumber, mayBeThousands, numberOf } from './table-cells.js';
import { filledWidth, splitRecords } from './table-records.js';
import { quoted, readDecodedText } from './text.js';

export interface Table {
  file: string;
  columns: string[];
  /** Trimmed cells, one for each column. Blank rows are left out. */
  rows: string[][];
  /** The line of the file on which each row starts, from 1. */
  lines: number[];
  /** What had to be assumed in reading. */
  warnings: string[];
}

const invalid = (file: string, problem: string, remedy: string) =>
  new BoldhubError('invalid-data', problem, { file, remedy });

function checkHeader(columns: string[], line: number, file: string): void {
  if (columns.every(isNumber) && columns.some((name) => /[.,]/.test(name))) {
    const problem = `Line ${line} holds numbers where the names of the columns were expected.`;
    throw invalid(file, problem, 'Add a header row.');
  }
  const seen = new Set<string>();
  for (const name of columns) {
    if (name !== '' && seen.has(name))
      throw invalid(file, `Line ${line} names two columns ${quoted(name)}.`, 'Rename one.');
    seen.add(name);
  }
}

/** Parses text with a header row, separated by tabs, semicolons, commas or bars. */
export function parseTable(text: string, file: string): Table {
  const { title, records } = splitRecords(text.replace(/\r\n?/g, '\n'), file);
  const header = records.shift();
  if (!header)
    throw invalid(file, 'The file is empty; expected a table with a header row.', 'Restore it.');
  const columns = header.cells.slice(0, filledWidth(header.cells));
  checkHeader(columns, header.line, file);
  const rows = records.map(({ cells, line }) => {
    if (cells.length < columns.length || filledWidth(cells) > columns.length) {
      throw invalid(
        file,
        `Line ${line} has ${cells.length} cell${cells.length === 1 ? '' : 's'}, but the header on line ${header.line} ` +
          `names ${columns.length} columns.`,
        'Write n/a for a missing value, and put quotes round a cell that holds the separator.',
      );
    }
    return cells.slice(0, columns.length);
  });
  const warnings =
    title.length > 0 ? [`${file}: the text above line ${header.line} was taken as a title.`] : [];
  return { file, columns, rows, lines: records.map(({ line }) => line), warnings };
}

export async function readTable(file: string): Promise<Table> {
  const { text, warnings } = await readDecodedText(file);
  const table = parseTable(text, file);
  return { ...table, warnings: [...warnings, ...table.warnings] };
}

/** The line of the file, from 1, that holds `table.rows[row]`. */
export function lineOfRow(table: Table, row: number): number {
  return table.lines[row];
}

/** Separators between digits stay, so that `c_1_1` is not `c_11`. */
const plainName = (name: string) =>
  name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_]+/g, '_')
    .replace(/(?<!\d)_|_(?!\d)/g, '');

/** The table's own spelling of a column, ignoring case, spaces and underscores. Exact names win. */
export function findColumn(table: Table, name: string): string | undefined {
  if (table.columns.includes(name)) return name;
  const wanted = plainName(name);
  const matches = table.columns.filter((column) => plainName(column) === wanted);
  if (matches.length > 1) {
    const problem = `The columns ${matches.map(quoted).join(' and ')} could each be ${quoted(name)}.`;
    throw invalid(table.file, problem, 'Rename one.');
  }
  return matches[0];
}

/** The cells of a column that must be there. */
export function textColumn(table: Table, name: string): string[] {
  const column = findColumn(table, name);
  if (column === undefined)
    throw invalid(table.file, `There is no column ${quoted(name)}.`, suggest(name, table.columns));
  const index = table.columns.indexOf(column);
  return table.rows.map((row) => row[index]);
}

/** Whether some cell can only be a number with this decimal mark. */
const showsDecimalMark = (cells: string[], mark: string) =>
  cells.some((cell) => cell.includes(mark) && isNumber(cell) && !mayBeThousands(cell));

/** A row whose point or comma could be decimal or separate thousands, or else −1. */
function ambiguousRow(table: Table, cells: string[]): number {
  const marked = (mark: string) => cells.findIndex((cell) => cell.includes(mark) && isNumber(cell));
  const [comma, point] = [marked(','), marked('.')];
  if (comma >= 0 && point >= 0) {
    const decimalCommas = showsDecimalMark(cells, ',');
    return cells.findIndex((cell) => mayBeThousands(cell) && (decimalCommas || cell.includes(',')));
  }
  const row = Math.max(comma, point);
  if (row < 0 || showsDecimalMark(cells, comma >= 0 ? ',' : '.')) return -1;
  const tableShows = (mark: string) => table.rows.some((other) => showsDecimalMark(other, mark));
  const commaTable = !tableShows('.') && tableShows(',');
  return commaTable ? point : comma;
}

/** A column as numbers, with NaN where the value is missing. Any other text is an error. */
export function numericColumn(table: Table, name: string): Float64Array {
  const cells = textColumn(table, name);
  const refuse = (row: number, problem: string, remedy: string) =>
    invalid(
      table.file,
      `Line ${lineOfRow(table, row)} has ${quoted(cells[row])} in the column ${quoted(name)}${problem}.`,
      remedy,
    );
  const values = Float64Array.from(cells, (cell, row) => {
    if (isMissing(cell)) return NaN;
    const value = isNumber(cell) ? numberOf(cell) : NaN;
    if (Number.isFinite(value)) return value;
    throw refuse(row, ', where a number was expected', 'Write a plain number, or n/a.');
  });
  const row = ambiguousRow(table, cells);
  if (row >= 0) {
    const problem = ', which could have decimals or thousands';
    throw refuse(row, problem, 'Use decimal points throughout, and no thousands separators.');
  }
  return values;
}
