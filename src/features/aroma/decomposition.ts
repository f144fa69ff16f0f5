import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { alreadyReported } from '../../errors/notes.js';
import { readSeriesShape } from '../../formats/series-file.js';
import { readTable } from '../../formats/table.js';
import { Confounds } from '../../methods/denoise/confounds.js';
import { countDummyVolumes } from '../../methods/denoise/dummy-volumes.js';
import type { InputsOf } from '../../pipeline/step.js';
import type { ICA } from './steps.js';

export interface Decomposition {
  /** Each component's time course, with a value for every input volume. */
  mixing: Float64Array[];
  /** The thresholded maps, with a value for each component at each voxel of the brain mask. */
  maps?: SeriesMatrix;
  varianceShares?: Float64Array;
}

/** Counts a run's volumes and its dummy volumes as denoising will. That step reports the notes. */
export async function countVolumes(inputs: InputsOf<typeof ICA>) {
  const { boldFile, series, dummyScans } = inputs;
  const file = inputs.ownConfounds ?? inputs.confounds;
  const { volumeCount } = await readSeriesShape(series);
  const confounds = file
    ? new Confounds(await readTable(file), { boldFile, volumeCount }, alreadyReported())
    : undefined;
  return {
    volumeCount,
    confounds,
    dummyCount: countDummyVolumes(dummyScans, confounds, alreadyReported()),
  };
}
