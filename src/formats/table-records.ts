import { CsvError, parse } from 'csv-parse/sync';
import { BoldhubError } from '../errors/boldhub-error.js';
import { isNumber } from './table-cells.js';

/** A row that is not blank, with its cells trimmed. */
export interface TableRecord {
  cells: string[];
  /** Where it starts, from 1. */
  line: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_LINES = 40;
const MAX_TITLE_RECORDS = 10;

function split(text: string, delimiter: string, lastLine?: number) {
  const records: TableRecord[] = [];
  let line = 1;
  const add = (raw: string[], lastOfRecord: number) => {
    const cells = raw.map((cell) => cell.trim());
    if (cells.some((cell) => cell !== '')) records.push({ cells, line });
    line = lastOfRecord + 1;
    return null;
  };
  // Without quotes there is nothing to parse, and splitting is ten times as fast.
  if (!text.includes('"')) {
    for (const row of text.split('\n', lastLine)) add(row.split(delimiter), line);
    return { records };
  }
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
      to_line: lastLine,
      on_record: (raw: string[], { lines }) => add(raw, lines),
    });
    return { records };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return { records, brokenLine: line };
  }
}

/** The number of cells up to the last that is filled. */
export const filledWidth = (cells: string[]) => cells.findLastIndex((cell) => cell !== '') + 1;

/** Counts the records above the header: lone cells, and narrow comments or set-off lines. */
function titleLength(records: TableRecord[]): number {
  const widest = Math.max(...records.slice(0, SAMPLE_LINES).map((r) => filledWidth(r.cells)));
  const header = records.slice(0, MAX_TITLE_RECORDS + 1).findIndex(({ cells, line }, index) => {
    const width = filledWidth(cells);
    const setOff = records[index + 1]?.line > line + 1 || cells[0].startsWith('#');
    return width > 1 && !(setOff && width < widest);
  });
  return header > 0 && !records[header].cells.every(isNumber) ? header : 0;
}

/** The delimiter that gives most rows the header's width; none for a single column. */
function chooseDelimiter(text: string): string | undefined {
  let best: string | undefined;
  let bestCount = 0;
  for (const delimiter of DELIMITERS) {
    const { records } = split(text, delimiter, SAMPLE_LINES);
    const start = titleLength(records);
    const width = records[start]?.cells.length ?? 0;
    if (width < 2) continue;
    const count = records.slice(start).filter(({ cells }) => cells.length === width).length;
    // One stray comma in a single column does not make a title of all that is above it.
    if (start > 0 && count < Math.max(2, (records.length - start) / 2)) continue;
    if (count > bestCount) [best, bestCount] = [delimiter, count];
  }
  return best;
}

/** Splits delimited text into its title lines and the records from the header on. */
export function splitRecords(
  source: string,
  file: string,
): { title: TableRecord[]; records: TableRecord[] } {
  // Excel's way of naming the delimiter.
  const declared = /^"?sep=([\t;,|])"?[\t;,|]*(?=\n)/i.exec(source);
  const text = source.slice(declared?.[0].length ?? 0);
  const delimiter = declared?.[1] ?? chooseDelimiter(text.replace(/^\s*\n/, ''));
  const { records, brokenLine } = split(text, delimiter ?? '\t');
  if (brokenLine !== undefined) {
    throw new BoldhubError('invalid-data', `A quote on line ${brokenLine} is never closed.`, {
      file,
      remedy: 'Close it or remove it.',
    });
  }
  const title = records.splice(0, delimiter === undefined ? 0 : titleLength(records));
  return { title, records };
}
