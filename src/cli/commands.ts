import { usesSlurm } from '../cluster/executor.js';
import { templateflowHomeOf } from '../dataset/templateflow/home.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { refuseS3 } from '../levels/s3/level-folders.js';
import { OPTIONS } from '../settings/options/index.js';
import { resolveSettings, type Resolution } from '../settings/settings.js';
import type { SettingsInput } from '../settings/types.js';
import { readArguments } from './arguments.js';
import { reportGroup } from './group-summary.js';
import { withProgress } from './progress.js';
import { reportStatus } from './status-summary.js';
import { reportSubmission } from './submission-summary.js';
import { reportRuns } from './summary.js';
import { ANALYSIS_FORM, COMMANDS, DEMO_DIR, isLevel, LEVELS, type Level } from './usage.js';

type LevelRunner = (bidsDir: string, outputDir: string, resolution: Resolution) => Promise<number>;

const LEVEL_RUNNERS: Record<Level, LevelRunner> = {
  async participant(bidsDir, outputDir, resolution) {
    const { participantLevel } = await import('../levels/participant/participant.js');
    const { runs } = await withProgress((listener) =>
      participantLevel(bidsDir, outputDir, resolution, listener),
    );
    return reportRuns(runs, outputDir);
  },
  async group(bidsDir, outputDir, resolution) {
    const { groupLevel } = await import('../levels/group/group.js');
    const outcome = await withProgress((listener) =>
      groupLevel(bidsDir, outputDir, resolution, listener),
    );
    reportGroup(outcome, outputDir);
    return 0;
  },
};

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
  const resolution = await resolveSettings(input, { flags: true });
  if (!usesSlurm(resolution)) return LEVEL_RUNNERS[level](bidsDir, outputDir, resolution);
  const { submitGroup, submitParticipants } = await import('../cluster/submit.js');
  const submit = level === 'group' ? submitGroup : submitParticipants;
  const outcome = await withProgress((listener) =>
    submit(bidsDir, outputDir, resolution, listener),
  );
  return reportSubmission(outcome);
}

async function demo(dir: string, input: SettingsInput): Promise<number> {
  const resolution = await resolveSettings(input, { flags: true });
  if (usesSlurm(resolution)) {
    const remedy = 'Run it locally, then submit its input folder.';
    throw new BoldhubError('usage', 'The demo does not go through Slurm.', { remedy });
  }
  refuseS3([dir], 'The demo', 'Give a folder on this machine.');
  const { prepareDemo } = await import('../demo/demo.js');
  const { inputDir, outputDir, forGroup } = await withProgress((listener) =>
    prepareDemo(dir, resolution, listener),
  );
  const exitCode = await LEVEL_RUNNERS.participant(inputDir, outputDir, resolution);
  process.stdout.write(`The data is simulated. ${inputDir}/README says where the hubs are.\n`);
  if (exitCode !== 0 || !forGroup) return exitCode;
  return LEVEL_RUNNERS.group(inputDir, outputDir, forGroup);
}

async function status(outputDir: string, input: SettingsInput): Promise<number> {
  const given = OPTIONS.find(({ key }) => key in input);
  if (given) throw new BoldhubError('usage', `status takes no options, but found ${given.flag}.`);
  const { readStatus } = await import('../cluster/status.js');
  return reportStatus(await withProgress((listener) => readStatus(outputDir, listener)));
}

async function templates(words: string[], input: SettingsInput): Promise<number> {
  if (words.length < 2) throw wrongArguments(words);
  const other = OPTIONS.find(
    ({ key }) => key in input && !['templateflowHome', 'config'].includes(key),
  );
  if (other) {
    const problem = `templates takes only --templateflow-home and --config, but found ${other.flag}.`;
    throw new BoldhubError('usage', problem);
  }
  const { settings } = await resolveSettings(input, { flags: true });
  const { fetchTemplates } = await import('./templates.js');
  return fetchTemplates(words.slice(1), templateflowHomeOf(settings));
}

/** Runs the command that the arguments name and returns its exit code. */
export async function execute(argv: string[]): Promise<number> {
  const { words, input } = await readArguments(argv);
  // With three words, "demo" or "status" is the name of a dataset's folder.
  const [first, folder] = words.length <= 2 && !words.includes('') ? words : [];
  if (first === 'demo') return demo(folder ?? DEMO_DIR, input);
  if (first === 'status' && folder !== undefined) return status(folder, input);
  // In "templates <output_dir> <level>", "templates" is the name of a dataset's folder.
  if (words[0] === 'templates' && !isLevel(words[2] ?? '')) return templates(words, input);
  return analyse(words, input);
}
