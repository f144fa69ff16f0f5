import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { availableKernels } from '../dist/compute/kernel.js';
import { forEachVolume } from '../dist/formats/nifti/reader.js';
import { readNiftiHeader } from '../dist/formats/nifti/header.js';
import {
  boldhub,
  callbackLog,
  DATA,
  median,
  megabytes,
  printTable,
  python,
  race,
  runNode,
  secondsOf,
  THREADS,
  withScratch,
} from './measure.js';

const RUN = 'sub-01/func/sub-01_task-faces';
const SPACE = `${RUN}_space-MNI152Lin`;
const UNSAMPLED = { sampled: false };
const REPEATS = 5;

const command = (output, flags = [], env = {}, options = UNSAMPLED) =>
  boldhub([join(DATA, 'face'), output, 'participant', '--n-cpus', THREADS, ...flags], env, options);

/** The script is handed the r at which sparsity 0.001 falls, which it would otherwise have to find. */
function script(output, ...threshold) {
  const files = [
    `${SPACE}_desc-preproc_bold.nii.gz`,
    `${SPACE}_desc-brain_mask.nii.gz`,
    `${RUN}_desc-confounds_timeseries.tsv`,
  ];
  return python(
    'pipeline.py',
    ...files.map((file) => join(DATA, 'face', file)),
    2,
    output,
    ...threshold,
  );
}

async function largestDifference(one, other) {
  const volumes = [];
  let largest = 0;
  await forEachVolume(
    await readNiftiHeader(one),
    (values) => void volumes.push(Float32Array.from(values)),
  );
  await forEachVolume(await readNiftiHeader(other), (values, volume) => {
    values.forEach(
      (value, voxel) => (largest = Math.max(largest, Math.abs(value - volumes[volume][voxel]))),
    );
  });
  return largest;
}

/** Checks that both sides do the same work. */
const compareOnce = () =>
  withScratch(async (output) => {
    const { peakBytes } = await command(output, [], {}, {});
    const { ThresholdR, Edges } = JSON.parse(
      readFileSync(join(output, `${SPACE}_stat-dcb_boldmap.json`)),
    );
    const { edges } = script(output, ThresholdR);
    const difference = await largestDifference(
      join(output, 'denoised.nii.gz'),
      join(output, `${SPACE}_desc-denoised_bold.nii.gz`),
    );
    const agreement = `Edges: ${Edges}, and the script's ${edges}. The denoised images differ by at most ${difference.toExponential(0)}.`;
    return { peakBytes, threshold: ThresholdR, agreement };
  });

async function wholeCommand() {
  const { peakBytes, threshold, agreement } = await compareOnce();
  const kernels = availableKernels().map(({ name }) => name);
  const logs = [];
  const timed = (work) => () => withScratch((output) => secondsOf(() => work(output)));
  const contestants = {
    'script whole': timed((output) => script(output, threshold)),
    'script alone': timed((output) => script(output)),
  };
  for (const kernel of kernels) {
    const env = { BOLDHUB_KERNEL: kernel };
    contestants[`${kernel} whole`] = timed(async (output) => {
      await command(output, [], env);
      if (kernel === kernels[0]) logs.push(callbackLog(output));
    });
    contestants[`${kernel} alone`] = timed((output) =>
      command(output, ['--measures', 'none'], env),
    );
  }
  const seconds = await race(contestants, REPEATS);
  printTable(
    'The default command on a real run of 58,476 × 351, from start to exit',
    ['Way', 'Seconds', '× the script', 'Denoising alone, seconds', '× the script'],
    ['script', ...kernels].map((way) => [
      way,
      ...['whole', 'alone'].flatMap((work) => [
        seconds[`${way} ${work}`],
        seconds[`script ${work}`] / seconds[`${way} ${work}`],
      ]),
    ]),
  );
  const steps = logs[0].map(({ step }, at) => [step, median(logs.map((log) => log[at].duration))]);
  const whole = seconds[`${kernels[0]} whole`];
  const rest = steps.reduce((left, [, time]) => left - time, whole);
  printTable(
    `Its steps on ${kernels[0]}, in seconds`,
    ['start and end', ...steps.map(([step]) => step)],
    [[rest, ...steps.map(([, time]) => time)]],
  );
  const report = Object.fromEntries(steps).report;
  console.log(
    `\nPeak memory: ${megabytes(peakBytes)} MB. The report adds ${((100 * report) / (whole - report)).toFixed(0)} %. ${agreement}`,
  );
}

async function help() {
  const seconds = await race(
    {
      empty: async () => (await runNode(['-e', ''], {}, UNSAMPLED)).seconds,
      help: async () => (await boldhub(['--help'], {}, UNSAMPLED)).seconds,
    },
    21,
  );
  const row = [seconds.empty, seconds.help, seconds.help - seconds.empty].map((time) =>
    Math.round(1000 * time),
  );
  printTable('Starting, in ms', ['An empty Node.js program', 'boldhub --help', 'More'], [row]);
}

export default async function () {
  await wholeCommand();
  await help();
}
