import { expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { createIdealFilter, designIdeal } from '../../src/signal/ideal.js';
import { readLane, toLanes } from '../../src/signal/lanes.js';
import { centred, largestDifference, naiveIdeal } from './naive.js';

test('200 volumes of 2 s keep bins 6 to 51 of 256', () => {
  expect(designIdeal({ highPassHz: 0.01, lowPassHz: 0.1 }, 200, 2)).toEqual({
    size: 256,
    first: 6,
    last: 51,
  });
});

test.each([2, 3, 5, 16, 17, 64, 121])('%i samples are filtered as by a direct sum', (length) => {
  const series = centred(Array.from({ length }, createRandom(length).normal));
  for (const [highPassHz, lowPassHz] of [
    [0.01, 0.1],
    [0, 0.125],
    [0.0625, 0],
    [0.01, 9999],
  ]) {
    const band = { highPassHz, lowPassHz };
    const lanes = toLanes([series.map(() => NaN), series], length);
    createIdealFilter(designIdeal(band, length, 2))(lanes);
    expect(largestDifference(readLane(lanes, 1), naiveIdeal(band, 2, series))).toBeLessThan(1e-12);
  }
});
