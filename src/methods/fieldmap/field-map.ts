import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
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
    return { ...fit, distortion: { grid, axis, shiftsVoxels: laid.map((value) => sign * readoutSeconds * value) } };
  };
  const rough = await fitTo(mean);
  const { distortion, similarity, doubts } = await fitTo(undistort(mean.values, rough.distortion));
  if (doubts.length > 0) {
    throw new BoldhubError('invalid-data', `The registration of the field map to its run failed: ${doubts.join('; ')}.`, {
      file,
      remedy: "Check that both are of one person, and the run's PhaseEncodingDirection. Or give --ignore fieldmaps.",
    });
  }
  const gains = samplingAt(pointsOf(mask), distortion).distortion?.gains ?? new Float32Array();
  const folded = gains.filter((gain) => gain === 0).length / mask.voxels.length;
  const warnings = folded > MOST_FOLDED
    ? [`The field of ${file} folds ${Math.round(100 * folded)} % of the brain, which is left without signal; expected under ${100 * MOST_FOLDED} %. Check its units and the readout time.`]
    : [];
  return { distortion, similarity, warnings };
}
