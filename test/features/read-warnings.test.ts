import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { maskWarnings } from '../../src/features/read/mask-warnings.js';
import { Survey } from '../../src/features/read/survey.js';
import { volumeWarnings } from '../../src/features/read/volume-warnings.js';

const shape = { seriesCount: 200, volumeCount: 60 };
const random = createRandom(3);
const noise = Array.from({ length: 200 * 60 }, () => 20 * (random.uniform() - 0.5));
const plain = (row, time) => 1000 + noise[row * 60 + time];

function warningsOf(valueAt, dropped = {}) {
  const values = Float32Array.from(noise, (_, at) => valueAt(Math.floor(at / 60), at % 60));
  const survey = new Survey(shape);
  survey.add({ ...shape, values }, 0);
  return volumeWarnings(survey, { first: 0, dummyCount: 0, ...dropped });
}
const scaled = (factors) => (row, time) => plain(row, time) * (factors[time] ?? 1);

describe('the volumes of a run', () => {
  it('get no warning for noise, drift, a spike or a voxel of NaN', () => {
    const drifting = (row, time) => scaled({ 30: 0.9 })(row, time) - time;
    expect(warningsOf((row, time) => (row === 0 ? NaN : drifting(row, time)))).toEqual([]);
  });

  it.each([
    [scaled({ 58: 0.01, 59: 0.01 }), /no signal in volumes 58 to 59 .* --stop-tr 57\./],
    [scaled({ 7: 0, 20: NaN, 21: 0 }), /no signal in volumes 7, 20 to 21 .* censoring/],
    [scaled({ 0: 1.6, 1: 1.05 }), /steady state in volumes 0 to 1 .* --start-tr 2\./],
    [scaled({ 30: 3 }), /over 1.5 times its median in volume 30 /],
    [(row, time) => plain(row, time % 50), /repeated exactly in volumes 50 to 59 .* --stop-tr 49/],
    [(row, time) => plain(row, time) - 1000, /demeaned/],
    [() => 0, /volumes 0 to 59 .* Check the image and its mask/],
  ])('get one warning for fault %#', (valueAt, message) => {
    expect(warningsOf(valueAt)).toEqual([expect.stringMatching(message)]);
  });

  it('are numbered as in the file, and dummy ones are passed over', () => {
    const bright = scaled({ 0: 1.3, 1: 1.1 });
    expect(warningsOf(bright, { dummyCount: 2 })).toEqual([]);
    expect(warningsOf(bright, { first: 4, dummyCount: 1 })[0]).toMatch(/volume 5 .* --start-tr 6/);
  });
});

describe('a mask of a brain that fills voxels 0 to 299 of 1000', () => {
  const check = (from, to) =>
    maskWarnings(
      Float64Array.from({ length: 1000 }, (_, voxel) => (voxel < 300 ? 900 : 8)),
      Int32Array.from({ length: to - from }, (_, at) => from + at),
    ).join();

  it('may be a little loose or tight', () => expect(check(0, 350) + check(0, 200)).toBe(''));
  it('may not cover everything', () => expect(check(0, 1000)).toMatch(/100 % .* 70 % of its/));
  it('may not lie elsewhere', () => expect(check(400, 700)).toMatch(/100 % of its voxels/));
  it('may not be a scrap', () => expect(check(0, 30)).toMatch(/only 10 %/));
});
