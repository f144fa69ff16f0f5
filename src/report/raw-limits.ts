import { noticeList } from './page.js';

/** What was done to raw runs beyond realignment. */
export interface RawRoute {
  /** Distortion was corrected with a field map. */
  isUnwarped: boolean;
  /** Some runs of a group were corrected for distortion, and others not. */
  isPartlyUnwarped?: boolean;
  /** The images were warped nonlinearly to a template, whether or not distortion was corrected. */
  isWarped: boolean;
}

/** What the route lacks, such as `no distortion correction`; empty if nothing. */
export const limitsOf = ({ isUnwarped, isPartlyUnwarped, isWarped }: RawRoute) =>
  [
    !isUnwarped && `no distortion correction${isPartlyUnwarped ? ' of some runs' : ''}`,
    !isWarped && 'no nonlinear warp',
  ]
    .filter(Boolean)
    .join(' and ');

/** The same for the methods text. */
export function limitsSentence(route: RawRoute): string {
  if (route.isPartlyUnwarped)
    return `Distortion was corrected in only some of the runs. ${limitsSentence({ isUnwarped: true, isWarped: route.isWarped })}`.trim();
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
