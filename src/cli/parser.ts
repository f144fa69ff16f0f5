import { Cli, Command, Option } from 'clipanion';
import { BoldhubError } from '../errors/boldhub-error.js';
import { syntaxOf, type FlagSyntax } from './flag-syntax.js';
import type { GivenFlag } from './given-flag.js';

const isFlag = (word: string) => /^-(?![\d.]|$)/.test(word);

/** clipanion allows no digit in a flag's name. */
const parserName = (flag: string) => flag.replace('s3-', 'sthree-');

/**
 * Respells the three things that clipanion cannot read: `_` in a flag's name, a list after one flag
 * (`--space A B`), and a negative number. Also returns the flags that it met, by clipanion's name.
 */
function respell(argv: readonly string[]) {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const flags = new Map<string, FlagSyntax>();
  /** For each flag that clipanion will read, whether its value continues a list. */
  const continues: boolean[] = [];
  let [name, valuesLeft] = ['', 0];
  const words = argv.slice(0, end).flatMap((word, at) => {
    if (!isFlag(word) && valuesLeft-- <= 0) return word.replace(/^-/, './-');
    if (!isFlag(word)) {
      if (!isFlag(argv[at - 1])) continues.push(true);
      return `${name}=${word}`;
    }
    continues.push(false);
    const [typed, ...bound] = word.split('=');
    const syntax = syntaxOf(typed.replaceAll('_', '-'));
    const { flag, mostValues, expected = 'one' } = syntax;
    [name, valuesLeft] = [parserName(flag), bound.length > 0 ? 0 : mostValues];
    flags.set(name, syntax);
    if (mostValues === 0 && bound.length > 0)
      throw new BoldhubError('usage', `${flag} takes no value, but found "${bound.join('=')}".`);
    if (valuesLeft > 0 && isFlag(argv[at + 1] ?? '--'))
      throw new BoldhubError('usage', `${flag}: found no value, but expected ${expected}.`);
    if (valuesLeft > 0) return [];
    return syntax.isNegated ? name.replace('--', '--no-') : [name, ...bound].join('=');
  });
  return { words: [...words, ...argv.slice(end)], flags, continues };
}

/** Splits a command line into its positionals and its flags, each in the order given. */
export function parseWords(argv: readonly string[]): { positionals: string[]; flags: GivenFlag[] } {
  const { words, flags, continues } = respell(argv);
  class Line extends Command {
    positionals = Option.Rest();
    flags = Option.makeCommandOption<GivenFlag[]>({
      // Only the flags on the command line are declared, since the parser is slow to build for them all.
      definition(builder) {
        for (const [name, { mostValues }] of flags)
          builder.addOption({ names: [name], arity: Math.min(1, mostValues) });
      },
      transformer: (_builder, _key, { options }) =>
        options.map(({ name, value }: { name: string; value: string | boolean }, at: number) => ({
          flag: flags.get(name)?.flag ?? name,
          value,
          continuesList: continues[at],
        })),
    });
    execute = () => Promise.resolve();
  }
  return Cli.from(Line).process(words) as Line;
}
