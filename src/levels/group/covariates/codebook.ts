import { existsSync } from 'node:fs';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { isMapping, readJsonObject } from '../../../formats/json.js';
import { isNumber } from '../../../formats/table-cells.js';
import { findColumn } from '../../../formats/table.js';
import { quoted } from '../../../formats/text.js';
import { listOf } from '../../../io/natural-order.js';
import { has, isVouchedFor, keyOf, WRITE_MISSING, type Cell } from './cells.js';
import { codeError, isCommonCode } from './number-slips.js';
import { refuse } from './rows.js';
import type { Sheet } from './sheets.js';

/** The `Levels` that a sidecar lists for a column. */
export interface Codebook {
  file: string;
  /** What each level means, by its key. */
  meanings: Map<string, string>;
}

function meaningOf(entry: unknown): string {
  const text = isMapping(entry) ? entry.Description : entry;
  return typeof text === 'string' ? text : '';
}

export async function readCodebook(sheets: Sheet[], name: string, warnings: string[]) {
  for (const file of [...new Set(sheets.flatMap(({ sidecars }) => sidecars))].filter(existsSync)) {
    try {
      const fields = await readJsonObject(file);
      const key = findColumn({ ...sheets[0].table, file, columns: Object.keys(fields) }, name);
      const field = key && fields[key];
      if (!isMapping(field) || field.Levels === undefined) continue;
      if (!isMapping(field.Levels)) {
        const problem = `The Levels of ${quoted(name)} are not written as {"value": "meaning", …}.`;
        throw new BoldhubError('invalid-data', problem, { file });
      }
      const levels = Object.entries(field.Levels);
      const meanings = new Map(
        levels.map(([level, entry]) => [keyOf(level.trim()), meaningOf(entry)]),
      );
      return { file, meanings };
    } catch (error) {
      if (!(error instanceof BoldhubError)) throw error;
      warnings.push(`${error.message} No Levels were taken from this file.`);
    }
  }
  return undefined;
}

/**
 * Whether the Levels are the column's categories. Refuses a value that they leave out and, where they
 * name only special values among measurements, those values.
 */
export function listsCategories({ file, meanings }: Codebook, cells: Cell[], isGrouping: boolean) {
  const isListed = ({ text }: Cell) => meanings.has(keyOf(text));
  const keysOf = (some: Cell[]) => [...new Set(some.map(({ text }) => keyOf(text)))];
  const unlisted = cells.filter((cell) => !isListed(cell));
  if (unlisted.length === 0) return true;
  const listed = keysOf(cells.filter(isListed)).filter((key) => !isCommonCode(key));
  if (meanings.size > 1 && listed.length >= keysOf(unlisted).length) {
    const stray = unlisted.find(({ isUsed }) => isUsed);
    if (!stray) return true;
    const problem = `${has(stray)}, but ${file} lists the Levels ${listOf(meanings.keys())}`;
    throw refuse(stray, problem, `Correct it, or add it to the Levels. ${WRITE_MISSING}`);
  }
  if (isGrouping || !cells.every(({ text }) => isNumber(text))) return false;
  // The Levels of a rating scale may name only its ends.
  const marks = [...meanings.keys()].filter((key) => !isCommonCode(key)).map(Number);
  const isScale = keysOf(unlisted).every(
    (key) => +key > Math.min(...marks) && +key < Math.max(...marks),
  );
  const code = cells.find(
    (cell) =>
      cell.isUsed && isListed(cell) && !isVouchedFor(cell) && (!isScale || isCommonCode(cell.text)),
  );
  if (!code) return false;
  throw codeError(
    code,
    `which ${file} lists as a code for ${quoted(meanings.get(keyOf(code.text)) ?? '')}`,
  );
}
