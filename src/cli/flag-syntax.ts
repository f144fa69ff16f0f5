import { BoldhubError } from '../errors/boldhub-error.js';
import { nearest } from '../errors/suggestion.js';
import { describeType, takesList } from '../settings/options/declaration.js';
import { OPTIONS } from '../settings/options/index.js';
import { DESCRIPTOR_FLAG, INPUT_DATASET, isSpecFlag, SPEC_ARGUMENTS } from './execution-spec.js';
import {
  ignoredFlag,
  NO_BAND_FLAG,
  refusal,
  REFUSED_FLAGS,
  spellingOf,
  SPELLINGS,
} from './foreign-flags.js';
import { HELP_FLAGS, VERSION_FLAGS } from './usage.js';

/** How many words follow a flag, and the name that the parser knows it by. */
export interface FlagSyntax {
  flag: string;
  mostValues: number;
  /** What its values may be, for a message. */
  expected?: string;
  isNegated?: true;
}

export const OPTION_OF_FLAG = new Map(
  OPTIONS.flatMap((option) =>
    option.flag ? [option.flag, ...(option.aliases ?? [])].map((name) => [name, option]) : [],
  ),
);

function unknownFlag(name: string): BoldhubError {
  if (name in REFUSED_FLAGS) return refusal(name, REFUSED_FLAGS[name]);
  const configOnly = OPTIONS.filter(({ flag }) => !flag).map(({ key }) => key);
  const flags = [
    ...OPTION_OF_FLAG.keys(),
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

/** Throws for a flag that boldhub does not take. */
export function syntaxOf(name: string): FlagSyntax {
  const spelling = spellingOf(name);
  const option = OPTION_OF_FLAG.get(spelling?.flag ?? name);
  if (option?.flag) {
    const flag = spelling ? name : option.flag;
    if (option.type.kind === 'switch') return { flag, mostValues: 0 };
    const mostValues = takesList(option) ? Infinity : 1;
    return { flag, mostValues, expected: describeType(option.type) };
  }
  const negated = OPTION_OF_FLAG.get(name.replace(/^--no-/, '--'));
  if (negated?.type.kind === 'switch')
    return { flag: name.replace(/^--no-/, '--'), mostValues: 0, isNegated: true };
  if (name === NO_BAND_FLAG) return { flag: name, mostValues: 0 };
  if (isSpecFlag(name))
    return { flag: name, mostValues: name === INPUT_DATASET.flag ? Infinity : 1 };
  const ignored = ignoredFlag(name);
  if (ignored) return { flag: ignored.names[0], mostValues: ignored.placeholder ? 1 : 0 };
  throw unknownFlag(name);
}
