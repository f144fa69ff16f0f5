import { isMissing, isNumber, numberOf } from '../../../formats/table-cells.js';
import { findColumn, textColumn } from '../../../formats/table.js';
import { quoted } from '../../../formats/text.js';
import type { Known, Row } from './rows.js';
import type { Sheet } from './sheets.js';

export interface Cell extends Row {
  column: string;
  text: string;
  /** Its participant has outputs. A slip in another's row changes no result. */
  isUsed: boolean;
}

export const DECLARE =
  'If its values are categories, list the column under "categorical" in the config.';
export const WRITE_MISSING =
  'If the value is missing, write n/a, or list it under "missingCodes" in the config.';

export const has = ({ text, column }: Cell) =>
  `has ${quoted(text)} in the column ${quoted(column)}`;

export const tidy = (text: string) => text.normalize('NFC').replace(/\s+/g, ' ');

/** The same for all spellings of one value. An ID may have more digits than a number holds. */
export const keyOf = (text: string) =>
  isNumber(text) && !/^\d{16,}$/.test(text)
    ? String(numberOf(text))
    : tidy(text).normalize('NFKC').toLowerCase();

/** `999e0` is a measurement, never a code. `999.0` cannot say so, as programs write codes that way. */
export const isVouchedFor = ({ text }: Cell) => isNumber(text) && /e0$/i.test(text);

export const countPeople = (rows: Row[]) => new Set(rows.map(({ sub }) => sub)).size;

/** A column's cells that hold a value, and those that hold one of the user's codes for missing. */
export function cellsOf(sheets: Sheet[], name: string, known: Known, missingCodes: string[]) {
  const codes = new Set(missingCodes.map(keyOf));
  const filled = sheets
    .flatMap(({ table, rows }): Cell[] => {
      const [column, texts] = [findColumn(table, name) ?? name, textColumn(table, name)];
      return rows.map((row) => ({
        ...row,
        column,
        text: texts[row.index],
        isUsed: known.has(row.sub),
      }));
    })
    .filter(({ text }) => !isMissing(text));
  const isCoded = (cell: Cell) => codes.has(keyOf(cell.text)) && !isVouchedFor(cell);
  return { cells: filled.filter((cell) => !isCoded(cell)), coded: filled.filter(isCoded) };
}
