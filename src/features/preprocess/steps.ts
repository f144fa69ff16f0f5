import type { Mask } from '../../geometry/mask.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import type { Sidecar } from '../../pipeline/product.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { ANATOMY_DATA } from '../anatomy/steps.js';
import { FIELD_MAP } from '../fieldmap/steps.js';
import { RUN_DATA } from '../read/steps.js';
import { preprocessingBytes } from './memory.js';
import type { RawPlan } from './plan.js';

const { data, file, optional, record } = field;

export type { RawPlan };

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
  memory: ({ raw }, _sizes, threadCount) => preprocessingBytes(raw, threadCount),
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
