import { BoldhubError } from '../errors/boldhub-error.js';
import { cellLines, parseMatrix } from './number-columns.js';
import { isNumber, numberOf } from './table-cells.js';
import { findColumn, lineOfRow, parseTable, textColumn, type Table } from './table.js';
import { quoted, readText } from './text.js';

export interface AromaComponents {
  /** Each component's time course. */
  mixing: Float64Array[];
  /** The noise components, as ascending indices into `mixing`. The files count from 1; these from 0. */
  noise: number[];
}

/** A file of verdicts, and how many components it must be about. */
interface Source {
  file: string;
  componentCount: number;
}

type Line = ReturnType<typeof cellLines>[number];

const invalid = ({ file }: Source, problem: string, remedy: string) =>
  new BoldhubError('invalid-data', problem, { file, remedy });

const MIXING_REMEDY =
  'Expected the ICA mixing matrix: a row for each volume, a column for each component, no header.';
const SEPARATOR = /[\s,;|[\]]+/;
const VERDICT_COLUMNS = ['classification', 'Motion/noise'];
const IS_NOISE = new Map([
  ['rejected', true],
  ['accepted', false],
  ['true', true],
  ['false', false],
]);

const ascending = (indices: number[]) => [...new Set(indices)].sort((a, b) => a - b);

function indexOf(cell: string, line: number, source: Source, first = 1): number {
  const number = isNumber(cell) ? numberOf(cell) : NaN;
  const last = first + source.componentCount - 1;
  if (Number.isInteger(number) && number >= first && number <= last) return number - first;
  throw invalid(
    source,
    `Line ${line} has ${quoted(cell)}, but the components of the mixing matrix are numbered ${first} to ${last}.`,
    number === 0
      ? 'If this list counts from 0, add 1 to every number.'
      : 'List the noise components of that matrix, with commas between them.',
  );
}

const listed = (lines: Line[], source: Source) =>
  ascending(lines.flatMap(({ line, cells }) => cells.map((cell) => indexOf(cell, line, source))));

/** The noise among verdicts that must cover each component once. */
function noiseAmong(verdicts: { index: number; isNoise: boolean }[], source: Source): number[] {
  const count = new Set(verdicts.map(({ index }) => index)).size;
  if (count === source.componentCount && verdicts.length === count)
    return ascending(verdicts.filter(({ isNoise }) => isNoise).map(({ index }) => index));
  throw invalid(
    source,
    `The file has ${verdicts.length} verdicts on ${count} components, but the mixing matrix has ${source.componentCount}.`,
    'Give one verdict for each component of that matrix.',
  );
}

/** Rows are in the components' order, unless a column numbers them. */
function noiseInTable(table: Table, column: string, source: Source): number[] {
  const numbering = ['IC', 'component', ''].find((name) => findColumn(table, name) !== undefined);
  const numbers =
    numbering === undefined
      ? undefined
      : textColumn(table, numbering).map((cell) => cell.replace(/^ICA?[ _]?/i, ''));
  const first = numbers?.some((cell) => /^0+$/.test(cell)) ? 0 : 1;
  const verdicts = textColumn(table, column).map((cell, row) => {
    const line = lineOfRow(table, row);
    const isNoise = IS_NOISE.get(cell.toLowerCase());
    if (isNoise === undefined) {
      const problem = `Line ${line} has ${quoted(cell)} in the column ${quoted(column)}.`;
      throw invalid(source, problem, 'Write accepted or rejected.');
    }
    return { index: numbers ? indexOf(numbers[row], line, source, first) : row, isNoise };
  });
  return noiseAmong(verdicts, source);
}

const flagOf = ({ cells }: Line) => cells.findLast((cell) => /^(true|false)$/i.test(cell));
const isLabel = (line: Line) => isNumber(line.cells[0]) && flagOf(line) !== undefined;

/** FIX and FSLeyes: a folder's name, lines such as `2, Movement, True`, and the noise again as `[2, 5]`. */
function noiseInLabels(lines: Line[], endsInList: boolean, source: Source): number[] {
  const labels = lines.slice(isLabel(lines[0]) ? 0 : 1);
  const list = isLabel(labels[labels.length - 1]) ? [] : labels.splice(-1);
  const verdicts = labels.map((label) => {
    if (!isLabel(label)) {
      const problem = `Line ${label.line} does not give a component's number, its label, and True or False.`;
      throw invalid(source, problem, 'Write it like "2, Movement, True".');
    }
    const index = indexOf(label.cells[0], label.line, source);
    return { index, isNoise: flagOf(label)?.toLowerCase() === 'true' };
  });
  const noise = noiseAmong(verdicts, source);
  if ((endsInList || list.length > 0) && listed(list, source).join() !== noise.join()) {
    throw invalid(
      source,
      `The components marked True are [${noise.map((index) => index + 1).join(', ')}], but the list on the last line differs.`,
      'Make the two agree, or delete that line.',
    );
  }
  return noise;
}

/** Reads `melodic_mix` or a `*_mixing.tsv`, as each component's time course. */
export async function readMixingMatrix(file: string): Promise<Float64Array[]> {
  return parseMatrix(await readText(file), file, MIXING_REMEDY);
}

/**
 * The noise components, as ascending indices from 0. The content tells the file's form: a list that
 * counts from 1 and may be empty, a table of verdicts, or a label file of FIX or FSLeyes.
 */
export async function readNoiseComponents(file: string, componentCount: number): Promise<number[]> {
  const source = { file, componentCount };
  const text = await readText(file);
  const lines = cellLines(text, SEPARATOR);
  const column = VERDICT_COLUMNS.find((name) =>
    lines.some(
      ({ cells }) =>
        !isNumber(cells[0]) && cells.some((cell) => cell.toLowerCase() === name.toLowerCase()),
    ),
  );
  if (column) return noiseInTable(parseTable(text, file), column, source);
  if (lines.some(isLabel)) return noiseInLabels(lines, /\]\s*$/.test(text), source);
  return listed(lines, source);
}
