import { optionGroup } from './declaration.js';

export const RUNNING_OPTIONS = optionGroup('Running', {
  config: {
    flagOnly: true,
    type: { kind: 'path' },
    help: 'A YAML or JSON file of settings. Flags beat the file, which beats the defaults.',
  },
  nCpus: {
    type: { kind: 'number', integer: true, minimum: 1 },
    defaultHelp: 'all that are available',
    help: 'The number of threads for the whole job.',
  },
  memGb: {
    placeholder: 'GB',
    type: { kind: 'number', above: 0 },
    defaultHelp: 'all that is available',
    help: 'The memory limit for the whole job.',
  },
  workDir: {
    aliases: ['-w'],
    placeholder: 'DIR',
    type: { kind: 'path' },
    defaultHelp: 'a temporary folder',
    help: 'Keep intermediate results here, so that a rerun computes only what has changed.',
  },
  templateflowHome: {
    placeholder: 'DIR',
    type: { kind: 'path' },
    defaultHelp: 'TEMPLATEFLOW_HOME, or else ~/.cache/templateflow',
    help: "TemplateFlow's folder, which has the meshes of surface spaces and the images of --output-spaces. boldhub templates fills it.",
  },
  runtimeUsage: {
    type: { kind: 'path' },
    help: "An earlier job's callback.log, whose observed memory replaces the estimates.",
  },
  runtimeBuffer: {
    placeholder: 'PERCENT',
    type: { kind: 'number', minimum: 0 },
    default: 10,
    help: 'What to add to the memory that --runtime-usage gives.',
  },
  dryRun: {
    type: { kind: 'switch' },
    default: false,
    help: 'Check everything and print the runs, their memory estimates and their output names; write nothing.',
  },
  fallbacks: {
    flag: false,
    type: { kind: 'labels', prefix: '' },
    default: [],
    help: 'Sentences to record among the fallbacks of every sidecar. A Slurm submission hands on those of its pipeline file in this way.',
  },
});
