// The flags that the BIDS execution spec (BEP027) puts in place of the three positionals.
import { fileURLToPath } from 'node:url';
import { BoldhubError } from '../errors/boldhub-error.js';
import { valuesOf, type GivenFlag } from './given-flag.js';
import { COMMANDS, isLevel, type Level } from './usage.js';

export const DESCRIPTOR_FLAG = '--bids-exec-spec';
export const DESCRIPTOR_HELP = 'Print the Boutiques descriptor.';

export const SPEC_LEVELS = new Map<string, Level>([
  ['subject', 'participant'],
  ['dataset', 'group'],
]);

export const INPUT_DATASET = {
  flag: '--input-dataset',
  placeholder: 'DIR',
  help: 'The dataset to analyse. boldhub takes exactly one, so order does not matter.',
};
export const OUTPUT_LOCATION = {
  flag: '--output-location',
  placeholder: 'DIR',
  help: 'The output folder. The group level reads what the participant level wrote there.',
};
export const ANALYSIS_LEVEL = {
  flag: '--analysis-level',
  placeholder: 'LEVEL',
  help: 'subject for the participant level, or dataset for the group level.',
};
export const SPEC_ARGUMENTS = [INPUT_DATASET, OUTPUT_LOCATION, ANALYSIS_LEVEL];

export const isSpecFlag = (name?: string) => SPEC_ARGUMENTS.some(({ flag }) => flag === name);

const listed = (words: string[]) => words.map((word) => `"${word}"`).join(' ');

function onlyValue(flags: GivenFlag[], flag: string): string {
  const values = valuesOf(flags, flag);
  if (values.length === 1 && values[0] !== '') return values[0];
  if (values.length <= 1) {
    throw new BoldhubError('usage', `${flag} is missing.`, {
      remedy: `Give all of ${SPEC_ARGUMENTS.map((argument) => argument.flag).join(', ')}.`,
    });
  }
  throw new BoldhubError('usage', `${flag}: found ${listed(values)}, but expected only one.`, {
    remedy: flag === INPUT_DATASET.flag ? 'Run boldhub once for each dataset.' : 'Keep one.',
  });
}

function folderOf(flags: GivenFlag[], flag: string): string {
  const value = onlyValue(flags, flag);
  if (COMMANDS.some(({ word }) => word === value)) return `./${value}`;
  if (!value.startsWith('file://')) return value;
  try {
    return fileURLToPath(value);
  } catch (cause) {
    throw new BoldhubError('usage', `${flag}: "${value}" does not name a local folder.`, {
      remedy: 'Give a path, or a URI such as file:///data/study.',
      cause,
    });
  }
}

function levelOf(flags: GivenFlag[]): Level {
  const word = onlyValue(flags, ANALYSIS_LEVEL.flag);
  const level = isLevel(word) ? word : SPEC_LEVELS.get(word);
  if (level) return level;
  throw new BoldhubError('unknown-level', `boldhub has no analysis level "${word}".`, {
    remedy: `Give ${ANALYSIS_LEVEL.help}`,
  });
}

/** The positionals that the spec's flags stand for. */
export function specPositionals(positionals: string[], flags: GivenFlag[]): string[] {
  if (positionals.length > 0) {
    const { flag } = flags.find((each) => isSpecFlag(each.flag)) ?? {};
    throw new BoldhubError(
      'usage',
      `Found both ${flag} and the arguments ${listed(positionals)}.`,
      { remedy: 'Give the input, the output and the level all as flags, or all as arguments.' },
    );
  }
  return [
    folderOf(flags, INPUT_DATASET.flag),
    folderOf(flags, OUTPUT_LOCATION.flag),
    levelOf(flags),
  ];
}
