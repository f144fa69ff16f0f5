import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { readLane, toLanes } from '../../src/signal/lanes.js';
import { createSplineFiller } from '../../src/signal/spline.js';
import { largestDifference, naiveFill } from './naive.js';

function fill(knots, series) {
  const lanes = toLanes(
    [series.map((value, t) => (knots.includes(t) ? value : NaN))],
    series.length,
  );
  createSplineFiller(Int32Array.from(knots), lanes.width)(lanes);
  return readLane(lanes, 0);
}

test.each([
  ['line', [0, 11], (t) => 3 - 2 * t],
  ['parabola', [0, 3, 11], (t) => 1 + t - t * t],
  ['cubic', [0, 4, 5, 9, 11], (t) => 2 - t + 3 * t * t - t ** 3],
])('a %s is restored', (_, knots, curve) => {
  const series = Array.from({ length: 12 }, (_, t) => curve(t));
  expect(largestDifference(fill(knots, series), series)).toBeLessThan(1e-10);
});

test('the ends copy the nearest kept sample', () => {
  expect([...fill([2, 3, 4], [0, 0, 7, 1, 5, 0])]).toEqual([7, 7, 7, 1, 5, 5]);
});

test('filling equals a dense solution of the not-a-knot spline', () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.nat(40), { minLength: 2, maxLength: 41, size: 'max' }),
      fc.nat(),
      (times, seed) => {
        const knots = times.toSorted((a, b) => a - b);
        const series = Array.from({ length: 41 }, createRandom(seed).normal);
        expect(largestDifference(fill(knots, series), naiveFill(knots, series))).toBeLessThan(1e-9);
      },
    ),
    { seed: 2, numRuns: 150 },
  );
});

test('a gap above the limit gets a straight line, and the others keep the spline', () => {
  const knots = [0, 1, 5, 6, 11, 12];
  const series = Array.from({ length: 13 }, (_, t) => t * t);
  const lanes = toLanes([Float64Array.from(series)], series.length);
  createSplineFiller(Int32Array.from(knots), lanes.width, 3)(lanes);
  const expected = series.map((value, t) => (t > 6 && t < 11 ? 36 + 17 * (t - 6) : value));
  expect(largestDifference(readLane(lanes, 0), expected)).toBeLessThan(1e-10);
});
