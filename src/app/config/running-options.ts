import type { OptionDeclaration } from './declaration.js';

const group = 'Running';

export const RUNNING_OPTIONS = [
  {
    key: 'config',
    flag: '--config',
    placeholder: 'FILE',
    flagOnly: true,
    type: { kind: 'path' },
    group,
    help: 'A YAML or JSON file of settings. Flags beat the file, which beats the defaults.',
  },
  {
    key: 'nCpus',
    flag: '--n-cpus',
    placeholder: 'N',
    type: { kind: 'number', integer: true, minimum: 1 },
    defaultHelp: 'all that are available',
    group,
    help: 'The number of threads for the whole job.',
  },
  {
    key: 'memGb',
    flag: '--mem-gb',
    placeholder: 'GB',
    type: { kind: 'number', above: 0 },
    defaultHelp: 'all that is available',
    group,
    help: 'The memory limit for the whole job.',
  },
  {
    key: 'workDir',
    flag: '--work-dir',
    aliases: ['-w'],
    placeholder: 'DIR',
    type: { kind: 'path' },
    defaultHelp: 'a temporary folder',
    group,
    help: 'Keep intermediate results here, so that a rerun computes only what has changed.',
  },
  {
    key: 'runtimeUsage',
    flag: '--runtime-usage',
    placeholder: 'FILE',
    type: { kind: 'path' },
    group,
    help: "An earlier job's callback.log, whose observed memory replaces the estimates.",
  },
  {
    key: 'runtimeBuffer',
    flag: '--runtime-buffer',
    placeholder: 'PERCENT',
    type: { kind: 'number', minimum: 0 },
    default: 10,
    group,
    help: 'What to add to the memory that --runtime-usage gives.',
  },
  {
    key: 'dryRun',
    flag: '--dry-run',
    type: { kind: 'switch' },
    default: false,
    group,
    help: 'Check everything and print the runs, their memory estimates and their output names; write nothing.',
  },
] as const satisfies readonly OptionDeclaration[];
