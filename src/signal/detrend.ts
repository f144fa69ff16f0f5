import { currentKernel } from '../compute/kernel.js';
import type { Lanes } from './lanes.js';

/** Removes each lane's least-squares line, in place. Needs two samples or more. */
export const removeLinearTrend = ({ values, width, length }: Lanes): void =>
  void currentKernel().detrendLanes(values, width, length, 1);

/** Removes each lane's mean, in place. */
export const removeMean = ({ values, width, length }: Lanes): void =>
  void currentKernel().detrendLanes(values, width, length, 0);
