import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { readKeptTable } from '../../dataset/truncation.js';
import { alreadyReported } from '../../errors/notes.js';
import { readSeriesShape } from '../../formats/series-file.js';
import type { ComponentFeatures } from '../../methods/denoise/aroma/features.js';
import type { AromaMasks } from '../../methods/denoise/aroma/masks.js';
import type { RemovalMethod } from '../../methods/denoise/aroma/remove.js';
import type { Verdict } from '../../methods/denoise/aroma/rule.js';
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
  const { boldFile, series, dummyScans, truncation } = inputs;
  const file = inputs.ownConfounds ?? inputs.confounds;
  const { volumeCount } = await readSeriesShape(series);
  const confounds = file
    ? new Confounds(
        await readKeptTable(file, boldFile, truncation),
        { boldFile, volumeCount },
        alreadyReported(),
      )
    : undefined;
  return {
    volumeCount,
    truncation,
    confounds,
    dummyCount: countDummyVolumes(dummyScans, confounds, alreadyReported()),
  };
}

/** What the report shows of a run's independent components, and of what became of them. */
export interface AromaView {
  /** Absent if the noise components were only regressors of the nuisance model. */
  method?: RemovalMethod;
  /** Whether the decomposition was made here or read from files. */
  source: 'computed' | 'supplied';
  /** The smoothing for a decomposition that was made here. */
  fwhmMm?: number;
  /** Each component's time course, with a value for every input volume. */
  mixing: readonly Float64Array[];
  /** The verdicts that denoising followed. Where they differ from the rule's on `features`, the report says so. */
  verdicts: readonly Verdict[];
  features?: readonly ComponentFeatures[];
  /** A series for each voxel of the run's `brain`, with a value for each component. */
  thresholdedMaps?: SeriesMatrix;
  /** Each component's share of the variance, from 0 to 1. */
  varianceShares?: ArrayLike<number>;
  /** The masks that the features were measured in. */
  masks?: AromaMasks;
}
