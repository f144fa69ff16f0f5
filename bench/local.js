import { join } from 'node:path';
import { HCP, largeStudy } from './large-study.js';
import {
  boldhub,
  callbackLog,
  DATA,
  megabytes,
  printTable,
  race,
  THREADS,
  withScratch,
} from './measure.js';

const DEFAULT = ['dcb', 'dcw', 'ecw', 'lfcdb', 'lfcdw'];
const LOCAL = [...DEFAULT, 'alff', 'falff', 'reho'];

const command = (input, output, measures, flags, options) =>
  boldhub(
    [input, output, 'participant', '--n-cpus', THREADS, '--measures', ...measures, ...flags],
    {},
    options,
  );

async function realRun() {
  const timed = (measures) => () =>
    withScratch(
      async (output) =>
        (await command(join(DATA, 'face'), output, measures, [], { sampled: false })).seconds,
    );
  const { usual, local } = await race({ usual: timed(DEFAULT), local: timed(LOCAL) }, 7);
  printTable(
    'A real run of 58,476 × 351, in seconds',
    ['The default measures', 'With ALFF, fALFF and ReHo', 'More, %'],
    [[usual, local, Math.round(100 * (local / usual - 1))]],
  );
}

const largeRun = () =>
  withScratch(async (scratch) => {
    const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
    const { voxels } = await largeStudy(input, HCP);
    const { seconds, peakBytes } = await command(
      input,
      output,
      [...LOCAL, 'vmhc'],
      ['--mem-gb', 1],
    );
    const { duration } = callbackLog(output).find(({ step }) => step === 'amplitude');
    printTable(
      `With VMHC too, under --mem-gb 1: ${voxels.length} voxels × ${HCP.volumeCount} volumes`,
      ['Limit, MB', 'Peak, MB', 'Seconds', 'Of these, ALFF and fALFF'],
      [[megabytes(2 ** 30), megabytes(peakBytes), seconds, duration]],
    );
  });

export default async function () {
  await realRun();
  await largeRun();
}
