import { describeType, takesList } from '../app/config/declaration.js';
import { OPTIONS } from '../app/config/options.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { nearest } from '../errors/suggestion.js';
import {
  DESCRIPTOR_FLAG,
  INPUT_DATASET,
  isSpecFlag,
  SPEC_ARGUMENTS,
  SPEC_LEVELS,
  specPositionals,
} from './execution-spec.js';
import {
  ignoredFlag,
  NO_BAND_FLAG,
  refusal,
  REFUSED_FLAGS,
  refuseMinTime,
  spellingOf,
  SPELLINGS,
  translateForeignFlags,
} from './foreign-flags.js';
import { valuesOf, type Phrase } from './phrase.js';
import { COMMANDS, HELP_FLAGS, isLevel, VERSION_FLAGS } from './usage.js';

/** How to read what follows a flag. */
interface FlagSyntax {
  flag: string;
  mostValues: number;
  expected?: string;
}

const FLAGS = new Map(
  OPTIONS.flatMap((option) =>
    option.flag ? [option.flag, ...(option.aliases ?? [])].map((name) => [name, option]) : [],
  ),
);

const isFlag = (word: string) => /^-(?![\d.]|$)/.test(word);

function unknownFlag(name: string): BoldhubError {
  const refused = REFUSED_FLAGS.find((flag) => flag.name === name);
  if (refused) return refusal(refused);
  const configOnly = OPTIONS.filter(({ flag }) => !flag).map(({ key }) => key);
  const flags = [
    ...FLAGS.keys(),
    ...HELP_FLAGS,
    ...VERSION_FLAGS,
    DESCRIPTOR_FLAG,
    ...SPEC_ARGUMENTS.map(({ flag }) => flag),
    ...SPELLINGS.flatMap(({ names }) => names),
    NO_BAND_FLAG,
  ].filter(({ length }) => length > 2);
  const near =
    flags.find((flag) => name.length > 4 && flag.startsWith(name)) ??
    nearest(name, [...flags, ...configOnly]);
  let remedy = near ? `Did you mean ${near}?` : 'See boldhub --help.';
  if (near && configOnly.includes(near)) remedy = `Set ${near} in a --config file.`;
  return new BoldhubError('usage', `There is no option ${name}.`, { remedy });
}

function syntaxOf(name: string): FlagSyntax {
  const spelling = spellingOf(name);
  const option = FLAGS.get(spelling?.flag ?? name);
  if (option?.flag) {
    const flag = spelling ? name : option.flag;
    if (option.type.kind === 'switch') return { flag, mostValues: 0 };
    const mostValues = takesList(option) ? Infinity : 1;
    return { flag, mostValues, expected: describeType(option.type) };
  }
  const negated = FLAGS.get(name.replace(/^--no-/, '--'));
  if (negated?.type.kind === 'switch' || name === NO_BAND_FLAG)
    return { flag: name, mostValues: 0 };
  if (isSpecFlag(name))
    return { flag: name, mostValues: name === INPUT_DATASET.flag ? Infinity : 1 };
  const ignored = ignoredFlag(name);
  if (ignored) return { flag: name, mostValues: ignored.placeholder ? 1 : 0 };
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
      const { flag, mostValues, expected = 'one' } = syntaxOf(typed.replaceAll('_', '-'));
      const values = bound.length > 0 ? [bound.join('=')] : [];
      if (mostValues === 0) {
        if (values.length > 0) {
          throw new BoldhubError('usage', `${flag} takes no value, but found "${values[0]}".`);
        }
      } else if (values.length === 0) {
        while (values.length < mostValues && rest.length > 0 && !isFlag(rest[0])) {
          values.push(...rest.splice(0, 1));
        }
        if (values.length === 0) {
          throw new BoldhubError('usage', `${flag}: found no value, but expected ${expected}.`);
        }
      }
      phrases.push({ flag, values });
    }
  }
  return phrases;
}

/** In `--space A B in out participant`, the level shows where the list ended. */
function reclaimPositionals(phrases: Phrase[]): string[] {
  const positionals = valuesOf(phrases);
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
  return valuesOf(phrases.toSpliced(index + 1, 0, reclaimed));
}

function positionalsOf(phrases: Phrase[]): string[] {
  if (phrases.some(({ flag }) => isSpecFlag(flag))) return specPositionals(phrases);
  return reclaimPositionals(phrases).map((word, index) =>
    index === 2 ? (SPEC_LEVELS.get(word) ?? word) : word,
  );
}

/**
 * Rewrites a command line in the form that clipanion takes: the positionals, then one
 * `--flag=value` for each value, under the flag's main name. A second pass changes nothing.
 */
export function normalizeArguments(argv: readonly string[]): string[] {
  const phrases = translateForeignFlags(readPhrases(argv));
  const positionals = positionalsOf(phrases);
  if (positionals[2] === 'participant') refuseMinTime(phrases);
  return [
    ...positionals.map((word) => (word.startsWith('-') ? `./${word}` : word)),
    ...phrases.flatMap(({ flag, values }) => {
      if (!flag || isSpecFlag(flag)) return [];
      return values.length === 0 ? [flag] : values.map((value) => `${flag}=${value}`);
    }),
  ];
}
