// Greedy diffeomorphic registration (Yushkevich et al., 2016, Alzheimer's & Dementia 12:P126).
import type { ProgressListener } from '../../compute/threads.js';
import { composeAffines, type Affine } from '../../geometry/affine.js';
import { voxelCount, voxelSizesMm, type Grid, type Shape } from '../../geometry/grid.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import type { Warp } from '../../geometry/points.js';
import { reduce, type Volume } from '../preprocess/registration/pyramid.js';
import { BOX, filter } from './five-taps.js';
import { createForce } from './local-correlation.js';
import { blend, createField, pull, within, type Field } from './pull.js';

/**
 * Voxel sizes are multiples of the finest level's. After each step a voxel of the field gives the share
 * `relaxation` to each neighbour. That keeps the Jacobian from 0, and coarse levels from overfitting.
 */
const LEVELS = [
  { shrink: 4, steps: 10, relaxation: 0.22 },
  { shrink: 2, steps: 20, relaxation: 0.22 },
  { shrink: 1, steps: 12, relaxation: 0.14 },
];
/** Around the brain, in the finest level's voxels. */
const MARGIN = 4;
/** In voxels. Short, smooth steps do not fold, and so neither does a chain of them. */
const LONGEST_STEP = 0.75;

/** The box round the brain, along the template's axes, with voxels of `sizeMm`. */
function boxAround({ grid, voxels }: Mask, sizeMm: number, marginMm: number): Grid {
  const shape: Shape = [0, 0, 0];
  const toTemplate = voxelSizesMm(grid).map((voxelMm, axis) => {
    const stride = grid.shape.slice(0, axis).reduce((a, b) => a * b, 1);
    const indices = voxels.map((voxel) => Math.floor(voxel / stride) % grid.shape[axis]);
    const margin = Math.round(marginMm / voxelMm);
    const first = indices.reduce((a, b) => Math.min(a, b)) - margin;
    const last = indices.reduce((a, b) => Math.max(a, b)) + margin;
    const step = sizeMm / voxelMm;
    shape[axis] = Math.ceil((last - first) / step) + 1;
    return [...[0, 1, 2].map((column) => (column === axis ? step : 0)), first];
  });
  return { shape, affine: composeAffines(grid.affine, toTemplate as Affine) };
}

function longestOf([x, y, z]: Field): number {
  let most = 0;
  for (let at = 0; at < x.length; at++) {
    const square = x[at] * x[at] + y[at] * y[at] + z[at] * z[at];
    if (square > most) most = square;
  }
  return Math.sqrt(most);
}

/** Replaces the step v, scaled, by v + u∘(id + v): the step, and then the field u. */
function compose([x, y, z]: Field, scale: number, [ux, uy, uz]: Field, [nx, ny, nz]: Shape): void {
  const slice = nx * ny;
  for (let k = 0, at = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++, at++) {
        const dx = scale * x[at];
        const dy = scale * y[at];
        const dz = scale * z[at];
        const a = within(i + dx, nx);
        const b = within(j + dy, ny);
        const c = within(k + dz, nz);
        const cell = (a | 0) + nx * (b | 0) + slice * (c | 0);
        const u = a - (a | 0);
        const v = b - (b | 0);
        const w = c - (c | 0);
        x[at] = dx + blend(ux, cell, nx, slice, u, v, w);
        y[at] = dy + blend(uy, cell, nx, slice, u, v, w);
        z[at] = dz + blend(uz, cell, nx, slice, u, v, w);
      }
    }
  }
}

/** The field on the template's grid and in millimetres, followed by the affine. */
function toWarp(field: Field, box: Grid, affine: Affine, grid: Grid): Warp {
  const [x, y, z] = field.map((values) => pull({ grid: box, values }, grid));
  const [perStep, placed] = [box, grid].map((each) => composeAffines(affine, each.affine));
  const [nx, ny, nz] = grid.shape;
  const displacementMm = createField(grid);
  displacementMm.forEach((values, axis) => {
    const [a, b, c] = perStep[axis];
    const [di, dj, dk, shift] = placed[axis].map((value, at) => value - grid.affine[axis][at]);
    for (let k = 0, at = 0; k < nz; k++) {
      for (let j = 0; j < ny; j++) {
        for (let i = 0; i < nx; i++, at++)
          values[at] = di * i + dj * j + dk * k + shift + a * x[at] + b * y[at] + c * z[at];
      }
    }
  });
  return { grid, displacementMm };
}

interface Pair {
  /** Both are flattened, and have voxels of about `finestMm`. */
  t1: Volume;
  template: Volume;
  finestMm: number;
  brain: Mask;
  /** From the template's world to the T1's. */
  affine: Affine;
}

/** The warp, on the grid of the brain's mask, that refines the affine. */
export function fitWarp(pair: Pair, onProgress?: ProgressListener): Warp {
  const { t1, template, finestMm, brain, affine } = pair;
  const inBrain = { grid: brain.grid, values: Float32Array.from(maskVolume(brain)) };
  const work = LEVELS.reduce((sum, { shrink, steps }) => sum + steps / shrink ** 3, 0);
  let done = 0;
  let box = boxAround(brain, LEVELS[0].shrink * finestMm, MARGIN * finestMm);
  let field = createField(box);
  for (const { shrink, steps, relaxation } of LEVELS) {
    const grid = boxAround(brain, shrink * finestMm, MARGIN * finestMm);
    const { shape } = grid;
    const ratio = voxelSizesMm(box)[0] / voxelSizesMm(grid)[0];
    field = field.map((values) =>
      pull({ grid: box, values: values.map((u) => u * ratio) }, grid),
    ) as Field;
    box = grid;
    const [fixed, moving] = [template, t1].map((image) =>
      shrink > 1 ? reduce(image, (shrink * finestMm) / 2) : image,
    );
    // The brain's outline counts in full, and the skull and scalp hardly at all.
    const weights = filter(pull(inBrain, grid), shape, BOX).map((share) => Math.min(1, 3 * share));
    const findForce = createForce({ grid, values: pull(fixed, grid) }, weights);
    const inT1 = { shape, affine: composeAffines(affine, grid.affine) };
    const warped = new Float32Array(voxelCount(grid));
    let force = createField(grid);
    for (let step = 0; step < steps; step++) {
      findForce(pull(moving, inT1, field, warped), force);
      for (const values of force) filter(values, shape, BOX);
      const longest = longestOf(force);
      if (longest === 0) break;
      compose(force, LONGEST_STEP / longest, field, shape);
      [field, force] = [force, field];
      for (const values of field) filter(values, shape, [1 - 2 * relaxation, relaxation, 0]);
      onProgress?.((done += 1 / shrink ** 3) / work);
    }
  }
  return toWarp(field, box, affine, brain.grid);
}
