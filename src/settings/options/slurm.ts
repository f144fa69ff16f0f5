import { optionGroup } from './declaration.js';

export const SLURM_OPTIONS = optionGroup('Slurm', {
  executor: {
    type: { kind: 'choice', choices: ['local', 'slurm'] },
    default: 'local',
    help: 'Where to run: local, or slurm, which submits a task for each participant who is missing or failed. --n-cpus and --mem-gb then hold for each task, in place of the estimates.',
  },
  thenGroup: {
    type: { kind: 'switch' },
    default: false,
    help: 'Also submit the group level, to start when all tasks have ended.',
  },
  slurmPartition: {
    placeholder: 'NAME',
    type: { kind: 'text' },
    defaultHelp: "the cluster's",
    help: 'The partition to submit to.',
  },
  slurmAccount: {
    placeholder: 'NAME',
    type: { kind: 'text' },
    defaultHelp: "the user's",
    help: 'The account to charge.',
  },
  slurmTime: {
    placeholder: 'TIME',
    type: { kind: 'text' },
    defaultHelp: "the partition's",
    help: 'The time limit of each task and of the group job, such as 30 (minutes), 2:00:00 or 1-12.',
  },
  slurmMaxConcurrent: {
    type: { kind: 'number', integer: true, minimum: 1 },
    help: 'The most tasks that may run at once.',
  },
  slurmMaxArraySize: {
    type: { kind: 'number', integer: true, minimum: 1 },
    defaultHelp: "the cluster's limit",
    help: 'The most tasks in the array. With more participants than this, each task takes a batch.',
  },
  slurmArgs: {
    placeholder: 'ARG',
    type: { kind: 'labels', prefix: '' },
    default: [],
    help: 'Further long options for sbatch. Join each to this flag, as in --slurm-args=--qos=long.',
  },
  slurmImage: {
    type: { kind: 'path' },
    defaultHelp: 'this installation, with no container',
    help: 'An Apptainer or Singularity image of boldhub for the jobs to run in.',
  },
});
