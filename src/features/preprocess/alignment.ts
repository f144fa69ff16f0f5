// Finds the way from the outputs' space to a run: distortion, then the T1w image and its warp, or a template.
import { toShared } from '../../compute/shared-array.js';
import type { Threads } from '../../compute/threads.js';
import { readFinite } from '../../dataset/finite-volume.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readValue } from '../../formats/value-file.js';
import type { Affine } from '../../geometry/affine.js';
import type { Grid } from '../../geometry/grid.js';
import { maskVolume, maskWhere, type Mask } from '../../geometry/mask.js';
import { movePoints, pointsOf, sampleAt, warpPoints } from '../../geometry/points.js';
import type { Anatomy } from '../../methods/anatomy/anatomy.js';
import { TISSUES, type Tissue } from '../../methods/denoise/strategy.js';
import { distortionOf, type FieldMap } from '../../methods/fieldmap/field-map.js';
import { automask } from '../../methods/preprocess/automask.js';
import { samplingAt, type Distortion } from '../../methods/preprocess/distortion.js';
import { registerRigidly } from '../../methods/preprocess/registration/coregister.js';
import { type Volume } from '../../methods/preprocess/registration/pyramid.js';
import {
  resampleVolumes,
  type Sampling,
} from '../../methods/preprocess/registration/resample-volumes.js';
import { translation } from '../../methods/preprocess/registration/rigid.js';
import type { InputsOf } from '../../pipeline/step.js';
import type { PREPROCESS, PreprocessingView } from './steps.js';

type Inputs = InputsOf<typeof PREPROCESS>;
type Context = { threads: Threads; notes: Notes };

export const IDENTITY = translation([0, 0, 0]);

const everywhere = (grid: Grid) => maskWhere(grid, () => true);

/** One volume at the voxels of a whole grid, by cubic B-spline; 0 beyond its field of view. */
async function sampleVolume(
  volume: Volume,
  transform: Affine,
  grid: Grid,
  sampling: Sampling,
  threads: Threads,
): Promise<Volume> {
  const image = { grid: volume.grid, values: toShared(volume.values), volumeCount: 1 };
  const { series } = await resampleVolumes(image, [transform], everywhere(grid), {
    threads,
    sampling,
  });
  return { grid, values: series.values };
}

export interface Unwarping {
  /** The run's realigned mean, corrected if it has a field map. */
  mean: Volume;
  distortion?: Distortion;
  /** How well the field map's image was laid on the run. */
  similarity?: number;
}

export async function unwarpMean(
  mean: Volume & { mask: Mask },
  { fieldMap }: Inputs,
  { threads, notes }: Context,
): Promise<Unwarping> {
  if (!fieldMap) return { mean };
  const { distortion, similarity, warnings } = await distortionOf(
    readValue(fieldMap) as FieldMap,
    mean,
    { threads },
  );
  notes.warnings.push(...warnings);
  const sampling = samplingAt(pointsOf(everywhere(mean.grid)), distortion);
  return {
    distortion,
    similarity,
    mean: await sampleVolume(mean, IDENTITY, mean.grid, sampling, threads),
  };
}

function requireFit(doubts: string[], what: string, file: string, remedy: string): void {
  if (doubts.length > 0)
    throw new BoldhubError(
      'invalid-data',
      `The registration of ${what} failed: ${doubts.join('; ')}.`,
      { file, remedy },
    );
}

/** The single-band reference, laid on the run's mean and corrected like it. It has more contrast. */
async function singleBandReference(
  file: string,
  mean: Volume & { mask: Mask },
  { distortion }: Unwarping,
  threads: Threads,
) {
  const { volume: sbref } = await readFinite(file);
  const { transform, doubts } = await registerRigidly(sbref, mean, { threads });
  requireFit(
    doubts,
    'the sbref to its run',
    file,
    'Check that it belongs to this run, or move it away.',
  );
  return sampleVolume(
    sbref,
    transform,
    mean.grid,
    samplingAt(pointsOf(everywhere(mean.grid)), distortion),
    threads,
  );
}

/** A run's way to the template through its participant's anatomy. The images are on the outputs' grid. */
export interface Coregistration {
  /** Takes a point of the T1w image to the run's corrected reference. */
  transform: Affine;
  reference: Volume;
  /** The places in that reference of some of the outputs' voxels. */
  pointsOf(mask: Mask): Float64Array;
  brain: Mask;
  tissues: Record<Tissue, Float32Array>;
  meanImage: Float32Array;
  quality: Record<string, number>;
}

/** @param mean The run's realigned mean before any correction. */
export async function coregister(
  anatomyFile: string,
  mean: Volume & { mask: Mask },
  unwarping: Unwarping,
  { bold, sbref, raw }: Inputs,
  { threads }: Context,
): Promise<Coregistration> {
  const { t1, brain, tissues, toT1, quality } = readValue(anatomyFile) as Anatomy;
  const reference = sbref
    ? await singleBandReference(sbref, mean, unwarping, threads)
    : unwarping.mean;
  const { transform, similarity, doubts } = await registerRigidly(
    reference,
    { ...t1, mask: brain },
    { threads, needsDetail: true },
  );
  requireFit(
    doubts,
    'the run to the T1w image',
    bold,
    "Check that both are of one person, and their headers' orientation and voxel sizes. Or preprocess this run with fMRIPrep.",
  );
  const { grid } = raw.space;
  const inT1 = warpPoints(toT1, pointsOf(everywhere(grid)));
  const onGrid = (values: ArrayLike<number>) => sampleAt({ grid: t1.grid, values }, inT1);
  const inBrain = onGrid(maskVolume(brain));
  const placesOf = (mask: Mask) => movePoints(transform, warpPoints(toT1, pointsOf(mask)));
  const shown = await sampleVolume(
    reference,
    IDENTITY,
    grid,
    { pointsMm: placesOf(everywhere(grid)) },
    threads,
  );
  return {
    ...{ transform, reference, pointsOf: placesOf },
    brain: maskWhere(grid, (voxel) => inBrain[voxel] > 0.5),
    tissues: Object.fromEntries(
      TISSUES.map((tissue) => [tissue, onGrid(tissues[tissue])]),
    ) as Coregistration['tissues'],
    meanImage: shown.values,
    quality: { ...quality, coreg_similarity: similarity },
  };
}

/** What the report shows of these steps. */
export function alignmentView(
  acquired: Volume,
  { mean, distortion }: Unwarping,
  coregistration: Coregistration | undefined,
  { raw, sbref }: Inputs,
): Pick<PreprocessingView, 'unwarping' | 'coregistration'> {
  return {
    unwarping: distortion && {
      before: acquired.values.slice(),
      after: mean.values.slice(),
      outline: automask(mean.grid, mean.values),
    },
    coregistration: coregistration && {
      usesSbref: sbref !== undefined,
      whiteMatter: maskWhere(raw.space.grid, (voxel) => coregistration.tissues.WM[voxel] > 0.5),
    },
  };
}
