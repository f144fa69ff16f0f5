import { BoldhubError } from '../errors/boldhub-error.js';
import { VERSION } from '../settings/version.js';
import { DESCRIPTOR_FLAG } from './execution-spec.js';
import { describeError, exitCodeOf, explained } from './exit-codes.js';
import { helpText } from './help.js';
import { HELP_FLAGS, isLevel, VERSION_FLAGS } from './usage.js';

/** The text that a command line asks for in place of an analysis, if it does. */
async function requestedText(argv: string[]): Promise<string | undefined> {
  const names = (argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv)
    // Beside other arguments, -v is fMRIPrep's and XCP-D's "verbose".
    .filter((word) => word !== '-v' || argv.length === 1)
    .map((word) => word.replace(/(?<=^--.*)_/g, '-'));
  const has = (flags: readonly string[]) => names.some((name) => flags.includes(name));
  if (has(HELP_FLAGS)) return helpText(process.stdout.columns);
  if (has(VERSION_FLAGS)) return `boldhub ${VERSION}\n`;
  if (has([DESCRIPTOR_FLAG])) return (await import('./descriptor.js')).descriptorText();
  return undefined;
}

/** Runs a command line and returns its exit code. Help and version load none of the analysis. */
export async function run(argv: string[]): Promise<number> {
  const text = await requestedText(argv);
  if (text !== undefined) {
    process.stdout.write(text);
    return 0;
  }
  try {
    // The steps' first process loads while the rest of the command does.
    const level = argv.includes('--dry-run') ? undefined : argv.find(isLevel);
    if (level) (await import('../levels/preload.js')).preloadSteps(level, 1);
    const { execute } = await import('./commands.js');
    return await execute(argv);
  } catch (error) {
    const opening = explained(error) instanceof BoldhubError ? 'Error' : 'Unexpected error';
    process.stderr.write(`${opening}: ${describeError(error)}\n`);
    return exitCodeOf(error);
  }
}
