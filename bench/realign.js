import { join } from 'node:path';
import { withThreads } from '../dist/compute/threads.js';
import { readNiftiHeader } from '../dist/formats/nifti/header.js';
import { forEachVolume } from '../dist/formats/nifti/reader.js';
import { maskWhere } from '../dist/geometry/mask.js';
import { createVolumeSeries, volumeOf } from '../dist/geometry/volume-series.js';
import { estimateMotion } from '../dist/methods/preprocess/registration/realign.js';
import { resampleVolumes } from '../dist/methods/preprocess/registration/resample-volumes.js';
import { DATA, printTable, race, secondsOf, THREADS } from './measure.js';

export default async () => {
  const header = await readNiftiHeader(join(DATA, 'raw/sub-01/func/sub-01_task-nf_bold.nii.gz'));
  const image = createVolumeSeries(header.grid, header.volumeCount);
  await forEachVolume(header, (values, volume) => volumeOf(image, volume).set(values));
  const first = volumeOf(image, 0);
  const mean = first.reduce((sum, value) => sum + value, 0) / first.length;
  const head = maskWhere(image.grid, (voxel) => first[voxel] > mean);

  let motion;
  const timed = (count, work) => () => secondsOf(() => withThreads(count, work));
  const estimate = async (threads) => (motion = await estimateMotion(image, first, { threads }));
  const seconds = await race({
    'Estimating motion, threads: 1': timed(1, estimate),
    [`Estimating motion, threads: ${THREADS}`]: timed(THREADS, estimate),
    [`Resampling ${head.voxels.length} voxels, threads: ${THREADS}`]: timed(THREADS, (threads) =>
      resampleVolumes(image, motion.transforms, head, { threads }),
    ),
  });
  printTable(
    `Realignment, ${image.grid.shape.join(' × ')} voxels × ${image.volumeCount} volumes`,
    ['Step', 'Seconds'],
    Object.entries(seconds),
  );
};
