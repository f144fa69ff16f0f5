import { BoldhubError } from '../errors/boldhub-error.js';
import { hasFlag, type GivenFlag } from './given-flag.js';

/** A flag of fMRIPrep, XCP-D, C-PAC or the BIDS execution spec that means what one of ours does. */
export interface Spelling {
  names: readonly string[];
  flag: string;
  convert?: (value: string, name: string) => string;
  /** It has no effect when our own flag is given too. */
  yields?: boolean;
  note?: string;
}

const GB_EXPONENTS: Record<string, number> = { B: -30, K: -20, M: -10, G: 0, T: 10 };

/** Units are powers of 1024, as in Slurm and C-PAC. */
function toGigabytes(value: string, name: string): string {
  const [, amount, unit = 'M'] =
    /^(\d+\.?\d*|\.\d+) ?(B|[KMGT](?:i?B)?)?$/i.exec(value.trim()) ?? [];
  if (Number(amount) > 0) return String(Number(amount) * 2 ** GB_EXPONENTS[unit[0].toUpperCase()]);
  throw new BoldhubError(
    'usage',
    `${name}: found ${JSON.stringify(value)}, but expected megabytes above 0, such as 8000, or a size such as 8G.`,
  );
}

const NEGATIVE_IS_OFF = {
  convert: (value: string) => (Number(value) < 0 ? '0' : value),
  note: 'A negative value turns it off, as 0 does.',
};

export const SPELLINGS: readonly Spelling[] = [
  { names: ['--subject-label'], flag: '--participant-label' },
  { names: ['--session-id'], flag: '--session-label' },
  { names: ['-t', '--task-label'], flag: '--task-id' },
  { names: ['--skip-bids-validation'], flag: '--skip-bids-validator' },
  {
    names: ['-p', '--nuisance-regressors'],
    flag: '--strategy',
    note: "A strategy's name, not XCP-D's YAML file.",
  },
  { names: ['--lower-bpf'], flag: '--high-pass', ...NEGATIVE_IS_OFF },
  { names: ['--upper-bpf'], flag: '--low-pass', ...NEGATIVE_IS_OFF },
  { names: ['--bpf-order'], flag: '--filter-order' },
  { names: ['-f', '--fd-thresh'], flag: '--fd-threshold', ...NEGATIVE_IS_OFF },
  { names: ['-r'], flag: '--head-radius', note: 'A number, not auto.' },
  { names: ['--nprocs', '--nthreads'], flag: '--n-cpus' },
  {
    names: ['--mem-mb', '--mem'],
    flag: '--mem-gb',
    convert: toGigabytes,
    yields: true,
    note: 'Megabytes, or a size that ends in B, K, M, G or T. 1024 MB are 1 GB. --mem-gb beats it.',
  },
];

export const NO_BAND_FLAG = '--disable-bandpass-filter';
export const BAND_FLAGS = ['--high-pass', '--low-pass'];

/** Flags that platforms pass to every app. None can change a result. */
export const IGNORED_FLAGS: readonly {
  names: readonly string[];
  placeholder?: string;
  reason: string;
}[] = [
  { names: ['--notrack', '--tracking-opt-out'], reason: 'boldhub sends no usage data.' },
  {
    names: ['--omp-nthreads', '--num-ants-threads'],
    placeholder: 'N',
    reason: '--n-cpus is the only limit on threads.',
  },
  { names: ['--low-mem'], reason: '--mem-gb is the only limit on memory.' },
  {
    names: ['-v', '-vv', '-vvv', '-vvvv', '--verbose'],
    reason: 'There is one level of detail. -v with no other argument prints the version.',
  },
  { names: ['--resource-monitor'], reason: 'Time and memory are always logged.' },
  {
    names: ['--stop-on-first-crash'],
    reason: 'The other runs go on after a failure, and the exit code reports it.',
  },
  { names: ['--fs-license-file'], placeholder: 'FILE', reason: 'FreeSurfer is not used.' },
  { names: ['--bids-database-dir'], placeholder: 'DIR', reason: 'PyBIDS is not used.' },
];

