import { isNumber, numberOf } from '../../../formats/table-cells.js';
import { quoted } from '../../../formats/text.js';
import { listOf } from '../../../io/natural-order.js';
import { countPeople, DECLARE, has, isVouchedFor, WRITE_MISSING, type Cell } from './cells.js';
import { refuse, warning } from './rows.js';

const CODE = /^(-?(9{2,}(\.9+)?|9+[78]|8{2,}|7{2,}|6{3,})|-1|-9)$/;
const NAMES_GROUPS =
  /(^|_)(site|scanner|cent(er|re)|group|grp|cohort|batch|dx|diagnosis|arm|condition|race|ethnicity)(id|no)?(_|$)/;
const NAMES_AMOUNTS = /(^|_)(age|years?|yrs|months|weeks|days)(_|$)/;

const valueOf = ({ text }: Cell) => numberOf(text);
const distinct = (cells: Cell[]) => [...new Set(cells.map(valueOf))].sort((a, b) => a - b);
const rangeOf = (sorted: number[]) => `${sorted[0]} to ${sorted.at(-1)}`;
const vouch = (cell: Cell) => `If it is a measurement, write it as ${valueOf(cell)}e0.`;

export const isCommonCode = (text: string) => isNumber(text) && CODE.test(String(numberOf(text)));

export const codeError = (cell: Cell, reason: string) =>
  refuse(cell, `${has(cell)}, ${reason}`, `${WRITE_MISSING} ${vouch(cell)}`);

/** Whether a value is further from the others than `spans` times their range, and of another size. */
function isFar(value: number, sorted: number[], factor: number, spans = 1): boolean {
  const [min, max] = [sorted[0], sorted[sorted.length - 1]];
  // A decimal point that slipped to the left cannot move a value far.
  if (value > 0 && max < 5 * min && value < min / 5) return true;
  if (Math.max(min - value, value - max) <= spans * (max - min)) return false;
  return Math.abs(value) > factor * Math.max(-min, max) || (max < 3 * min && value < min / 3);
}

/** How sure it is that a common code is one here. -1 is also an ordinary score, or a contrast. */
function verdictOn(code: number, others: number[]): 'code' | 'doubt' | undefined {
  const [min, max] = [others[0], others[others.length - 1]];
  if (code === -1) {
    if (min >= 2 && others.length > 1) return 'code';
    return min >= 0 && max > 3 && others.every(Number.isInteger) ? 'doubt' : undefined;
  }
  if ((code < 0 && min >= 0) || isFar(code, others, /^-?[9.]+$/.test(`${code}`) ? 1.5 : 2))
    return 'code';
  return isFar(code, others, 1.25, 0.5) ? 'doubt' : undefined;
}

/** The first cell of each common code that lies apart from the column's other values. */
export function findCodes(cells: Cell[]) {
  const all = distinct(cells);
  // A 9 stands out only beside the two values of a yes or no.
  const hasNine = all.length === 3 && all[0] >= 0 && all[1] <= 2 && all[2] === 9;
  const isSuspect = (cell: Cell) =>
    !isVouchedFor(cell) && (isCommonCode(cell.text) || (hasNine && valueOf(cell) === 9));
  const others = distinct(cells.filter((cell) => !isSuspect(cell)));
  const suspects = cells.filter((cell) => cell.isUsed && isSuspect(cell));
  return distinct(others.length > 0 ? suspects : []).flatMap((code) => {
    const verdict = verdictOn(code, others);
    const cell = suspects.find((each) => valueOf(each) === code);
    const reason = `which looks like a code for a missing value: the others run from ${rangeOf(others)}`;
    return verdict && cell ? [{ cell, reason, isSure: verdict === 'code' }] : [];
  });
}

/** The values without those few at either end that are far from the rest. */
function bulkOf(sorted: number[]): number[] {
  let bulk = sorted;
  for (let count = Math.ceil(sorted.length / 5); count > 0; count--) {
    const lower = bulk.slice(0, -count);
    if (lower.length >= 3 && isFar(bulk[lower.length], lower, 3)) bulk = lower;
    const upper = bulk.slice(count);
    if (upper.length >= 3 && isFar(bulk[count - 1], upper, 3)) bulk = upper;
  }
  return bulk;
}

/** Refuses codes among measurements, and returns warnings of what else may be none. */
export function checkNumbers(cells: Cell[], coded: Cell[]): string[] {
  const codes = findCodes(cells);
  const warnings = codes.map(({ cell, reason, isSure }) => {
    if (isSure) throw codeError(cell, reason);
    return codeError(cell, reason).message;
  });
  const bulk = bulkOf(distinct(cells));
  const isInside = (cell: Cell) =>
    valueOf(cell) >= bulk[0] && valueOf(cell) <= bulk[bulk.length - 1];
  for (const cell of cells) {
    if (!cell.isUsed || isInside(cell) || isVouchedFor(cell)) continue;
    if (codes.some((code) => code.cell === cell)) continue;
    const problem = `${has(cell)}, far from the others, which run from ${rangeOf(bulk)}`;
    warnings.push(warning(cell, problem, 'It is fitted as it stands, so check it for a slip.'));
  }
  const lost = coded.find((cell) => cell.isUsed && isNumber(cell.text) && isInside(cell));
  if (!lost) return warnings;
  const problem = `${has(lost)}, which "missingCodes" makes missing, though the others run from ${rangeOf(bulk)}`;
  return [...warnings, warning(lost, problem, vouch(lost))];
}

/** Warns of a few repeated integers, which may stand for categories. With two, it is all the same. */
export function checkSlope(cells: Cell[]): string[] {
  const values = distinct(cells);
  if (values.length < 3 || !values.every(Number.isInteger)) return [];
  const { column, table } = cells[0];
  const words = column.replace(/(?<=[a-z])(?=[A-Z])|[^a-zA-Z]+/g, '_').toLowerCase();
  const isSmall = values.length <= 10 && values.every((value) => Math.abs(value) <= 12);
  const mayBeCodes = isSmall || (NAMES_GROUPS.test(words) && values.length <= 40);
  if (!mayBeCodes || NAMES_AMOUNTS.test(words) || countPeople(cells) <= values.length) return [];
  return [
    `${table.file}: The column ${quoted(column)} holds only ${listOf(values.map(String))}, and is fitted as one slope. ${DECLARE}`,
  ];
}
