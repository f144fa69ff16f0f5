import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { designButterworth } from '../../src/signal/butterworth.js';
import { readLane, toLanes } from '../../src/signal/lanes.js';
import { createZeroPhaseFilter } from '../../src/signal/zero-phase.js';
import { largestDifference, naiveFilter } from './naive.js';

const BANDS = [
  { highPassHz: 0.01, lowPassHz: 0.1 },
  { highPassHz: 0.04, lowPassHz: 0.05 },
  { highPassHz: 0.008, lowPassHz: 0 },
  { highPassHz: 0, lowPassHz: 0.15 },
];

function powerGain(sections, radians) {
  const squared = (c0, c1, c2) =>
    (c0 + c1 * Math.cos(radians) + c2 * Math.cos(2 * radians)) ** 2 +
    (c1 * Math.sin(radians) + c2 * Math.sin(2 * radians)) ** 2;
  return sections.reduce(
    (gain, { b0, b1, b2, a1, a2 }) => (gain * squared(b0, b1, b2)) / squared(1, a1, a2),
    1,
  );
}

function butterworthGain({ highPassHz, lowPassHz }, order, seconds, hertz) {
  const [w, low, high] = [hertz, highPassHz, lowPassHz].map((f) => Math.tan(Math.PI * f * seconds));
  const x = !low ? w / high : !high ? low / w : (w * w - low * high) / (w * (high - low));
  return 1 / (1 + x ** (2 * order));
}

test.each(BANDS)('the design is stable and has the Butterworth gain for %o', (band) => {
  for (const seconds of [0.4, 2.5]) {
    for (let order = 1; order <= 8; order++) {
      const sections = designButterworth(band, order, seconds);
      expect(sections.every(({ a1, a2 }) => Math.abs(a2) < 1 && Math.abs(a1) < 1 + a2)).toBe(true);
      for (const hertz of [0.002, 0.008, 0.01, 0.045, 0.1, 0.15, 0.19]) {
        const gain = powerGain(sections, 2 * Math.PI * hertz * seconds);
        expect(gain / butterworthGain(band, order, seconds, hertz)).toBeCloseTo(1, 8);
      }
    }
  }
});

test('with both edges off there is no filter', () => {
  expect(designButterworth({ highPassHz: 0, lowPassHz: 0 }, 2, 2)).toEqual([]);
});

test('a sine is scaled by the power gain and not shifted', () => {
  const sine = Float64Array.from({ length: 2001 }, (_, t) => Math.sin(2 * Math.PI * 0.09 * 2 * t));
  const lanes = toLanes([sine], sine.length);
  createZeroPhaseFilter(designButterworth(BANDS[0], 2, 2), lanes)(lanes);
  const expected = sine.map((value) => value * butterworthGain(BANDS[0], 2, 2, 0.09));
  expect(
    largestDifference(readLane(lanes, 0).slice(900, 1100), expected.slice(900, 1100)),
  ).toBeLessThan(1e-10);
});

test('filtering equals filtering with real padding, however short the series', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...BANDS),
      fc.integer({ min: 1, max: 8 }),
      fc.integer({ min: 2, max: 120 }),
      fc.nat(),
      (band, order, length, seed) => {
        const random = createRandom(seed);
        const sections = designButterworth(band, order, 2);
        const series = Array.from({ length: 6 }, () =>
          Float64Array.from({ length }, () => 5 + random.normal()),
        );
        const lanes = toLanes(series, length);
        createZeroPhaseFilter(sections, lanes)(lanes);
        series.forEach((samples, lane) => {
          expect(
            largestDifference(readLane(lanes, lane), naiveFilter(sections, samples)),
          ).toBeLessThan(1e-10);
        });
      },
    ),
    { seed: 1, numRuns: 80 },
  );
});
