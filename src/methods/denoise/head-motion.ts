import type { MotionParameters } from '../../formats/motion-file.js';
import { requireWhole, type Run } from './input.js';
import { jenkinsonDisplacement, powerDisplacement } from './motion/displacement.js';
import { filterMotion } from './motion/filter.js';
import type { Strategy } from './strategy.js';

export const MOTION_COLUMNS = ['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z'];

/** For every volume of the image, as far as it is known. */
export interface HeadMotion {
  parameters?: MotionParameters;
  /** The table's expansions and `rmsd` then describe the same motion. */
  isAsInTable: boolean;
  /** Framewise displacement as in Power et al. (2012). */
  framewiseDisplacementMm?: Float64Array;
}

function readParameters({ input, confounds }: Run): MotionParameters | undefined {
  if (input.motion) {
    for (const values of input.motion) requireWhole(values, 'its motion file', input);
    return input.motion;
  }
  if (!confounds || confounds.missing(MOTION_COLUMNS).length > 0) return undefined;
  return MOTION_COLUMNS.map((name) => confounds.values(name)) as MotionParameters;
}

export function readHeadMotion(run: Run, { motionFilter, headRadiusMm }: Strategy): HeadMotion {
  const { input, confounds, notes } = run;
  const isAsInTable = !input.motion && !motionFilter;
  const raw = readParameters(run);
  if (raw) {
    const parameters = motionFilter
      ? filterMotion(raw, motionFilter, input.repetitionTimeSeconds, notes)
      : raw;
    const framewiseDisplacementMm = powerDisplacement(parameters, headRadiusMm);
    return { parameters, isAsInTable, framewiseDisplacementMm };
  }
  if (!isAsInTable || confounds?.find('framewise_displacement') === undefined)
    return { isAsInTable };
  notes.fallbacks.push(
    `The confounds table lacks ${confounds.missing(MOTION_COLUMNS).join(', ')}, so its own framewise displacement was used and the head radius had no effect.`,
  );
  return { isAsInTable, framewiseDisplacementMm: confounds.values('framewise_displacement') };
}

/** The table's `rmsd` is preferred: the parameters alone do not say where the head's centre is. */
export function relativeRms(
  { confounds, notes }: Run,
  { parameters, isAsInTable }: HeadMotion,
): Float64Array | undefined {
  if (isAsInTable && confounds?.find('rmsd') !== undefined) return confounds.values('rmsd');
  if (parameters && isAsInTable) {
    notes.fallbacks.push(
      'The confounds table has no rmsd column, so FD_J was computed from the motion parameters.',
    );
  }
  return parameters && jenkinsonDisplacement(parameters);
}
