import { isMapping } from '../../formats/json.js';
import type { Sidecar } from '../../pipeline/product.js';
import type { RawPlan } from './steps.js';

/** Whether motion is estimated ahead of a step that would have changed the estimate. */
export const isMotionFirst = ({ settings, sliceTimes }: Pick<RawPlan, 'settings' | 'sliceTimes'>) =>
  settings.realign &&
  settings.motionBeforeSliceTiming &&
  (settings.despike || sliceTimes !== undefined);

/**
 * Splits a sidecar's `Preprocessing` into what all runs must share, and the order of the motion
 * estimate. A run that either order would have left the same has no order, and so mixes with both.
 */
export function splitMotionOrder({ Preprocessing, PreprocessingResults }: Sidecar) {
  const { MotionBeforeSliceTiming, ...shared }: Sidecar = isMapping(Preprocessing)
    ? Preprocessing
    : {};
  const isShifted = isMapping(PreprocessingResults) && PreprocessingResults.SliceTimingCorrected;
  const hasOrder = shared.Realign === true && (isShifted === true || shared.Despike === true);
  return { shared, isMotionFirst: hasOrder ? MotionBeforeSliceTiming === true : undefined };
}
