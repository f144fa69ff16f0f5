import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';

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
  maskSource: 'automask' | 'given' | 'varying';
  /** The mean image on the whole output grid, not masked, to draw the mask's outline over. */
  meanImage: ArrayLike<number>;
  /** The template's file name, and its values on the whole output grid. */
  template?: { name: string; image: ArrayLike<number> };
}