type Refusal = { difference: string; remedy: string };

/** Flags that look like one of ours and mean something else. */
export const REFUSED_FLAGS: Record<string, Refusal> = {
  '--smoothing': {
    difference: "XCP-D's --smoothing smooths the denoised series, which boldhub never does.",
    remedy: '--fwhm smooths the centrality maps.',
  },
  '--mode': {
    difference: "XCP-D's --mode sets many choices at once, and boldhub has no such presets.",
    remedy: 'Give --strategy, --fd-threshold, --high-pass and --low-pass.',
  },
  '--atlases': {
    difference: "XCP-D's --atlases names built-in atlases, and boldhub has none.",
    remedy: '--atlas takes a label image.',
  },
  '--config-file': {
    difference: "fMRIPrep's and XCP-D's --config-file holds their own settings.",
    remedy: "--config takes boldhub's.",
  },
  '--fd-spike-threshold': {
    difference: "fMRIPrep's --fd-spike-threshold only marks volumes in the confounds table.",
    remedy: '--fd-threshold censors them.',
  },
  '--participant-ndx': {
    difference: "C-PAC's --participant-ndx is a position in its list of participants.",
    remedy: '--participant-label takes labels.',
  },
  '--preconfig': {
    difference: "C-PAC's --preconfig names one of the pipelines that it ships.",
    remedy: '--pipeline-file takes its file, or one with the single line "FROM: default".',
  },
  '--pipeline-override': {
    difference: "C-PAC's --pipeline-override takes its YAML on the command line.",
    remedy: 'Flags and --config beat the --pipeline-file.',
  },
  '--save-working-dir': {
    difference: "C-PAC's --save-working-dir keeps its work folder among the outputs.",
    remedy: '--work-dir names a folder that is kept.',
  },
};

export const MIN_TIME_DIFFERENCE = {
  difference:
    "XCP-D's --min-time skips short runs at the participant level, where boldhub analyses them all.",
  remedy: 'Give it at the group level, or with --then-group, to leave them out of the model.',
};

export function refusal(name: string, { difference, remedy }: Refusal) {
  return new BoldhubError('usage', `${name} is not accepted here. ${difference}`, { remedy });
}

export const spellingOf = (name: string) => SPELLINGS.find(({ names }) => names.includes(name));
export const ignoredFlag = (name: string) =>
  IGNORED_FLAGS.find(({ names }) => names.includes(name));

const isOn = ({ value }: GivenFlag) => Number(value) !== 0;

function withoutBand(flags: GivenFlag[]): GivenFlag[] {
  const edge = flags.find((each) => BAND_FLAGS.includes(each.flag) && isOn(each));
  if (!edge) return [...flags, ...BAND_FLAGS.map((flag) => ({ flag, value: '0' }))];
  throw new BoldhubError(
    'usage',
    `${NO_BAND_FLAG} turns the filter off, but an edge of ${edge.value} Hz is given too.`,
    { remedy: 'Keep one.' },
  );
}

/** Translates other apps' flags into our names and units, and drops those that have no effect. */
export function translateForeignFlags(flags: GivenFlag[]): GivenFlag[] {
  const translated = flags.flatMap(({ flag: name, value, continuesList }) => {
    const { flag = name, convert, yields } = spellingOf(name) ?? {};
    if (ignoredFlag(name) || (yields && hasFlag(flags, flag))) return [];
    return { flag, value: convert ? convert(String(value), name) : value, continuesList };
  });
  return hasFlag(translated, NO_BAND_FLAG) ? withoutBand(translated) : translated;
}

/** Refuses `--min-time` at the participant level, where an XCP-D user would expect it to skip runs. */
export function refuseMinTime(flags: GivenFlag[]): void {
  const isGiven = flags.some((each) => each.flag === '--min-time' && isOn(each));
  if (isGiven && !flags.some(({ flag, value }) => flag === '--then-group' && value))
    throw refusal('--min-time', MIN_TIME_DIFFERENCE);
}
