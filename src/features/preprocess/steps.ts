import type { NiftiSpace } from '../../formats/nifti/space.js';
import { voxelCount, type Grid } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { realignBytes } from '../../methods/preprocess/registration/realign.js';
import { resampleBytes } from '../../methods/preprocess/registration/resample-volumes.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import type { SliceTimes } from '../../methods/preprocess/slice-times.js';
import { MIB, processBytes } from '../../pipeline/memory.js';
import type { Sidecar } from '../../pipeline/product.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { ANATOMY_DATA } from '../anatomy/steps.js';
import { FIELD_MAP } from '../fieldmap/steps.js';
import { RUN_DATA } from '../read/steps.js';

const { data, file, optional, record } = field;

/** How a raw run is to be preprocessed. */
export interface RawPlan {
  settings: PreprocessingSettings;
  /** The image's grid, with its voxels scaled. */
  grid: Grid;
  /** Where the outputs lie. */
  space: NiftiSpace;
  /** The volumes that truncation keeps. */
  volumeCount: number;
  repetitionTimeSeconds: number;
  sliceTimes?: Omit<SliceTimes, 'notes'>;
  template?: { name: string; voxelCount: number };
  /** The template that the run reaches through its participant's anatomy. */
  outputSpace?: string;
  /** How its distortion is measured, if it is corrected. */
  fieldMapKind?: string;
}

/** The confounds table that preprocessing makes, which takes the place of the input's. */
export const OWN_CONFOUNDS = { ownConfounds: file() };

const TISSUE_IMAGES = record({ wmProbseg: file(), csfProbseg: file(), gmProbseg: file() });
export type OwnTissues = ReturnType<typeof TISSUE_IMAGES.check>;

/** With anatomy: the tissues' probabilities on the outputs' grid. */
export const OWN_TISSUES = { ownTissues: optional(TISSUE_IMAGES) };

/** The columns of the QC table that score the run's registrations. */
export const REGISTRATION_QUALITY = { registrationQuality: optional(data<Record<string, number>>()) };

export const PREPROCESS = defineStep({
  name: 'preprocess',
  scope: 'run',
  module: new URL('./preprocess.js', import.meta.url),
  parameters: {
    bold: file(),
    userMask: optional(file()),
    template: optional(file()),
    sbref: optional(file()),
    raw: data<RawPlan>(),
  },
  uses: { ...ANATOMY_DATA, ...FIELD_MAP },
  gives: {
    ...REGISTRATION_QUALITY,
    ...RUN_DATA,
    ...OWN_CONFOUNDS,
    ...OWN_TISSUES,
    /** A `PreprocessingView`. */
    preprocessingView: file(),
    /** What the sidecars say about this run alone. */
    preprocessingResults: data<Sidecar>(),
  },
  isThreaded: () => true,
  // It holds the whole image, the series made from it, and the work on single volumes. The mask is
  // not known beforehand, so the series are counted as if it filled the grid.
  memory({ raw: { grid, space, volumeCount, template, settings } }, _sizes, threadCount) {
    const [own, output] = [voxelCount(grid), voxelCount(space.grid)];
    const seriesCount = settings.realignTo === 'median' ? Math.max(own, output) : output;
    return (
      processBytes(threadCount) +
      16 * MIB +
      4 * volumeCount * (own + seriesCount) +
      Math.max(realignBytes(grid, threadCount), resampleBytes(grid, space.grid, threadCount)) +
      40 * (own + output) +
      24 * (template?.voxelCount ?? 0)
    );
  },
});

/** What the report shows of the preprocessing of a raw run. */
export interface PreprocessingView {
  settings: PreprocessingSettings;
  /** The number of volumes before truncation. */
  acquiredVolumeCount: number;
  /** The leading volumes that were flagged, after truncation. */
  nonSteadyCount: number;
  /** The time that the slices were shifted to; absent if they were not. */
  tzeroSeconds?: number;
  /**
   * trans_x, trans_y and trans_z in mm, then rot_x, rot_y and rot_z in radians, each for every
   * volume after truncation. Absent without realignment.
   */
  motion?: readonly ArrayLike<number>[];
  maskSource: 'automask' | 'given' | 'varying' | 'anatomy';
  /** The mean before and after distortion correction, and the brain after it, on the run's grid. */
  unwarping?: { before: ArrayLike<number>; after: ArrayLike<number>; outline: Mask };
  /** The T1w image's white matter is on the output grid. */
  coregistration?: { usesSbref: boolean; whiteMatter: Mask };
  /** The mean image on the whole output grid, not masked, to draw the mask's outline over. */
  meanImage: ArrayLike<number>;
  /** The template's file name, and its values on the whole output grid. */
  template?: { name: string; image: ArrayLike<number> };
}
