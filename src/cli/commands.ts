import { Cli, Command, Option } from 'clipanion';
import { checkSettings } from '../app/config/check.js';
import { takesList, type OptionDeclaration } from '../app/config/declaration.js';
import { OPTIONS } from '../app/config/options.js';
import type { SettingsInput } from '../app/config/settings.js';
import { refuseS3 } from '../app/remote/refusals.js';
import { usesSlurm } from '../app/slurm/executor.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { normalizeArguments } from './arguments.js';
import { expandLabelFiles } from './label-files.js';
import { reportGroup } from './group-summary.js';
import { withProgress } from './progress.js';
import { reportStatus } from './status-summary.js';
import { reportSubmission } from './submission-summary.js';
import { reportRuns } from './summary.js';
import { ANALYSIS_FORM, COMMANDS, DEMO_DIR, isLevel, LEVELS, type Level } from './usage.js';

type LevelRunner = (bidsDir: string, outputDir: string, input: SettingsInput) => Promise<number>;

const LEVEL_RUNNERS: Record<Level, LevelRunner> = {
  async participant(bidsDir, outputDir, input) {
    const { runParticipant } = await import('../app/participant.js');
    const { runs } = await withProgress((listener) =>
      runParticipant(bidsDir, outputDir, input, listener),
    );
    return reportRuns(runs, outputDir);
  },
  async group(bidsDir, outputDir, input) {
    const { runGroup } = await import('../app/group/group.js');
    const outcome = await withProgress((listener) => runGroup(bidsDir, outputDir, input, listener));
    reportGroup(outcome, outputDir);
    return 0;
  },
};

/** clipanion allows no digit in a flag's name. */
const forParser = (word: string) => word.replace(/^(--(?:no-)?)s3-/, '$1sthree-');

/** A command that takes declared flags. */
abstract class SettingsCommand extends Command {
  /** Only those on the command line, since the parser is slow to build for them all. */
  static options: OptionDeclaration[] = [];
  words = Option.Rest();

  constructor() {
    super();
    for (const option of SettingsCommand.options) {
      const { key, type } = option;
      if (!option.flag) continue;
      const flag = forParser(option.flag);
      if (type.kind === 'switch') Reflect.set(this, key, Option.Boolean(flag));
      else Reflect.set(this, key, takesList(option) ? Option.Array(flag) : Option.String(flag));
    }
  }

  /** The flags that were given. They are checked here so that a message can name the flag. */
  protected settings(): SettingsInput {
    const input = Object.fromEntries(OPTIONS.map(({ key }) => [key, Reflect.get(this, key)]));
    checkSettings(input, { flags: true });
    return input;
  }
}

function wrongArguments(words: string[]): BoldhubError {
  const command = COMMANDS.find(({ word }) => word && word === words[0]);
  const found = words.length === 0 ? 'no arguments' : words.map((word) => `"${word}"`).join(' ');
  return new BoldhubError(
    'usage',
    `Found ${found}, but expected: ${command?.form ?? ANALYSIS_FORM}.`,
    { remedy: 'See boldhub --help, or try boldhub demo.' },
  );
}

async function analyse(words: string[], input: SettingsInput): Promise<number> {
  if (words.length !== 3 || words.includes('')) throw wrongArguments(words);
  const [bidsDir, outputDir, level] = words;
  if (!isLevel(level)) {
    throw new BoldhubError('unknown-level', `There is no analysis level "${level}".`, {
      remedy: suggest(level, LEVELS),
    });
  }
  if (!(await usesSlurm(input))) return LEVEL_RUNNERS[level](bidsDir, outputDir, input);
  const { submitGroup, submitParticipants } = await import('../app/slurm/submit.js');
  const submit = level === 'group' ? submitGroup : submitParticipants;
  const outcome = await withProgress((listener) => submit(bidsDir, outputDir, input, listener));
  return reportSubmission(outcome);
}

class AnalysisCommand extends SettingsCommand {
  execute(): Promise<number> {
    return analyse(this.words, this.settings());
  }
}

class DemoCommand extends SettingsCommand {
  static override paths = [['demo']];

  async execute(): Promise<number> {
    const input = this.settings();
    // A dataset's folder may be called "demo".
    if (this.words.length > 1 || this.words[0] === '')
      return analyse(['demo', ...this.words], input);
    if (await usesSlurm(input)) {
      const remedy = 'Run it locally, then submit its input folder.';
      throw new BoldhubError('usage', 'The demo does not go through Slurm.', { remedy });
    }
    refuseS3(this.words, 'The demo', 'Give a folder on this machine.');
    const { prepareDemo } = await import('../app/demo/demo.js');
    const { inputDir, outputDir, groupSettings } = await withProgress((listener) =>
      prepareDemo(this.words[0] ?? DEMO_DIR, input, listener),
    );
    const exitCode = await LEVEL_RUNNERS.participant(inputDir, outputDir, input);
    process.stdout.write(`The data is simulated. ${inputDir}/README says where the hubs are.\n`);
    if (exitCode !== 0 || !groupSettings) return exitCode;
    return LEVEL_RUNNERS.group(inputDir, outputDir, groupSettings);
  }
}

class StatusCommand extends SettingsCommand {
  static override paths = [['status']];

  async execute(): Promise<number> {
    const words = ['status', ...this.words];
    // A dataset's folder may be called "status".
    if (words.length !== 2 || words[1] === '') return analyse(words, this.settings());
    const given = OPTIONS.find(({ key }) => Reflect.get(this, key) !== undefined);
    if (given) throw new BoldhubError('usage', `status takes no options, but found ${given.flag}.`);
    const { readStatus } = await import('../app/status/status.js');
    return reportStatus(await withProgress((listener) => readStatus(words[1], listener)));
  }
}

/** Runs the command that the arguments name and returns its exit code. */
export async function execute(argv: string[]): Promise<number> {
  const words = await expandLabelFiles(normalizeArguments(argv));
  const given = new Set(
    words.flatMap((word) => [word.split('=')[0], word.replace(/^--no-/, '--')]),
  );
  SettingsCommand.options = OPTIONS.filter(({ flag }) => flag && given.has(flag));
  const cli = Cli.from([AnalysisCommand, DemoCommand, StatusCommand], { binaryName: 'boldhub' });
  return (await cli.process(words.map(forParser)).execute()) ?? 0;
}
