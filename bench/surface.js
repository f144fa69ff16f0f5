// A run like the Human Connectome Project's, on the standard 91,282 grayordinates.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readCiftiHeader } from '../dist/formats/cifti/reader.js';
import { writeCifti } from '../dist/formats/cifti/writer.js';
import { writeJson } from '../dist/formats/json.js';
import { withMeshes } from '../dist/dataset/meshes.js';
import { readImageHeader } from '../dist/formats/image.js';
import { placesOf } from '../dist/geometry/places.js';
import { createRandom } from '../dist/compute/random.js';
import { HCP, SECONDS, volumesOf, writeConfounds } from './large-study.js';
import {
  boldhub,
  callbackLog,
  DATA,
  megabytes,
  printTable,
  race,
  secondsOf,
  THREADS,
  withScratch,
} from './measure.js';

const SOURCE = join(DATA, 'surface/face-91k');
const RUN = 'sub-01/func/sub-01_task-faces';
const BOLD = `${RUN}_space-fsLR_den-91k_bold`;
const LIMIT_GB = 1.5;
/** Workbench writes the whole matrix, 33 GB, so it is timed on two numbers of rows and scaled. */
const ROW_COUNTS = [500, 2500];

async function writeRun(folder) {
  const { volumeCount } = HCP;
  const template = join(SOURCE, `${BOLD}.dtseries.nii.gz`);
  const { rows, rowCount } = await readCiftiHeader(template);
  cpSync(join(SOURCE, 'sub-01/anat'), join(folder, 'sub-01/anat'), {
    recursive: true,
    dereference: true,
  });
  const meshes = ['L', 'R'].map((side) =>
    join(folder, `sub-01/anat/sub-01_hemi-${side}_space-fsLR_den-32k_midthickness.surf.gii`),
  );
  const { grid } = await withMeshes((await readImageHeader(template)).space, meshes);
  const placeOf = placesOf(grid);
  const voxels = Int32Array.from({ length: rowCount }, (_, row) => row);
  const places = Array.from(voxels, (row) => placeOf(row).map((mm) => mm / 2));
  const random = createRandom(1);
  const values = new Float32Array(rowCount * volumeCount);
  let time = 0;
  for (const frame of volumesOf({ mask: { grid, voxels }, places }, volumeCount, random)) {
    for (let row = 0; row < rowCount; row++) values[row * volumeCount + time] = frame[row];
    time++;
  }
  const columns = { kind: 'series', count: volumeCount, start: 0, stepSeconds: SECONDS };
  await writeCifti(join(folder, `${BOLD}.dtseries.nii`), { columns, rows }, [values]);
  await writeJson(join(folder, `${BOLD}.json`), { RepetitionTime: SECONDS });
  await writeConfounds(join(folder, `${RUN}_desc-confounds_timeseries.tsv`), volumeCount, random);
  return { rows, rowCount };
}

async function workbenchSeconds(scratch, bold, { rows, rowCount }, count) {
  const [roi, matrix] = ['roi.dscalar.nii', 'r.dconn.nii'].map((name) => join(scratch, name));
  await writeCifti(roi, { columns: { kind: 'scalars', names: [''] }, rows }, [
    new Float32Array(rowCount).fill(1, 0, count),
  ]);
  const env = { ...process.env, OMP_NUM_THREADS: String(THREADS) };
  const seconds = await secondsOf(() =>
    execFileSync(
      'wb_command',
      ['-cifti-correlation', bold, matrix, '-roi-override', '-cifti-roi', roi],
      { env },
    ),
  );
  rmSync(matrix);
  return seconds;
}

export default () =>
  withScratch(async (scratch) => {
    const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
    const layout = await writeRun(input);
    let [peakBytes, steps] = [0, []];
    const { whole } = await race({
      async whole() {
        const run = await boldhub([
          input,
          output,
          'participant',
          '--n-cpus',
          THREADS,
          '--mem-gb',
          LIMIT_GB,
        ]);
        [peakBytes, steps] = [Math.max(peakBytes, run.peakBytes), callbackLog(output)];
        rmSync(output, { recursive: true });
        return run.seconds;
      },
    });
    const times = [];
    for (const count of ROW_COUNTS)
      times.push(
        await workbenchSeconds(scratch, join(input, `${BOLD}.dtseries.nii`), layout, count),
      );
    const perRow = (times[1] - times[0]) / (ROW_COUNTS[1] - ROW_COUNTS[0]);
    // With all rows, Workbench may use each pair for both halves of the matrix, so half of the rows are counted.
    const scaled = times[0] + perRow * (layout.rowCount / 2 - ROW_COUNTS[0]);
    printTable(
      `The default command on ${layout.rowCount} grayordinates × ${HCP.volumeCount} frames, under --mem-gb ${LIMIT_GB}`,
      [
        'Peak, MB',
        'Seconds',
        ...ROW_COUNTS.map((count) => `Workbench, ${count} rows`),
        'Workbench, scaled',
        '× Workbench',
      ],
      [[megabytes(peakBytes), whole, ...times, Math.round(scaled), scaled / whole]],
    );
    printTable(
      'Its steps, in seconds',
      steps.map(({ step }) => step),
      [steps.map(({ duration }) => duration)],
    );
  });
