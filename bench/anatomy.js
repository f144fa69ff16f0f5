// The whole route from raw images to standard space, on a real person whose scans are brought to the usual size.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../dist/compute/random.js';
import { readNiftiHeader } from '../dist/formats/nifti/header.js';
import { forEachVolume, readVolume } from '../dist/formats/nifti/reader.js';
import { spaceOfGrid } from '../dist/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../dist/formats/nifti/writer.js';
import { resample } from '../dist/geometry/resample.js';
import { templateGrid } from '../dist/methods/preprocess/registration/template.js';
import {
  boldhub,
  callbackLog,
  DATA,
  megabytes,
  printTable,
  THREADS,
  withScratch,
} from './measure.js';

const VOLUMES = 300;

async function writeStudy(input) {
  cpSync(join(DATA, 'anatomy/prisma'), input, { recursive: true, dereference: true });
  const t1w = join(input, 'sub-prisma/anat/sub-prisma_T1w.nii.gz');
  const { header, values } = await readVolume(t1w);
  const fine = templateGrid(header.grid, 1);
  await writeVolume(
    t1w,
    spaceOfGrid(fine, 1),
    Float32Array.from(resample(values, header.grid, fine, 'linear')),
  );

  const bold = join(input, 'sub-prisma/func/sub-prisma_task-fa_bold.nii.gz');
  const { space, grid, repetitionTimeSeconds } = await readNiftiHeader(bold);
  const frames = [];
  await forEachVolume(
    await readNiftiHeader(bold),
    (frame) => void frames.push(Float32Array.from(frame)),
  );
  const random = createRandom(1);
  function* volumes() {
    for (let time = 0; time < VOLUMES; time++)
      yield frames[random.integer(frames.length)].map((value) =>
        Math.round(value * (1 + 0.02 * random.normal())),
      );
  }
  await writeVolumes(bold, space, volumes(), { volumeCount: VOLUMES, repetitionTimeSeconds });
  return `A T1w image of ${fine.shape.join(' × ')}, a phase difference, and a run of ${grid.shape.join(' × ')} × ${VOLUMES}`;
}

export default () =>
  withScratch(async (scratch) => {
    const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
    const title = await writeStudy(input);
    const { seconds, peakBytes } = await boldhub([
      ...[input, output, 'participant', '--n-cpus', THREADS, '--mem-gb', 2],
      ...[
        '--output-spaces',
        'MNI152NLin2009cAsym',
        '--templateflow-home',
        join(DATA, 'anatomy/templateflow'),
      ],
    ]);
    printTable(title, ['Seconds', 'Peak, MB'], [[seconds, megabytes(peakBytes)]]);
    printTable(
      'Its steps',
      ['Step', 'Seconds', 'Peak, GB', 'Estimate, GB'],
      callbackLog(output).map((line) => [
        line.step,
        line.duration,
        line.runtime_memory_gb,
        line.estimated_memory_gb,
      ]),
    );
  });
