import type { NiftiSpace } from '../../formats/nifti/space.js';
import type { Grid } from '../../geometry/grid.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import type { SliceTimes } from '../../methods/preprocess/slice-times.js';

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
