// Turns the user's words into the labels of file names, which hold only letters and digits.
import { BoldhubError } from '../../errors/boldhub-error.js';

export const capitalised = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);

/** `mean_fd` gives `meanFd`. Undefined if there is no letter from A to Z and no digit. */
export function labelOf(text: string): string | undefined {
  const words = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z0-9]+/g);
  return words ? words[0] + words.slice(1).map(capitalised).join('') : undefined;
}

export function assertDistinct(kind: string, named: { name: string; source: string }[]): void {
  // Some file systems do not tell upper from lower case.
  const sources = new Map<string, string>();
  for (const { name, source } of named) {
    const earlier = sources.get(name.toLowerCase());
    if (earlier !== undefined) {
      const problem = `Two ${kind} would both be named "${name}": ${earlier} and ${source}.`;
      throw new BoldhubError('invalid-data', problem, {
        remedy: 'Rename one: names must differ in more than case and punctuation.',
      });
    }
    sources.set(name.toLowerCase(), source);
  }
}

const SIGNS: [RegExp, string][] = [
  [/\+/g, 'plus'],
  [/(?<![\p{L}\p{N}])[-−]|[-−](?![\p{L}\p{N}])/gu, 'minus'],
  [/[<≤]/g, 'below'],
  [/[>≥]/g, 'above'],
];

const withSignsSpelled = (level: string) =>
  SIGNS.reduce((text, [sign, word]) => text.replace(sign, ` ${word} `), level);

function distinctLabels(texts: string[]): string[] | undefined {
  const labels = texts.flatMap((text) => labelOf(text) ?? []).map(capitalised);
  const count = new Set(labels.map((label) => label.toLowerCase())).size;
  return count === texts.length ? labels : undefined;
}

/**
 * A label for each level: its letters and digits if they tell the levels apart (`isPlain`), else
 * those with the signs spelled out, as `E4Plus`, else its number, as `Level2`.
 */
export function levelLabels(variable: string, levels: string[]) {
  const plain = distinctLabels(levels);
  if (plain) return { labels: plain, isPlain: true };
  const spelled = levels.map(withSignsSpelled);
  const essences = levels.map((level, at) => {
    const source = `the level "${level}" of "${variable}"`;
    const name = spelled[at].replace(/[\p{P}\s]/gu, '');
    if (name !== '') return { name, source };
    throw new BoldhubError('invalid-data', `${capitalised(source)} has no letter and no digit.`, {
      remedy: 'Rename it, or write n/a if the value is missing.',
    });
  });
  assertDistinct('levels', essences);
  const labels = distinctLabels(spelled) ?? levels.map((_, at) => `Level${at + 1}`);
  return { labels, isPlain: false };
}
