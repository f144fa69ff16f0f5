import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { composeAffines, invertAffine, type Affine } from '../../geometry/affine.js';
import type { Grid } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { samplingAt, type Distortion } from '../preprocess/distortion.js';
import { pointsOf } from '../../geometry/points.js';
import { registerRigidly } from '../preprocess/registration/coregister.js';
import type { Volume } from '../preprocess/registration/pyramid.js';
import type { Encoding, Field } from './encoding.js';
import { laidOn, undistort } from './undistort.js';

/** All that the correction of one run needs. */
export interface FieldMap extends Field {
  /** The run's, not that of the map's own images. */
  encoding: Encoding;
  /** The map's first image, for messages. */
  file: string;
}

/** Real fields fold the signal in well under this share of a brain. */
const MOST_FOLDED = 0.05;
const MOST_UNCOVERED = 0.1;
/** Noise reaches a tenth of this excess over 1. */
const LEAST_SIMILARITY = 1.01;
/** A correction of the wrong sign doubles the distortion, and so loses some of what the images share. */
const LEAST_KEPT_SIMILARITY = 0.95;

const percent = (share: number) => `${Math.round(100 * share)}%`;

function foldedShare(mask: Mask, distortion: Distortion): number {
  const gains = samplingAt(pointsOf(mask), distortion).distortion?.gains ?? new Float32Array();
  return gains.filter((gain) => gain === 0).length / mask.voxels.length;
}

/** The share of the mask that lies beyond the map's grid, by more than a voxel. */
function uncoveredShare(mask: Mask, { affine, shape }: Grid, transform: Affine): number {
  const places = pointsOf(mask, composeAffines(invertAffine(affine), transform));
  const isBeyond = (row: number) =>
    shape.some(
      (length, axis) => Math.abs(places[3 * row + axis] - (length - 1) / 2) > length / 2 + 1,
    );
  return mask.voxels.filter((_, row) => isBeyond(row)).length / mask.voxels.length;
}

/**
 * Lays a field on a run's grid. The map's image is undistorted and the run is not, so the first fit
 * is only near; the second is to the run as the first corrects it.
 */
export async function distortionOf(
  { hz, image, encoding: { axis, sign, readoutSeconds }, file }: FieldMap,
  mean: Volume & { mask: Mask },
  { threads }: { threads: Threads },
): Promise<{ distortion: Distortion; similarity: number; warnings: string[] }> {
  const { grid, mask } = mean;
  const fitTo = async ({ values }: Volume) => {
    const fit = await registerRigidly(image, { grid, values, mask }, { threads });
    const laid = laidOn(grid, { grid: image.grid, values: hz }, fit.transform);
    return {
      ...fit,
      distortion: { grid, axis, shiftsVoxels: laid.map((value) => sign * readoutSeconds * value) },
    };
  };
  const rough = await fitTo(mean);
  const { distortion, similarity, doubts, transform } = await fitTo(
    undistort(mean.values, rough.distortion),
  );
  if (!(similarity >= LEAST_SIMILARITY))
    doubts.push(`their similarity is ${similarity.toFixed(3)}, and unrelated images have 1`);
  if (doubts.length > 0) {
    throw new BoldhubError(
      'invalid-data',
      `The registration of the field map to its run failed: ${doubts.join('; ')}.`,
      {
        file,
        remedy:
          "Check that both are of one person, and the run's PhaseEncodingDirection. Or give --ignore fieldmaps.",
      },
    );
  }
  const [folded, uncovered] = [
    foldedShare(mask, distortion),
    uncoveredShare(mask, image.grid, transform),
  ];
  const warnings = [
    folded > MOST_FOLDED &&
      `The field of ${file} folds ${percent(folded)} of the brain, which is left without signal; expected under ${percent(MOST_FOLDED)}. Check its units and the readout time.`,
    uncovered > MOST_UNCOVERED &&
      `${percent(uncovered)} of the brain lies outside ${file}, so the field there is extrapolated. Look at the report's figure, or give --ignore fieldmaps.`,
    similarity - 1 < LEAST_KEPT_SIMILARITY * (rough.similarity - 1) &&
      `The run matches the image of ${file} worse after correction than before (${similarity.toFixed(3)} against ${rough.similarity.toFixed(3)}). Check the sign of PhaseEncodingDirection, or give --ignore fieldmaps.`,
  ].filter((warning) => warning !== false);
  return { distortion, similarity, warnings };
}
