import { noticeList } from './page.js';

export const NOT_CORRECTED = 'No distortion correction and no nonlinear warp were applied.';

/** Opens each page's part on raw input. */
export const rawLimits = () =>
  noticeList('remark', 'Preprocessed from raw images by boldhub', [
    'This route has no distortion correction and no nonlinear warp, so a voxel is not the same place in every brain. For group studies, fMRIPrep’s output is the recommended input.',
  ]);
