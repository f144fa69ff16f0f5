import { describe, expect, test } from 'vitest';
import { maskWhere } from '../../src/geometry/mask.js';
import { createSlicer } from '../../src/report/figures/slices.js';
import { isCool, isWarm, picturesIn, pixelsWhere, textsIn } from './pictures.js';

const sliceFigure = (options) => createSlicer(options)(options);

const SIZES_MM = [2, 3, 5];
const COUNTS = [31, 25, 13];
const HOT = [16, 21, 15];
const COLD = [-16, -21, 15];

/** One box of the world, centred on 0, stored in any order and direction, and turned about x and z. */
function gridOf(order = [0, 1, 2], signs = [1, 1, 1], angle = 0) {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  const turn = [
    [c, -s * c, s * s],
    [s, c * c, -c * s],
    [0, s, c],
  ];
  const shape = order.map((axis) => COUNTS[axis]);
  const affine = turn.map((row) => {
    const steps = order.map((axis, at) => row[axis] * SIZES_MM[axis] * signs[at]);
    return [...steps, -steps.reduce((sum, step, at) => sum + (step * (shape[at] - 1)) / 2, 0)];
  });
  return { shape, affine };
}

function paint({ shape: [nx, ny, nz], affine }, valueAt) {
  return Float64Array.from({ length: nx * ny * nz }, (_, n) => {
    const [i, j, k] = [n % nx, Math.floor(n / nx) % ny, Math.floor(n / nx / ny)];
    return valueAt(affine.map((row) => row[0] * i + row[1] * j + row[2] * k + row[3]));
  });
}

function draw(grid, options = {}) {
  const near = (point, centre) => Math.hypot(...point.map((mm, at) => mm - centre[at])) < 6.5;
  const overlay = paint(grid, (point) => 3 * (+near(point, HOT) - +near(point, COLD)));
  const background = paint(grid, ([x, y, z]) => 500 + x + 2 * y + 3 * z);
  const layer = { overlay, range: [-4, 4], threshold: 1, label: 'z' };
  return String(sliceFigure({ grid, background, ...layer, ...options }));
}

/** The centre of some pixels, in mm from the middle of a picture, to the right and up. */
function centreMm(picture, test, unitsPerMm) {
  const pixels = pixelsWhere(picture, test);
  const mean = (at) => pixels.reduce((sum, pixel) => sum + pixel[at] + 0.5, 0) / pixels.length;
  return [
    ((mean(0) / picture.width - 0.5) * picture.box.width) / unitsPerMm,
    ((0.5 - mean(1) / picture.height) * picture.box.height) / unitsPerMm,
  ];
}

describe('orientation', () => {
  test.each([0, 0.3, -0.6])('blobs lie where the world has them, at a tilt of %f', (angle) => {
    const grid = gridOf([2, 0, 1], [1, -1, -1], angle);
    const markup = draw(grid, { points: [HOT] });
    const [sagittal, coronal, axial] = picturesIn(markup);
    const widthMm = grid.shape.reduce((sum, n, at) => sum + n * Math.abs(grid.affine[0][at]), 0);
    const unitsPerMm = axial.box.width / widthMm;
    for (const [picture, test, [right, up]] of [
      [sagittal, isWarm, [HOT[1], HOT[2]]],
      [coronal, isWarm, [HOT[0], HOT[2]]],
      [axial, isWarm, HOT],
      [axial, isCool, COLD],
    ]) {
      const [x, y] = centreMm(picture, test, unitsPerMm);
      expect(Math.hypot(x - right, y - up)).toBeLessThan(angle === 0 ? 0.1 : 2.5);
    }
    const labelsOf = ({ box }) =>
      textsIn(markup)
        .filter(({ x }) => x > box.x && x < box.x + box.width)
        .sort((a, b) => a.x - b.x)
        .map(({ text }) => text);
    expect([sagittal, coronal, axial].map(labelsOf)).toEqual([
      ['P', 'x = 16', 'A'],
      ['L', 'y = 21', 'R'],
      ['L', 'z = 15', 'R'],
    ]);
  });

  test('all 48 storage orders give the same figure', () => {
    const expected = draw(gridOf());
    expect(picturesIn(expected)).toHaveLength(8);
    for (const order of ['012', '021', '102', '120', '201', '210']) {
      for (let flips = 0; flips < 8; flips++) {
        const signs = [0, 1, 2].map((axis) => ((flips >> axis) & 1 ? -1 : 1));
        expect(draw(gridOf([...order].map(Number), signs)), `${order} ${signs}`).toBe(expected);
      }
    }
  });
});

describe('colours', () => {
  const grid = gridOf();
  const colourOf = (value, options = {}) => {
    const [slice, ...rest] = picturesIn(
      draw(grid, { overlay: paint(grid, () => value), ...options }),
    );
    return { colour: slice.at(5, 5), bar: rest.at(-1) };
  };

  test.each([-9, -4, -2.5, -1.1, 1.1, 3, 4, Infinity])(
    '%f has the colour bar’s colour',
    (value) => {
      const { colour, bar } = colourOf(value);
      const row = Math.round(((4 - Math.max(-4, Math.min(4, value))) / 8) * (bar.height - 1));
      expect(value > 0 ? isWarm(colour) : isCool(colour)).toBe(true);
      colour.forEach((part, at) => expect(Math.abs(part - bar.at(0, row)[at])).toBeLessThan(5));
    },
  );

  test('weak values and NaN leave the background', () => {
    for (const value of [0, 0.99, -0.99, NaN]) expect(new Set(colourOf(value).colour).size).toBe(1);
    expect(isWarm(colourOf(0.5, { threshold: undefined }).colour)).toBe(true);
  });

  test('a mask crops the slices and limits the overlay', () => {
    const inside = paint(grid, ([x, y, z]) => +(x > 0 && z > 0 && y !== 0));
    const mask = maskWhere(grid, (voxel) => inside[voxel] === 1);
    const markup = draw(grid, { mask, overlay: paint(grid, () => 3) });
    const axial = picturesIn(markup)[2];
    expect([axial.width, axial.height]).toEqual([15, 25]);
    expect(pixelsWhere(axial, isWarm)).toHaveLength(15 * 24);
    expect(markup).not.toMatch(/[xz] = [−0]/);
  });
});

test('one voxel and an empty mask can be drawn; values of another grid cannot', () => {
  const grid = { ...gridOf(), shape: [1, 1, 1] };
  const layer = { overlay: [2], range: [2, 2], label: 'z' };
  const markup = String(sliceFigure({ grid, mask: maskWhere(grid, () => false), ...layer }));
  expect(markup).not.toMatch(/"[^",]*(NaN|Infinity)/);
  expect(picturesIn(markup)).toHaveLength(4);
  expect(() => sliceFigure({ grid: gridOf(), ...layer })).toThrow(RangeError);
});
