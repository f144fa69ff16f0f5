import { writeText } from './atomic-file.js';
import { isNumber } from './table-cells.js';

export type Cell = string | number | null;

function formatCell(cell: Cell): string {
  if (cell === null || Number.isNaN(cell)) return 'n/a';
  if (typeof cell === 'number') return String(cell);
  let text = cell.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();
  if (text === '') return 'n/a';
  // Spreadsheets run a cell that starts so as a formula.
  if (/^[-+=@]/.test(text) && !isNumber(text)) text = `'${text}`;
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

export const rowsOf = (columns: readonly Float64Array[]): number[][] =>
  Array.from(columns[0], (_, row) => columns.map((column) => column[row]));

/** BIDS TSV. Numbers keep every digit; null, NaN and empty text become `n/a`. */
export function formatTable(columns: string[], rows: Cell[][]): string {
  const misfit = rows.find((row) => row.length !== columns.length);
  if (misfit) throw new RangeError(`A row has ${misfit.length} of ${columns.length} cells.`);
  return [columns, ...rows].map((row) => `${row.map(formatCell).join('\t')}\n`).join('');
}

export async function writeTable(file: string, columns: string[], rows: Cell[][]): Promise<void> {
  await writeText(file, formatTable(columns, rows));
}
