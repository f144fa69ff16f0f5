import { readArguments } from '../../src/cli/arguments.js';
import { OPTIONS } from '../../src/settings/options/index.js';

/** What a command line is read as, written out again: the positionals, then `--flag=value` for each value. */
export async function canonical(argv) {
  const { words, input } = await readArguments(argv);
  const flags = Object.entries(input).flatMap(([key, given]) => {
    const { flag } = OPTIONS.find((option) => option.key === key);
    if (typeof given === 'boolean') return given ? flag : flag.replace('--', '--no-');
    return [given].flat().map((value) => `${flag}=${value}`);
  });
  return [...words, ...flags];
}

export const readAs = async (line) => (await canonical(line.split(' '))).join(' ');
