import { expect, test } from 'vitest';
import { maskVolume } from '../../../src/geometry/mask.js';
import { fillGaps } from '../../../src/geometry/morphology.js';
import { automask } from '../../../src/methods/preprocess/automask.js';
import { gridOf, imageOf, indicesOf } from './fixtures.js';

const shape = [36, 26, 24];
const radius = ([i, j, k]) => Math.hypot(i - 13, j - 13, k - 12);
const volume = (valueAt) => imageOf(shape, 1, (voxel) => valueAt(indicesOf(shape, voxel))).values;
const maskOf = (valueAt) => maskVolume(automask(gridOf(shape), volume(valueAt)));
const ball = (point) => (radius(point) < 9.5 ? 1000 : 10 + (point[0] % 5));
const radiiWhere = (mask, value) =>
  [...mask.keys()]
    .filter((voxel) => mask[voxel] === value)
    .map((voxel) => radius(indicesOf(shape, voxel)));

test('a ball is found whatever the units, and under uneven sensitivity', () => {
  const mask = maskOf(ball);
  expect(Math.max(...radiiWhere(mask, 1))).toBeLessThan(9.5);
  expect(Math.min(...radiiWhere(mask, 0))).toBeGreaterThan(9);
  expect(maskOf((point) => ball(point) * 1e-7)).toEqual(mask);
  expect(maskOf((point) => ball(point) * Math.exp(point[0] / 12))).toEqual(mask);
});

test('a cavity is filled, and a blob on a thin stalk is cut off', () => {
  const mask = maskOf(([i, j, k]) => {
    const blob = Math.hypot(i - 30, j - 13, k - 12) < 3.5 || (i > 20 && j === 13 && k === 12);
    return radius([i, j, k]) < 3.5 ? 0 : blob ? 1000 : ball([i, j, k]);
  });
  expect(Math.max(...radiiWhere(mask, 1))).toBeLessThan(11.5);
  expect(Math.min(...radiiWhere(mask, 0))).toBeGreaterThan(9);
});

test.each([NaN, Infinity])('a voxel of %f is left out, and only that one', (value) => {
  const expected = maskOf(ball).map(
    (inside, voxel) => inside * (radius(indicesOf(shape, voxel)) > 0),
  );
  expect(maskOf((point) => (radius(point) === 0 ? value : ball(point)))).toEqual(expected);
});

test.each([0, NaN])('an image of %f gives an empty mask', (value) => {
  expect(maskOf(() => value)).not.toContain(1);
});

test('gaps are filled within reach of both sides', () => {
  const line = Uint8Array.of(0, 0, 1, 0, 1, 0, 0, 1, 0, 0);
  expect(fillGaps([1, 10, 1], line, 1)).toBe(true);
  expect(line.join('')).toBe('0011100100');
  expect(fillGaps([1, 10, 1], line, 1)).toBe(false);
  fillGaps([1, 10, 1], line, 2);
  expect(line.join('')).toBe('0011111100');
});
