import { describeType, takesList, type OptionDeclaration } from '../app/config/declaration.js';
import { OPTIONS } from '../app/config/options.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { nearest } from '../errors/suggestion.js';
import { COMMANDS, HELP_FLAGS, isLevel, VERSION_FLAGS } from './usage.js';

/** A run of positionals, or a flag with its values. */
interface Phrase {
  flag?: string;
  values: string[];
}

const FLAGS = new Map(
  OPTIONS.flatMap((option) =>
    option.flag ? [option.flag, ...(option.aliases ?? [])].map((name) => [name, option]) : [],
  ),
);

const isFlag = (word: string) => /^-(?![\d.]|$)/.test(word);

function unknownFlag(name: string): BoldhubError {
  const configOnly = OPTIONS.filter(({ flag }) => !flag).map(({ key }) => key);
  const flags = [...FLAGS.keys(), ...HELP_FLAGS, ...VERSION_FLAGS].filter(
    ({ length }) => length > 2,
  );
  const near =
    flags.find((flag) => name.length > 4 && flag.startsWith(name)) ??
    nearest(name, [...flags, ...configOnly]);
  let remedy = near ? `Did you mean ${near}?` : 'See boldhub --help.';
  if (near && configOnly.includes(near)) remedy = `Set ${near} in a --config file.`;
  return new BoldhubError('usage', `There is no option ${name}.`, { remedy });
}

function findOption(name: string): { option: OptionDeclaration; flag: string } {
  const option = FLAGS.get(name);
  if (option?.flag) return { option, flag: option.flag };
  const negated = FLAGS.get(name.replace(/^--no-/, '--'));
  if (negated?.type.kind === 'switch') return { option: negated, flag: name };
  throw unknownFlag(name);
}

function readPhrases(argv: readonly string[]): Phrase[] {
  const rest = [...argv];
  const phrases: Phrase[] = [];
  for (let word; (word = rest.shift()) !== undefined;) {
    if (word === '--') phrases.push({ values: rest.splice(0) });
    else if (!isFlag(word)) phrases.push({ values: [word] });
    else {
      const [typed, ...bound] = word.split('=');
      const { option, flag } = findOption(typed.replaceAll('_', '-'));
      const values = bound.length > 0 ? [bound.join('=')] : [];
      if (option.type.kind === 'switch') {
        if (values.length > 0) {
          throw new BoldhubError('usage', `${flag} takes no value, but found "${values[0]}".`);
        }
      } else if (values.length === 0) {
        const most = takesList(option) ? Infinity : 1;
        while (values.length < most && rest.length > 0 && !isFlag(rest[0])) {
          values.push(...rest.splice(0, 1));
        }
        if (values.length === 0) {
          const expected = describeType(option.type);
          throw new BoldhubError('usage', `${flag}: found no value, but expected ${expected}.`);
        }
      }
      phrases.push({ flag, values });
    }
  }
  return phrases;
}

const positionalsOf = (phrases: Phrase[]) =>
  phrases.flatMap(({ flag, values }) => (flag ? [] : values));

/** In `--space A B in out participant`, the level shows where the list ended. */
function reclaimPositionals(phrases: Phrase[]): string[] {
  const positionals = positionalsOf(phrases);
  const missing = 3 - positionals.length;
  if (missing <= 0 || COMMANDS.some(({ word }) => word && word === positionals[0])) {
    return positionals;
  }
  const hasLevel = positionals.some(isLevel);
  const index = phrases.findLastIndex(
    ({ flag, values }) => flag && values.length > missing && isLevel(values[values.length - 1]),
  );
  if (hasLevel || index < 0) return positionals;
  const reclaimed = { values: phrases[index].values.splice(-missing) };
  return positionalsOf(phrases.toSpliced(index + 1, 0, reclaimed));
}

/**
 * Rewrites a command line in the form that clipanion takes: the positionals, then one
 * `--flag=value` for each value, under the flag's main name.
 */
export function normalizeArguments(argv: readonly string[]): string[] {
  const phrases = readPhrases(argv);
  const positionals = reclaimPositionals(phrases);
  return [
    ...positionals.map((word) => (word.startsWith('-') ? `./${word}` : word)),
    ...phrases.flatMap(({ flag, values }) => {
      if (!flag) return [];
      return values.length === 0 ? [flag] : values.map((value) => `${flag}=${value}`);
    }),
  ];
}
