import { quoted } from '../../../formats/text.js';
import { listOf } from '../../../io/natural-order.js';
import { groupBy } from '../group-by.js';
import { countPeople, has, keyOf, WRITE_MISSING, type Cell } from './cells.js';
import { placeOf, refuse, warning } from './rows.js';

const MEANS_MISSING =
  /^(unknown|unk|missing|undefined|unspecified|refused|declined|(not|un) ?(known|tested|available|applicable|assessed|reported|recorded)|prefer not to \w+|don.t know|n[./ ][ad]\.?|\?+|[-–—]+|#\w+[!?]|-9{2,}|9{4,})$/i;

export const meansMissing = (text: string) => MEANS_MISSING.test(text);

/** Without stray punctuation. Signs stay, as do separators between digits. */
const plain = (text: string) =>
  text
    .toLowerCase()
    .replace(/^['"`]+|[\s.,;:!?'"`_/\\]+$/g, '')
    .replace(/(?<=\p{L})[\s_.-]+(?=[\p{L}\d])/gu, '');

const wordsOf = (text: string) => text.match(/\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|./gu) ?? [];

/**
 * One letter is added, dropped, changed or swapped with the next. Short acronyms, and another first
 * or last letter, tell real categories apart: EMCI and LMCI, typical and atypical, Latino and Latina.
 */
function isTypo(typed: string, meant: string): boolean {
  if (meant.length < (/\p{Ll}/u.test(meant) ? 4 : 6)) return false;
  const [a, b] = [typed.toLowerCase(), meant.toLowerCase()];
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const [x, y] = [a.slice(at), b.slice(at)];
  if (x.length > 1 && x[1] + x[0] + x.slice(2) === y) return true;
  return (
    at > 0 && (x.slice(1) === y || x === y.slice(1) || (x.length > 1 && x.slice(1) === y.slice(1)))
  );
}

const isInitial = (letter: string, word: string) =>
  /^(\p{Lu}?\p{Ll}+|\p{Lu}{4,})$/u.test(word) &&
  word.length > 1 &&
  plain(letter) === word[0].toLowerCase();

function resembles(rare: string, common: string): boolean {
  if (plain(rare) === plain(common) || isInitial(rare, common) || isInitial(common, rare))
    return true;
  const [a, b] = [wordsOf(rare), wordsOf(common)];
  if (a.length !== b.length) return false;
  const differing = a.flatMap((word, at) => (word.toLowerCase() === b[at].toLowerCase() ? [] : at));
  return differing.length === 1 && isTypo(a[differing[0]], b[differing[0]]);
}

const levelsIn = (cells: Cell[]) => [...groupBy(cells, ({ text }) => keyOf(text)).values()];

/** Refuses a rare level that resembles a common one. If neither is rare, it returns a warning. */
export function checkResemblance(cells: Cell[]): string[] {
  const levels = levelsIn(cells)
    .map((own) => ({ own, count: countPeople(own) }))
    .sort((a, b) => b.count - a.count);
  const remedy =
    'Spell each category in one way. If they do differ, list the column under "categorical" in the config.';
  return levels.flatMap(({ own, count }, at) => {
    const cell = own.find(({ isUsed }) => isUsed);
    if (!cell) return [];
    const like = levels
      .slice(0, at)
      .find((other) => other.count > 1 && resembles(cell.text, other.own[0].text));
    if (!like) return [];
    const problem = `${has(cell)}, which resembles ${quoted(like.own[0].text)} on ${placeOf(like.own[0], cell)}`;
    if (2 * count <= like.count) throw refuse(cell, problem, remedy);
    return [warning(cell, problem, remedy)];
  });
}

/** Warns of levels that seem to mean missing and, in a model, of those of one participant. */
export function checkLevels(cells: Cell[], isInModel: boolean, isCode: (cell: Cell) => boolean) {
  const warnings: string[] = [];
  const lone: Cell[] = [];
  for (const own of levelsIn(cells.filter(({ isUsed }) => isUsed))) {
    const [cell] = own;
    if (meansMissing(cell.text) || isCode(cell))
      warnings.push(warning(cell, `${has(cell)}, which is taken as a category`, WRITE_MISSING));
    else if (isInModel && countPeople(own) === 1) lone.push(cell);
  }
  if (lone.length === 0) return warnings;
  const more = listOf(lone.slice(1).map(({ text }) => quoted(text)));
  const problem = `${has(lone[0])}, a category of one participant${more && `; so too ${more}`}`;
  return [...warnings, warning(lone[0], problem, 'Check its spelling, or merge it with another.')];
}
