import { isNumber, numberOf } from '../../../formats/table-cells.js';
import { numericColumn } from '../../../formats/table.js';
import { quoted } from '../../../formats/text.js';
import { groupBy } from '../group-by.js';
import { DECLARE, has, keyOf, tidy, WRITE_MISSING, type Cell } from './cells.js';
import { listsCategories, type Codebook } from './codebook.js';
import { checkLevels, checkResemblance, meansMissing } from './level-slips.js';
import { checkNumbers, checkSlope, findCodes, isCommonCode } from './number-slips.js';
import { placeOf, refuse, warning } from './rows.js';

/** How a column is used, and what is known of it besides its cells. */
export interface Use {
  /** It is listed under `categorical`. */
  isDeclared: boolean;
  isGrouping: boolean;
  isInModel: boolean;
  codebook?: Codebook;
}

/** Each table's numbers are read in the light of that table, whose decimal mark may be a comma. */
function numbersOf(cells: Cell[]): number[] {
  return [...groupBy(cells, ({ table }) => table.file).values()].flatMap((own) => {
    const [{ table, column }] = own;
    const [at, kept] = [table.columns.indexOf(column), new Set(own.map(({ index }) => index))];
    const rows = table.rows.map((row, index) => (kept.has(index) ? row : row.with(at, '')));
    const numbers = numericColumn({ ...table, rows }, column);
    return own.map(({ index }) => numbers[index]);
  });
}

/** Refuses a column of numbers with a unit, a typo or a remark, which would pass for categories. */
function checkIsText(cells: Cell[]): void {
  const numbers = cells.filter(({ text }) => isNumber(text));
  const texts = cells.filter(({ text }) => !isNumber(text));
  if (texts.some(({ text }) => !/^\P{L}{0,3}\d/u.test(text))) {
    if (numbers.length === 0) return;
    if (numbers.length < texts.length && numbers.every(({ text }) => isCommonCode(text)))
      throw refuse(numbers[0], `${has(numbers[0])}, whose other values are words`, WRITE_MISSING);
  }
  const problem = `${has(texts[0])}, where a number was expected`;
  throw refuse(texts[0], problem, `Write a plain number, or n/a. ${DECLARE}`);
}

/** In a declared column, 01 and 1 are the level 1. Elsewhere they might be two families. */
function levelsOf(cells: Cell[], isDeclared: boolean): string[] {
  const spell = ({ text }: Cell) => {
    if (!isNumber(text)) return tidy(text);
    return isDeclared ? keyOf(text) : text.replace(/(?<=\d)[.,]0{1,2}$/, '');
  };
  for (const [first, ...rest] of groupBy(cells, ({ text }) => keyOf(text)).values()) {
    const other = rest.find((cell) => spell(cell) !== spell(first));
    if (!other) continue;
    const problem = `${has(other)}, and ${placeOf(first, other)} has ${quoted(first.text)}`;
    throw refuse(other, problem, 'Spell each category in one way.');
  }
  return cells.map(spell);
}

/**
 * The value of each cell, checked. A column is numeric if it holds only numbers, and categorical if it
 * holds none or is known to hold categories.
 * @param coded The cells that `missingCodes` took out.
 */
export function valuesOf(cells: Cell[], coded: Cell[], use: Use, warnings: string[]) {
  const { isDeclared, isGrouping, isInModel, codebook } = use;
  const isListed = !isDeclared && !!codebook && listsCategories(codebook, cells, isGrouping);
  const areNumbers = cells.every(({ text }) => isNumber(text));
  const isCalledMissing = ({ text }: Cell) =>
    meansMissing(codebook?.meanings.get(keyOf(text)) ?? '');
  if (areNumbers && !isDeclared && !isGrouping) {
    // Two numbers give the same test as two categories.
    if (!isListed || new Set(cells.map(({ text }) => numberOf(text))).size <= 2) {
      const numbers = numbersOf(cells);
      const odd = cells.find((cell) => cell.isUsed && isCalledMissing(cell));
      if (odd)
        warnings.push(warning(odd, `${has(odd)}, which is taken as a number`, WRITE_MISSING));
      if (!isListed)
        warnings.push(...checkNumbers(cells, coded), ...(isInModel ? checkSlope(cells) : []));
      return numbers;
    }
  }
  const isTrusted = isDeclared || isListed;
  if (!isTrusted && !isGrouping) checkIsText(cells);
  const levels = levelsOf(cells, isDeclared);
  if (!isTrusted && !areNumbers && (isInModel || !isGrouping))
    warnings.push(...checkResemblance(cells));
  const codes = (areNumbers && !isListed ? findCodes(cells) : []).map(({ cell }) => cell);
  warnings.push(
    ...checkLevels(cells, isInModel, (cell) => codes.includes(cell) || isCalledMissing(cell)),
  );
  return levels;
}
