import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { applyAffine, composeAffines, invertAffine } from '../../src/geometry/affine.js';
import { describeGrid, sameGrid, voxelCount } from '../../src/geometry/grid.js';
import * as masks from '../../src/geometry/mask.js';
import { resample, resampleMask } from '../../src/geometry/resample.js';
import { smootherWithin } from '../../src/geometry/smooth.js';

const gridOf = (shape, sizes = [1, 1, 1], origin = [0, 0, 0]) => ({
  shape,
  affine: sizes.map((size, row) => [...[0, 1, 2].map((c) => (c === row ? size : 0)), origin[row]]),
});
const OBLIQUE = {
  shape: [9, 8, 7],
  affine: [
    [-2.1, 0.2, 0.1, 8.3],
    [0.3, 1.9, -0.4, -7.1],
    [0.1, 0.5, 2.7, -9.9],
  ],
};
const rounded = (grid) => ({ ...grid, affine: grid.affine.map((row) => row.map(Math.fround)) });
const indicesOf = ({ shape: [nx, ny] }, voxel) => [
  voxel % nx,
  Math.floor(voxel / nx) % ny,
  Math.floor(voxel / nx / ny),
];
const sampled = (grid, valueAt) =>
  Float64Array.from({ length: voxelCount(grid) }, (_, voxel) =>
    valueAt(applyAffine(grid.affine, indicesOf(grid, voxel))),
  );

/** The same image, stored with its axes in another order and some of them reversed. */
function reoriented(grid, values, order, flips) {
  const toOld = [0, 1, 2].map((old) => [
    ...order.map((axis) => (axis === old ? (flips[old] ? -1 : 1) : 0)),
    flips[old] ? grid.shape[old] - 1 : 0,
  ]);
  const shape = order.map((axis) => grid.shape[axis]);
  const [nx, ny] = grid.shape;
  return {
    grid: rounded({ shape, affine: composeAffines(grid.affine, toOld) }),
    values: sampled({ shape, affine: toOld }, ([i, j, k]) => values[i + nx * (j + ny * k)]),
  };
}

describe('grids', () => {
  it('inverts an affine', () => {
    const back = applyAffine(invertAffine(OBLIQUE.affine), applyAffine(OBLIQUE.affine, [3, -4, 5]));
    expect(back).toEqual([3, -4, 5].map((value) => expect.closeTo(value, 12)));
  });

  it('tells rounding from shifts, stretches and flips', () => {
    expect(sameGrid(OBLIQUE, rounded(OBLIQUE))).toBe(true);
    const shape = [99, 99, 99];
    const others = [[[99, 99, 98]], [shape, [1, 1, 1.001]], [shape, [-1, 1, 1], [98, 0, 0]]];
    others.push([shape, [1, 1, 1], [0, 0.01, 0]]);
    for (const other of others) expect(sameGrid(gridOf(shape), gridOf(...other))).toBe(false);
  });

  it('describes a grid', () => {
    expect(describeGrid(gridOf([4, 5, 6], [-3, 3, 2.5], [78, -112, 0]))).toBe(
      '4 × 5 × 6 voxels of 3 × 3 × 2.5 mm, LAS, first at (78, -112, 0)',
    );
  });
});

describe('masks', () => {
  const grid = gridOf([5, 1, 1]);
  const maskOf = (...voxels) => ({ grid, voxels: Int32Array.from(voxels) });

  it.each([
    [[0, 1, NaN, 1, Infinity], [1, 3], 0],
    [[0, 0.2, 0, 0.2, 0], [1, 3], 0],
    [[0, 1.00000006, 1e-17, 1, 0], [1, 3], 0],
    [[0, 0, 0, 0, NaN], [], 0],
    [[0, 7, 1e-17, -1, 0], [1, 3], 1],
    [[-0.1, 0.6, 0.5, 1.1, 0.01], [1, 3], 1],
    [[0, 812.5, 0, 0.3, 0], [1, 3], 1],
  ])('reads %j as voxels %j', (values, voxels, warningCount) => {
    const { mask, warnings } = masks.maskFromValues(grid, values);
    expect([[...mask.voxels], warnings.length]).toEqual([voxels, warningCount]);
  });

  it('fills, intersects and locates', () => {
    expect([...masks.fillGrid(maskOf(1, 4), [7, 8])]).toEqual([0, 7, 0, 0, 8]);
    expect(masks.intersectMasks(maskOf(0, 1, 4), maskOf(1, 2, 4))).toEqual(maskOf(1, 4));
    expect([...masks.rowsWithin(maskOf(1, 2, 4), maskOf(1, 4))]).toEqual([0, 2]);
    expect(() => masks.rowsWithin(maskOf(1, 2), maskOf(3))).toThrow(RangeError);
    expect(() => masks.fillGrid(maskOf(1), [7, 8])).toThrow(RangeError);
  });
});

