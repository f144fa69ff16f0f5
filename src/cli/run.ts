import { VERSION } from '../app/version.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { describeError, exitCodeOf } from './exit-codes.js';
import { helpText } from './help.js';
import { HELP_FLAGS, VERSION_FLAGS } from './usage.js';

/** Runs a command line and returns its exit code. Help and version load none of the analysis. */
export async function run(argv: string[]): Promise<number> {
  const beforeEnd = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  const has = (flags: readonly string[]) => beforeEnd.some((word) => flags.includes(word));
  if (has(HELP_FLAGS) || has(VERSION_FLAGS)) {
    process.stdout.write(
      has(HELP_FLAGS) ? helpText(process.stdout.columns) : `boldhub ${VERSION}\n`,
    );
    return 0;
  }
  try {
    const { execute } = await import('./commands.js');
    return await execute(argv);
  } catch (error) {
    const opening = error instanceof BoldhubError ? 'Error' : 'Unexpected error';
    process.stderr.write(`${opening}: ${describeError(error)}\n`);
    return exitCodeOf(error);
  }
}
