import { isGrouping, isNumeric, levelsOf, type Covariate } from '../../methods/stats/coding.js';
import { firstOfEach, variesWithin } from '../../methods/stats/repeated.js';
import { average } from '../../signal/averages.js';

const short = (value: number) =>
  Math.abs(value) < 1000 ? Number(value.toPrecision(4)) : Math.round(value);
const least = (values: number[]) => values.reduce((a, b) => Math.min(a, b));
const most = (values: number[]) => values.reduce((a, b) => Math.max(a, b));

/**
 * The count of each level, or the range of the numbers. They are of participants, unless the
 * covariate differs between a participant's conditions.
 */
export function summaryOf(covariate: Covariate, conditionCount: number, isFamily: boolean): string {
  const step = variesWithin(covariate, conditionCount) ? 1 : conditionCount;
  if (isNumeric(covariate.values) && !isGrouping(covariate)) {
    const values = firstOfEach(covariate.values, step);
    return `${short(least(values))} to ${short(most(values))}, mean ${short(average(values))}`;
  }
  const values = firstOfEach(covariate.values.map(String), step);
  const levels = levelsOf(values);
  const counts = levels.map((level) => values.filter((value) => value === level).length);
  if (!isFamily) return levels.map((level, at) => `${level} (${counts[at]})`).join(', ');
  return [...new Set(counts)]
    .sort((a, b) => a - b)
    .map((size) => `${counts.filter((count) => count === size).length} of size ${size}`)
    .join(', ');
}
