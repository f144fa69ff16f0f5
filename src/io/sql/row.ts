import { inspect } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';

/** NaN is stored as NULL, and a boolean as 1 or 0. */
export type SqlValue = string | number | boolean | null;
/** Column name → value. */
export type SqlRow = Readonly<Record<string, SqlValue>>;
export type BoundValue = string | number | null;

/** Both dialects take backticks, and neither ever reads them as a string. */
export function quoteName(name: string): string {
  if (name === '' || name.includes('\0'))
    throw new BoldhubError('usage', `${inspect(name)} cannot name a table or a column.`);
  return `\`${name.replaceAll('`', '``')}\``;
}

export function checkDistinct(columns: readonly string[]): void {
  const folded = columns.map((name) => name.toLowerCase());
  const twice = columns.find((_, index) => folded.indexOf(folded[index]) < index);
  if (twice === undefined) return;
  throw new BoldhubError('usage', `The column "${twice}" is given twice.`, {
    remedy: 'Rename one; SQL ignores the case of column names.',
  });
}

function boundValue([column, value]: [string, unknown]): BoundValue {
  if (value === null || Number.isNaN(value)) return null;
  if (typeof value === 'boolean') return Number(value);
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'string' && !value.includes('\0')) return value;
  const expected = 'a finite number, text without NUL characters, true, false or null';
  const problem = `The value for "${column}" is ${inspect(value)}; expected ${expected}.`;
  throw new BoldhubError('usage', problem);
}

/** Inserts the row, in place of any that has the same primary or unique key. */
export function replaceStatement(table: string, row: SqlRow): [sql: string, values: BoundValue[]] {
  const columns = Object.keys(row);
  if (columns.length === 0) throw new BoldhubError('usage', 'A row needs at least one column.');
  checkDistinct(columns);
  const names = columns.map(quoteName).join(', ');
  const slots = columns.map(() => '?').join(', ');
  return [
    `REPLACE INTO ${quoteName(table)} (${names}) VALUES (${slots})`,
    Object.entries(row).map(boundValue),
  ];
}
