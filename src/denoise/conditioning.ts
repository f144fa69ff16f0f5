import type { Section } from '../signal/butterworth.js';
import { removeLinearTrend } from '../signal/detrend.js';
import { keepSamples, type Lanes } from '../signal/lanes.js';
import { createSplineFiller } from '../signal/spline.js';
import { createZeroPhaseFilter } from '../signal/zero-phase.js';

/** What is done alike to data and regressors before the fit. Time starts after the dummy volumes. */
export interface Conditioning {
  length: number;
  /** The times that are not censored, ascending. */
  kept: Int32Array;
  detrend: boolean;
  filter: Section[];
}

/**
 * Makes a function that fills the censored samples, detrends, filters, and returns a view of the
 * kept samples. It works in place, on lanes of this width.
 */
export function createConditioner(
  { length, kept, detrend, filter }: Conditioning,
  width: number,
): (lanes: Lanes) => Lanes {
  const steps: ((lanes: Lanes) => void)[] = [];
  if (kept.length < length) steps.push(createSplineFiller(kept, width));
  if (detrend) steps.push(removeLinearTrend);
  if (filter.length > 0) steps.push(createZeroPhaseFilter(filter, { width, length }));
  return (lanes) => {
    for (const step of steps) step(lanes);
    return keepSamples(lanes, kept);
  };
}