describe('resampling', () => {
  it.each(['nearest', 'linear'])('by %s does not depend on storage order', (method) => {
    const source = gridOf([6, 5, 4], [1.1, 2.2, 0.7], [-90.3, 12.7, 71.9]);
    // Every centre of this grid is on a face, or a centre, of the source's voxels.
    const target = gridOf([15, 13, 11], [0.55, 1.1, 0.35], [-91.4, 10.5, 71.2]);
    const values = Float64Array.from({ length: 120 }, (_, voxel) => voxel + 1).fill(NaN, 50, 51);
    const expected = resample(values, source, target, method);
    const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
    const flips = fc.tuple(fc.boolean(), fc.boolean(), fc.boolean());
    const property = fc.property(order, flips, (...storage) => {
      const other = reoriented(source, values, ...storage);
      expect(resample(other.values, other.grid, source, method)).toEqual(values);
      expect(resample(other.values, other.grid, target, method)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('reproduces a linear field between oblique grids', () => {
    const field = ([x, y, z]) => 3 * x - 2 * y + z + 5;
    const inner = gridOf([5, 5, 5], [1.3, 1.1, 0.9], [-2, -3, -2]);
    const found = resample(sampled(OBLIQUE, field), OBLIQUE, inner, 'linear');
    sampled(inner, field).forEach((value, voxel) => expect(found[voxel]).toBeCloseTo(value, 10));
  });

  it('breaks ties to the right, and finds nothing beyond the field of view', () => {
    const [from, to] = [gridOf([2, 1, 1], [2, 1, 1]), gridOf([7, 1, 1], [1, 1, 1], [-2, 0, 0])];
    expect([...resample([4, 8], from, to, 'nearest')]).toEqual([0, 4, 4, 8, 8, 0, 0]);
    expect([...resample([4, 8], from, to, 'linear')]).toEqual([0, 4, 4, 6, 8, 8, 0]);
    expect([...resampleMask({ grid: from, voxels: Int32Array.of(1) }, to).voxels]).toEqual([3, 4]);
  });
});

describe('smoothing', () => {
  const sizes = [2, 3, 1.5];
  const grid = gridOf([12, 9, 11], [-2, 3, 1.5]);
  const random = createRandom(3);
  const mask = masks.maskWhere(
    grid,
    (voxel) => Math.min(...indicesOf(grid, voxel)) > 1 && random.uniform() < 0.5,
  );
  const values = Float64Array.from(mask.voxels, () => random.normal());

  it.each([0.5, 4, 7, 60])('matches a naive sum at %s mm', (fwhmMm) => {
    const sigmas = sizes.map((size) => fwhmMm / (2 * Math.sqrt(2 * Math.log(2))) / size);
    const points = [...mask.voxels].map((voxel) => indicesOf(grid, voxel));
    const found = smootherWithin(mask, fwhmMm)(values);
    points.forEach((centre, row) => {
      let [sum, total] = [0, 0];
      points.forEach((point, other) => {
        const steps = point.map((index, axis) => Math.abs(index - centre[axis]));
        if (steps.some((step, axis) => step > Math.round(4 * sigmas[axis]))) return;
        const weight = Math.exp(-(Math.hypot(...steps.map((s, a) => s / sigmas[a])) ** 2) / 2);
        [sum, total] = [sum + weight * values[other], total + weight];
      });
      expect(found[row]).toBeCloseTo(sum / total, 12);
    });
  });

  it('changes nothing at 0 mm', () => {
    expect(smootherWithin(mask, 0)(values)).toEqual(values);
  });
});
