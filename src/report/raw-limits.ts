import { noticeList } from './page.js';

/** What was done to raw runs beyond realignment. */
export interface RawRoute {
  isUnwarped: boolean;
  isWarped: boolean;
}

/** What the route lacks, such as `no distortion correction`; empty if nothing. */
export const limitsOf = ({ isUnwarped, isWarped }: RawRoute) =>
  [!isUnwarped && 'no distortion correction', !isWarped && 'no nonlinear warp']
    .filter(Boolean)
    .join(' and ');

/** The same for the methods text. */
export function limitsSentence(route: RawRoute): string {
  const limits = limitsOf(route);
  return (
    limits && `N${limits.slice(1)} ${route.isUnwarped || route.isWarped ? 'was' : 'were'} applied.`
  );
}

/** Opens each page's part on raw input, if its route lacks something. */
export const rawLimits = (route: RawRoute) =>
  limitsOf(route) !== '' &&
  noticeList('remark', 'Preprocessed from raw images by boldhub', [
    `This route has ${limitsOf(route)}, so a voxel is not the same place in every brain. For group studies, give ${route.isWarped ? 'the runs field maps' : '--output-spaces, or fMRIPrep’s output'}.`,
  ]);
