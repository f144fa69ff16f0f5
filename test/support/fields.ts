// A head in a known field, and what an EPI makes of it.
import type { Point } from '../../src/geometry/affine.js';
import type { Grid } from '../../src/geometry/grid.js';
import { shiftMmPerHz, type Encoding } from '../../src/methods/fieldmap/encoding.js';
import { centredGrid, paint, tissuesAt } from './heads.js';

export const FIELD_GRID = centredGrid([36, 42, 30], 5);

export const hzAt = ([x, y, z]: Point) =>
  50 * Math.exp(-(x * x + (y - 25) ** 2 + (z + 10) ** 2) / 1800) - 0.1 * x;

export function brainAt(point: Point): number {
  const { WM, GM, CSF } = tissuesAt(point);
  return 500 * WM + 750 * GM + 1100 * CSF;
}

/** The same voxels, stored the other way along j. */
export const flippedAlongJ = ({ shape, affine }: Grid): Grid => ({
  shape,
  affine: affine.map(([i, j, k, origin]) => [
    i,
    -j,
    k,
    origin + j * (shape[1] - 1),
  ]) as Grid['affine'],
});

/** Each voxel shows the place that the field moves to it. The head has moved by `movedMm`. */
export function acquire(grid: Grid, encoding: Encoding, movedMm: Point = [0, 0, 0]) {
  const way = shiftMmPerHz({ grid, encoding });
  const back = (point: Point, hz: number) =>
    point.map((value, axis) => value - hz * way[axis]) as Point;
  const values = paint(grid, (seen) => {
    const inHead = seen.map((value, axis) => value - movedMm[axis]) as Point;
    let place = inHead;
    for (let pass = 0; pass < 6; pass++) place = back(inHead, hzAt(place));
    return brainAt(place) / (1 + hzAt(back(place, -0.5)) - hzAt(back(place, 0.5)));
  });
  return { grid, values, encoding, file: 'epi.nii' };
}

/** The root mean square of the difference from the true field, in the brain. */
export function errorHz(grid: Grid, hz: ArrayLike<number>, truth = hzAt): number {
  const [inside, expected] = [paint(grid, (point) => tissuesAt(point).brain), paint(grid, truth)];
  const errors = [...inside.keys()]
    .filter((at) => inside[at] > 0.99)
    .map((at) => (hz[at] - expected[at]) ** 2);
  return Math.sqrt(errors.reduce((a, b) => a + b) / errors.length);
}
