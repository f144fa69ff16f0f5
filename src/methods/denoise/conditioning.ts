import type { Section } from '../../signal/butterworth.js';
import { removeLinearTrend, removeMean } from '../../signal/detrend.js';
import { createIdealFilter, type IdealFilter } from '../../signal/ideal.js';
import type { Lanes } from '../../signal/lanes.js';
import { fillLinearly } from '../../signal/linear-fill.js';
import { createSplineFiller } from '../../signal/spline.js';
import { createZeroPhaseFilter } from '../../signal/zero-phase.js';

/** Something done to whole, evenly sampled series. The fills replace the samples that are not `kept`. */
export type Step =
  | { kind: 'splineFill' | 'linearFill'; kept: Int32Array; longestGap?: number }
  | { kind: 'centre' | 'detrend' }
  | { kind: 'butterworth'; sections: Section[] }
  | ({ kind: 'ideal' } & IdealFilter);

type Shape = Omit<Lanes, 'values'>;

function createStep(step: Step, shape: Shape): (lanes: Lanes) => void {
  switch (step.kind) {
    case 'splineFill':
      return createSplineFiller(step.kept, shape.width, step.longestGap);
    case 'linearFill':
      return (lanes) => fillLinearly(lanes, step.kept);
    case 'centre':
      return removeMean;
    case 'detrend':
      return removeLinearTrend;
    case 'butterworth':
      return createZeroPhaseFilter(step.sections, shape);
    case 'ideal':
      return createIdealFilter(step);
  }
}

/** Makes a function that takes the steps, in place, on lanes of this shape. */
export function createConditioner(steps: Step[], shape: Shape): (lanes: Lanes) => void {
  const actions = steps.map((step) => createStep(step, shape));
  return (lanes) => {
    for (const act of actions) act(lanes);
  };
}
