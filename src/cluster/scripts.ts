import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatThreshold, type Threshold } from '../methods/centrality/threshold.js';
import type { AppListener } from '../pipeline/events.js';
import { SUBMISSION_VARIABLE } from '../pipeline/outputs/run-records.js';
import { settingOf } from '../settings/digest.js';
import { OPTIONS } from '../settings/options/index.js';
import type { Resolution } from '../settings/settings.js';
import { BYTES_PER_GB, type Limits } from '../workflow/limits.js';
import { sbatchOptions, type JobRequest } from './sbatch-options.js';

/** What the jobs of a submission share. Paths are absolute. */
export interface SubmissionContext extends Resolution {
  bidsDir: string;
  outputDir: string;
  binds: string[];
  listener: AppListener;
}

export interface BatchJob extends JobRequest {
  options: string[];
  scriptFile: string;
  script: string;
  configFile: string;
  config: Record<string, unknown>;
}

const CLI_FILE = fileURLToPath(new URL('../cli/main.js', import.meta.url));
const PLAIN = /^[\w%+,./:=@-]+$/;

export const shellWord = (text: string) =>
  PLAIN.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

/** sbatch reads these lines itself, by rules that are not the shell's. */
const directive = (option: string) =>
  `#SBATCH ${PLAIN.test(option) ? option : option.replace(/=(.*)/s, (_, value: string) => `="${value.replace(/["\\]/g, '\\$&')}"`)}`;

/** A job's config leaves these out. The values of a pipeline file are among its other settings. */
const NOT_FROZEN = ['dryRun', 'pipelineFile'];

/** The settings that were given, as a config file. It lacks Slurm's, so a job cannot submit. */
function frozenConfig({ settings, givenKeys }: SubmissionContext, limits: Limits) {
  const config: Record<string, unknown> = {};
  for (const option of OPTIONS) {
    const { key, type, group, flagOnly } = option;
    if (!givenKeys.has(key) || flagOnly || group === 'Slurm' || NOT_FROZEN.includes(key)) continue;
    const value = settingOf(settings, option);
    config[key] = type.kind === 'threshold' ? formatThreshold(value as Threshold) : value;
  }
  if (settings.measures.length === 0) config.measures = ['none'];
  return { ...config, nCpus: limits.cpuCount, memGb: limits.memoryBytes / BYTES_PER_GB };
}

/** The settings that must stay flags, since in a config file they would not beat a strategy's own values. */
const overridingFlags = ({ overrides }: SubmissionContext) =>
  Object.entries(overrides).map(
    ([key, value]) => `${OPTIONS.find((option) => option.key === key)?.flag}=${value}`,
  );

/** The lines that define the shell function `run_boldhub`. */
function launcher({ settings: { slurmImage, workDir }, binds }: SubmissionContext): string[] {
  if (slurmImage === undefined)
    return [`run_boldhub() { ${shellWord(process.execPath)} ${shellWord(CLI_FILE)} "$@"; }`];
  return [
    ...(workDir ? [`mkdir -p ${shellWord(workDir)}`] : []),
    'runtime=$(command -v apptainer || echo singularity)',
    'run_boldhub() {',
    '  "$runtime" exec --bind "${TMPDIR:-/tmp}" \\',
    ...binds.map((bind) => `    --bind ${shellWord(bind)} \\`),
    `    ${shellWord(slurmImage)} boldhub "$@"`,
    '}',
  ];
}

const taskChoice = ({ tasks, folder }: JobRequest) => [
  'case "$SLURM_ARRAY_TASK_ID" in',
  ...tasks.map((labels, index) => {
    const words = labels.map((label) => shellWord(`sub-${label}`));
    return `  ${index}) set -- ${words.join(' ')} ;;`;
  }),
  '  *) echo "This script is for a task of its Slurm array." >&2; exit 64 ;;',
  'esac',
  `export ${SUBMISSION_VARIABLE}=${basename(folder)}`,
];

export function batchJob(request: JobRequest, context: SubmissionContext): BatchJob {
  const { level, folder, limits } = request;
  const { bidsDir, outputDir, settings } = context;
  const isGroup = level === 'group';
  const options = sbatchOptions(request, settings);
  const configFile = join(folder, `${level}.json`);
  const command = [bidsDir, outputDir, level, '--config', configFile, ...overridingFlags(context)]
    .map(shellWord)
    .join(' ');
  const lines = [
    '#!/bin/sh',
    ...options.map(directive),
    '',
    ...launcher(context),
    ...(isGroup ? [] : taskChoice(request)),
    `exit_file=${shellWord(folder)}/${isGroup ? 'group' : 'task-$SLURM_ARRAY_TASK_ID'}.exit`,
    'rm -f "$exit_file"',
    ...(isGroup
      ? ['# Says who is left out, and why.', `run_boldhub status ${shellWord(outputDir)}`]
      : []),
    `run_boldhub ${command}${isGroup ? '' : ' --participant-label "$@"'}`,
    'code=$?',
    'echo "$code" > "$exit_file"',
    'exit "$code"',
  ];
  return {
    ...request,
    options,
    scriptFile: join(folder, `${level}.sh`),
    script: `${lines.join('\n')}\n`,
    configFile,
    config: frozenConfig(context, limits),
  };
}
