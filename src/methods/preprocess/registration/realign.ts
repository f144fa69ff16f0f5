import { defineTask } from '../../../compute/task.js';
import type { ProgressListener, Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { MotionParameters } from '../../../formats/motion-file.js';
import type { Affine } from '../../../geometry/affine.js';
import { assertLength, voxelCount, voxelSizesMm, type Grid } from '../../../geometry/grid.js';
import { volumeReader, type VolumeSource } from '../../../geometry/volume-series.js';
import { copyFinite, createReduction, type Volume } from './pyramid.js';
import { BYTES_PER_POINT, choosePoints, createRigidFitter, determinesMotion } from './rigid-fit.js';
import type { ReferencePoints, RigidFit } from './rigid-fit.js';
import { gridCentre, rigidParameters, translation } from './rigid.js';

/** Fine to coarse. Sizes are in the image's voxels, and tolerances in the level's own. */
const LEVELS = [
  { size: 1, points: 20_000, tolerance: 0.002 },
  { size: 2, points: 3_000, tolerance: 0.01 },
  { size: 4, points: 1_000, tolerance: 0.02 },
];
/** Below this, a volume is hardly a picture of the same head. */
const LEAST_CORRELATION = 0.5;
const MOST_LISTED = 10;

export interface MotionEstimate {
  /** From the world (RAS mm) of the reference to that of each volume. */
  transforms: Affine[];
  /**
   * The same motion of the head: it turns about the x, then the y, then the z axis through the
   * grid's centre (R = Rz·Ry·Rx, right-handed radians), and then shifts (mm).
   */
  parameters: MotionParameters;
  warnings: string[];
}

function createPyramid(grid: Grid) {
  const voxelMm = Math.cbrt(voxelSizesMm(grid).reduce((a, b) => a * b));
  const input = new Float32Array(voxelCount(grid));
  let finer: Volume = { grid, values: input };
  const levels = LEVELS.map(({ size, tolerance }) => {
    const level = createReduction(finer, size * voxelMm);
    finer = level;
    return { ...level, toleranceMm: tolerance * size * voxelMm };
  });
  const load = (values: Float32Array) => {
    copyFinite(values, input);
    for (const level of levels) level.update();
  };
  return { levels, load };
}

/** Every volume starts from no motion, so that none depends on another or on its thread. */
export const realignTask = defineTask(
  import.meta.url,
  'realignTask',
  ({ image, points }: { image: VolumeSource; points: ReferencePoints[] }) => {
    const { levels, load } = createPyramid(image.grid);
    const [fine, ...coarser] = levels.map(({ values, toleranceMm }, level) =>
      createRigidFitter(points[level], values, toleranceMm),
    );
    const read = volumeReader(image);
    const fits: (RigidFit & { volume: number })[] = [];
    return {
      run(volume) {
        load(read(volume));
        const start = coarser.reduceRight(
          (transform, fitFrom) => {
            const fit = fitFrom(transform);
            return fit.converged ? fit.transform : transform;
          },
          translation([0, 0, 0]),
        );
        fits.push({ ...fine(start), volume });
      },
      finish: () => fits,
    };
  },
);

function warnOfVolumes(fits: RigidFit[], isBad: (fit: RigidFit) => boolean, problem: string) {
  const volumes = fits.flatMap((fit, volume) => (isBad(fit) ? [volume] : []));
  if (volumes.length === 0) return [];
  const list =
    volumes.slice(0, MOST_LISTED).join(', ') + (volumes.length > MOST_LISTED ? ', …' : '');
  return [
    `Realignment ${problem} in ${volumes.length} of ${fits.length} volumes (${list}; counted from 0 ` +
      'after truncation). Their motion estimates are unreliable: look at these volumes.',
  ];
}

/** The least-squares rigid motion of each volume from `reference`, which is on the same grid. */
export async function estimateMotion(
  image: VolumeSource,
  reference: Float32Array,
  { threads, onProgress }: { threads: Threads; onProgress?: ProgressListener },
): Promise<MotionEstimate> {
  assertLength(reference, voxelCount(image.grid));
  const centre = gridCentre(image.grid);
  const { levels, load } = createPyramid(image.grid);
  load(reference);
  const points = levels.map((level, at) => choosePoints(level, centre, LEVELS[at].points));
  if (points[0].weights.length === 0) {
    throw new BoldhubError('invalid-data', 'The reference for realignment shows no structure.', {
      remedy: 'Check the image, realign to another volume, or turn realignment off.',
    });
  }
  const shares = await threads.run(realignTask, { image, points }, image.volumeCount, onProgress);
  const fits = shares.flat().sort((a, b) => a.volume - b.volume);

  const transforms = fits.map(({ transform }) => transform);
  const rows = transforms.map((transform) => rigidParameters(transform, centre));
  const parameters = [0, 1, 2, 3, 4, 5].map((column) =>
    Float64Array.from(rows, (row) => row[column]),
  ) as MotionParameters;
  const unlike = ({ correlation }: RigidFit) => correlation < LEAST_CORRELATION;
  const warnings = [
    ...warnOfVolumes(fits, unlike, 'found little likeness to the reference'),
    ...warnOfVolumes(fits, (fit) => !fit.converged && !unlike(fit), 'did not converge'),
  ];
  if (!determinesMotion(points[0])) {
    warnings.push(
      'The image is too thin or too plain to show all six motion parameters. ' +
        'Motion that it does not show was not corrected.',
    );
  }
  return { transforms, parameters, warnings };
}

/** What `estimateMotion` allocates beside the image. A pyramid takes under seven volumes, and reading one more. */
export function realignBytes(grid: Grid, threadCount: number): number {
  const volumeBytes = Float32Array.BYTES_PER_ELEMENT * voxelCount(grid);
  const pointBytes = BYTES_PER_POINT * LEVELS.reduce((sum, { points }) => sum + points, 0);
  return (threadCount + 2) * (8 * volumeBytes + pointBytes);
}
