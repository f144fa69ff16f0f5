import { takesList } from '../settings/options/declaration.js';
import type { SettingsInput } from '../settings/types.js';
import { isSpecFlag, SPEC_LEVELS, specPositionals } from './execution-spec.js';
import { OPTION_OF_FLAG } from './flag-syntax.js';
import { refuseMinTime, translateForeignFlags } from './foreign-flags.js';
import { valuesOf, type GivenFlag } from './given-flag.js';
import { expandLabelFiles } from './label-files.js';
import { parseWords } from './parser.js';
import { COMMANDS, isLevel } from './usage.js';

/** In `--space A B in out participant`, the level shows that the list's last words are positionals. */
function reclaimPositionals(positionals: string[], flags: GivenFlag[]): string[] {
  const missing = 3 - positionals.length;
  const isOtherCommand = COMMANDS.some(({ word }) => word && word === positionals[0]);
  if (missing <= 0 || isOtherCommand || positionals.some(isLevel)) return positionals;
  // The list keeps one value at least.
  const last = flags.findLastIndex(
    ({ value }, at) =>
      isLevel(String(value)) &&
      at >= missing &&
      flags.slice(at + 1 - missing, at + 1).every((each) => each.continuesList),
  );
  if (last < 0) return positionals;
  return [
    ...positionals,
    ...flags.splice(last + 1 - missing, missing).map(({ value }) => String(value)),
  ];
}

/** The flags' values by their keys, still as text. A list gathers its values; otherwise the last one counts. */
async function settingsOf(flags: GivenFlag[]): Promise<SettingsInput> {
  const input: Record<string, unknown> = {};
  for (const { flag, value } of flags) {
    const option = OPTION_OF_FLAG.get(flag);
    if (!option) continue;
    if (takesList(option))
      input[option.key] ??= await expandLabelFiles(option, valuesOf(flags, flag));
    else input[option.key] = value;
  }
  return input;
}

/** Reads a command line: its positionals, and the settings that its flags give. */
export async function readArguments(
  argv: readonly string[],
): Promise<{ words: string[]; input: SettingsInput }> {
  const { positionals, flags: given } = parseWords(argv);
  const flags = translateForeignFlags(given);
  const words = flags.some(({ flag }) => isSpecFlag(flag))
    ? specPositionals(positionals, flags)
    : reclaimPositionals(positionals, flags).map((word, at) =>
        at === 2 ? (SPEC_LEVELS.get(word) ?? word) : word,
      );
  if (words[2] === 'participant') refuseMinTime(flags);
  return { words, input: await settingsOf(flags) };
}
