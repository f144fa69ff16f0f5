import { BoldhubError } from '../errors/boldhub-error.js';
import { isMissing, isNumber, numberOf } from './table-cells.js';
import { lineOfRow, numericColumn, parseTable } from './table.js';
import { quoted, readText } from './text.js';

/** A line that starts with "#", unless that opens a spreadsheet's error, such as #DIV/0!. */
const COMMENT = /^[ \t]*#(?!N\/A|[A-Z/0]+[!?]).*$/gm;
const ANY_SEPARATOR = /[\s,;|]+/;

/** The cells of each line that has any, without comments or quotes. */
export function cellLines(text: string, separator: RegExp): { line: number; cells: string[] }[] {
  return text
    .split('\n')
    .map((content, index) => ({
      line: index + 1,
      cells: content.replace(COMMENT, '').replaceAll('"', '').split(separator).filter(Boolean),
    }))
    .filter(({ cells }) => cells.length > 0);
}

/** The columns of a matrix of finite numbers with no header. */
export function parseMatrix(source: string, file: string, remedy: string): Float64Array[] {
  const invalid = (problem: string) => new BoldhubError('invalid-data', problem, { file, remedy });
  const text = source.replace(COMMENT, '');
  // Beside another separator, a comma can only be a decimal mark.
  const hasOtherSeparator = /[\d"](?:[ \t]+|[ \t]*[;|][ \t]*)[-+−."\d]/.test(text);
  const lines = cellLines(text, hasOtherSeparator ? /[\s;|]+/ : /[\s,]+/);
  if (lines.length === 0) throw invalid('The file is empty.');
  // Skipping an empty cell would renumber the columns after it.
  const gap = text.split('\n').findIndex((line) => /(^|[\t,;]) *[\t,;] *[-+−.\d]/.test(line));
  if (gap >= 0) throw invalid(`Line ${gap + 1} has an empty cell.`);
  const width = lines[0].cells.length;
  const rows = lines.map(({ line, cells }) => {
    const wrong = cells.find((cell) => !isNumber(cell) || !Number.isFinite(numberOf(cell)));
    if (wrong !== undefined)
      throw invalid(`Line ${line} has ${quoted(wrong)}, which is not a number.`);
    if (cells.length !== width) {
      throw invalid(
        `Line ${line} has ${cells.length} values, but line ${lines[0].line} has ${width}.`,
      );
    }
    return cells.map(numberOf);
  });
  return Array.from({ length: width }, (_, column) =>
    Float64Array.from(rows, (row) => row[column]),
  );
}

export interface NumberColumns {
  /** Where the names come from. With `none` they are the columns' numbers, from 1. */
  header: 'row' | 'comment' | 'none';
  names: string[];
  /** Throws at a missing value, unless `firstMayBeMissing` and it is the first, which becomes 0. */
  column(index: number, firstMayBeMissing?: boolean): Float64Array;
}

/** The last comment above the numbers, if it has a name for each column, as C-PAC's has. */
function namesInComment(above: string, width: number): string[] | undefined {
  const comment = (above.match(COMMENT)?.at(-1) ?? '').replace(/^\s*#+/, '');
  const names = comment.split(ANY_SEPARATOR).filter(Boolean);
  const areNames = names.every((name) => /^\p{L}[\p{L}\w.-]*$/u.test(name));
  return areNames && names.length === width && new Set(names).size === width ? names : undefined;
}

function bareColumns(text: string, firstLine: number, file: string, remedy: string): NumberColumns {
  const columns = parseMatrix(text, file, remedy);
  const rows = cellLines(text, /\s+/).map(({ cells }) => cells.join(' '));
  const mayBeOneColumn = columns.length === 2 && rows.every(isNumber);
  if (mayBeOneColumn && !rows.every((row) => /^[01],[01]$/.test(row))) {
    const problem = `Line ${firstLine} has ${quoted(rows[0])}, which could be one number or two.`;
    throw new BoldhubError('invalid-data', problem, {
      file,
      remedy: 'Use decimal points, or add a header row.',
    });
  }
  const names = namesInComment(text.split('\n', firstLine - 1).join('\n'), columns.length);
  return {
    header: names ? 'comment' : 'none',
    names: names ?? columns.map((_, index) => String(index + 1)),
    column: (index) => columns[index],
  };
}

/** Words straight above the numbers could be a title, or a header that lacks some names. */
function refuseUnclearTitle(text: string, file: string): void {
  const [first, second] = cellLines(text, /[\s;|]+/);
  const width = second?.cells.every(isNumber) ? second.cells.length : 1;
  if (width === 1 || first.cells.length === width) return;
  const line = text.split('\n')[first.line - 1];
  if (/[\t,;|]/.test(line)) return;
  throw new BoldhubError(
    'invalid-data',
    `Line ${first.line} has ${quoted(line)}; expected numbers, or a name for each of ${width} columns.`,
    { file, remedy: 'If it is a title, put # before it.' },
  );
}

function headedColumns(source: string, file: string, remedy: string): NumberColumns {
  refuseUnclearTitle(source, file);
  const text = source.replace(COMMENT, '');
  const spaced =
    /\d +[-+−.\d]/.test(text.trimEnd().split('\n').at(-1) ?? '') && !/[\t;|]/.test(text);
  const table = parseTable(spaced ? text.replace(/^ +/gm, '').replace(/ +/g, '\t') : text, file);
  const invalid = (problem: string) => new BoldhubError('invalid-data', problem, { file, remedy });
  if (table.rows.length === 0) throw invalid('The file has no rows of numbers.');
  // R and pandas write the rows' numbers in a first column without a name.
  const names = table.columns.slice(table.columns[0] === '' ? 1 : 0);
  if (names.includes('')) throw invalid('A column has no name, though others have.');
  const number = names.find(isNumber);
  if (number !== undefined)
    throw invalid(`The first row mixes text with numbers, such as ${quoted(number)}.`);
  return {
    header: 'row',
    names,
    column(index, firstMayBeMissing = false) {
      const values = numericColumn(table, names[index]);
      if (firstMayBeMissing && Number.isNaN(values[0])) values[0] = 0;
      const row = values.findIndex(Number.isNaN);
      if (row < 0) return values;
      throw invalid(
        `Line ${lineOfRow(table, row)} has no value in the column ${quoted(names[index])}.`,
      );
    },
  };
}

/** Reads columns of numbers, with or without a header. `remedy` says what the file should hold. */
export async function readNumberColumns(file: string, remedy: string): Promise<NumberColumns> {
  const text = await readText(file);
  const [first] = cellLines(text, ANY_SEPARATOR);
  return first?.cells.some((cell) => !isNumber(cell) && !isMissing(cell))
    ? headedColumns(text, file, remedy)
    : bareColumns(text, first?.line ?? 1, file, remedy);
}
