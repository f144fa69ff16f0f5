import { linkSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../dist/compute/random.js';
import { spaceOfGrid } from '../dist/formats/nifti/space.js';
import { writeVolume } from '../dist/formats/nifti/writer.js';
import { fillGrid } from '../dist/geometry/mask.js';
import { largeStudy } from './large-study.js';
import {
  boldhub,
  callbackLog,
  median,
  megabytes,
  printTable,
  REPEATS,
  THREADS,
  withScratch,
} from './measure.js';

const BASE = { voxelCount: 28_750, volumeCount: 300, runCount: 1 };

/** Median seconds: of the whole command, of centrality, and of the other steps together. */
const secondsAt = (size) =>
  withScratch(async (input) => {
    await largeStudy(input, size);
    const runs = [];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      await withScratch(async (output) => {
        const { seconds } = await boldhub(
          [input, output, 'participant', '--n-cpus', THREADS],
          {},
          { sampled: false },
        );
        const parts = [0, 0];
        for (const { step, duration } of callbackLog(output))
          parts[step === 'centrality' ? 0 : 1] += duration;
        runs.push([seconds, ...parts]);
      });
    }
    return runs[0].map((_, column) => median(runs.map((run) => run[column])));
  });

/** Each row doubles one size. The power is that of the size which the growth in seconds amounts to. */
async function doubling(title, key, count, base = BASE) {
  const rows = [];
  let last;
  for (let step = 0; step < count; step++) {
    const size = { ...base, [key]: base[key] * 2 ** step };
    const seconds = await secondsAt(size);
    const cells = seconds.flatMap((time, column) => [
      time,
      last ? Math.log2(time / last[column]) : '–',
    ]);
    rows.push([size[key], ...cells]);
    last = seconds;
  }
  printTable(
    title,
    ['Size', 'Seconds', 'Power', 'centrality', 'Power', 'Other steps', 'Power'],
    rows,
  );
}

/** All participants have the first's outputs, but for a map of their own. */
const group = () =>
  withScratch(async (scratch) => {
    const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
    const mask = await largeStudy(input, { voxelCount: 60_000, volumeCount: 300 });
    await boldhub([input, output, 'participant', '--measures', 'dcw']);
    const { normal } = createRandom(1);
    const first = join(output, 'sub-01/func');
    const rows = [];
    let made = 1;
    for (const count of [250, 500, 1000]) {
      for (; made < count; made++) {
        const subject = `sub-${1000 + made}`;
        mkdirSync(join(output, subject, 'func'), { recursive: true });
        for (const name of readdirSync(first)) {
          const file = join(output, subject, 'func', name.replace('sub-01', subject));
          if (!name.endsWith('smZstd_boldmap.nii.gz')) linkSync(join(first, name), file);
          else
            await writeVolume(
              file,
              spaceOfGrid(mask.grid, 4),
              fillGrid(mask, Float32Array.from(mask.voxels, normal)),
            );
        }
      }
      const flags = ['--measures', 'dcw', '--permutations', 200, '--n-cpus', THREADS];
      const { seconds, peakBytes } = await boldhub([input, output, 'group', ...flags]);
      const mapBytes = 4 * count * mask.voxels.length;
      rows.push([
        count,
        seconds.toFixed(1),
        ...[peakBytes, mapBytes, peakBytes - mapBytes].map(megabytes),
      ]);
    }
    printTable(
      `The group level, ${mask.voxels.length} voxels, one measure, 200 permutations`,
      ['Participants', 'Seconds', 'Peak, MB', 'Their maps as float32, MB', 'The rest, MB'],
      rows,
    );
  });

export default async function () {
  await doubling(`Volumes, of ${2 * BASE.voxelCount} voxels`, 'volumeCount', 4, {
    ...BASE,
    voxelCount: 2 * BASE.voxelCount,
  });
  await doubling(`Voxels, of ${BASE.volumeCount} volumes`, 'voxelCount', 4);
  await doubling(`Runs of ${BASE.voxelCount} × ${BASE.volumeCount}`, 'runCount', 5);
  await group();
}
