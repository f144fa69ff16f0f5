import { join } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import { MIB } from '../pipeline/memory.js';
import type { Settings } from '../settings/settings.js';
import type { Limits } from '../workflow/limits.js';

export interface JobRequest {
  level: 'participant' | 'group';
  /** The submission's folder. */
  folder: string;
  limits: Limits;
  /** The participants of each task; none for the group job. */
  tasks: string[][];
  /** The jobs that have to end first, in whatever way. */
  after: string[];
}

const TIME = /^(\d+-)?\d+(:\d+){0,2}$|^(infinite|unlimited)$/i;
const CONTROL = /\p{Cc}/u;

/** Options that would undo ours, and what to give in their place. */
const RESERVED = {
  ...Object.fromEntries(['mem', 'mem-per-cpu'].map((name) => [name, '--mem-gb'])),
  'cpus-per-task': '--n-cpus',
  array: '--slurm-max-concurrent or --slurm-max-array-size',
  'test-only': '--dry-run',
  ...Object.fromEntries(
    'chdir clusters dependency error ntasks output quiet wait wrap'
      .split(' ')
      .map((name) => [name, '']),
  ),
};

function checkArgument(argument: string): void {
  const name = /^--([a-z][a-z-]*)(=|$)/.exec(argument)?.[1];
  if (name === undefined) {
    const problem = `--slurm-args: found ${JSON.stringify(argument)}, but expected one long option of sbatch.`;
    const remedy = 'Write each like --slurm-args=--qos=long.';
    throw new BoldhubError('usage', problem, { remedy });
  }
  // sbatch takes abbreviations.
  const reserved = Object.entries(RESERVED).find(([each]) => each.startsWith(name));
  if (!reserved) return;
  throw new BoldhubError('usage', `--slurm-args: boldhub cannot pass on --${reserved[0]}.`, {
    remedy: reserved[1] ? `Give ${reserved[1]}.` : 'Leave it out.',
  });
}

const chosenOptions = ({ slurmArgs, slurmPartition, slurmAccount, slurmTime }: Settings) => [
  ...slurmArgs,
  ...Object.entries({ partition: slurmPartition, account: slurmAccount, time: slurmTime }).flatMap(
    ([name, value]) => (value === undefined ? [] : `--${name}=${value}`),
  ),
];

/** Refuses what sbatch would not take as it is meant. */
export function checkSbatchSettings(settings: Settings, outputDir: string): void {
  const { slurmTime, slurmArgs } = settings;
  slurmArgs.forEach(checkArgument);
  if (slurmTime !== undefined && !TIME.test(slurmTime)) {
    const problem = `--slurm-time: found ${JSON.stringify(slurmTime)}, but expected a time such as 30 (minutes), 2:00:00 or 1-12.`;
    throw new BoldhubError('usage', problem);
  }
  const broken = chosenOptions(settings).find((option) => CONTROL.test(option));
  if (broken !== undefined) {
    const problem = `The sbatch option ${JSON.stringify(broken)} holds a line break or another control character.`;
    throw new BoldhubError('usage', problem, { remedy: 'Remove it.' });
  }
  // A backslash turns off sbatch's file name patterns, and is then dropped.
  if (CONTROL.test(outputDir) || outputDir.includes('\\')) {
    const problem = `Slurm cannot write logs into ${JSON.stringify(outputDir)}: the path holds a backslash or a control character.`;
    throw new BoldhubError('usage', problem, { remedy: 'Choose another output folder.' });
  }
}

export function sbatchOptions(request: JobRequest, settings: Settings): string[] {
  const { level, folder, limits, tasks, after } = request;
  const cap = settings.slurmMaxConcurrent ? `%${settings.slurmMaxConcurrent}` : '';
  const log = level === 'group' ? 'group.log' : 'task-%a.log';
  return [
    `--job-name=boldhub-${level}`,
    ...chosenOptions(settings),
    '--ntasks=1',
    `--cpus-per-task=${limits.cpuCount}`,
    `--mem=${Math.ceil(limits.memoryBytes / MIB)}M`,
    `--chdir=${folder}`,
    `--output=${join(folder.replaceAll('%', '%%'), log)}`,
    ...(level === 'group' ? [] : [`--array=0-${tasks.length - 1}${cap}`]),
    ...(after.length > 0 ? [`--dependency=afterany:${after.join(':')}`] : []),
  ];
}
