import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { assertLength, voxelCount, voxelSizesMm, type Grid } from '../../geometry/grid.js';
import type { Warp } from '../../geometry/points.js';
import { copyFinite, reduce, type Volume } from '../preprocess/registration/pyramid.js';
import type { AnatomicalTemplate, Anatomy } from './anatomy.js';
import { flatten } from './flatten.js';
import { fitWarp } from './greedy-warp.js';
import { fitHeadAffine } from './head-affine.js';
import { dressedLike } from './stripped.js';
import { judgeWarp } from './warp-quality.js';

export { inverseWarp } from './inverse-warp.js';

/** The warp's voxels are no smaller than this, nor than the template's. */
const FINEST_MM = 2;
/** Images with voxels under this share of the warp's are reduced first. */
const FINE = 2 / 3;
const LEAST_LENGTH = 8;
/** The share of the time that passes before the warp, and within it. */
const [AFFINE_SHARE, WARP_SHARE] = [0.3, 0.6];

export interface Normalisation {
  /** On the template's grid, with the affine included. */
  toT1: Warp;
  quality: Anatomy['quality'];
  /** Clauses that say why the fit is implausible. If there are any, the warp must not be used. */
  doubts: string[];
}

function usable({ grid, values }: Volume, name: string): Volume {
  assertLength(values, voxelCount(grid));
  const finite = copyFinite(values, new Float32Array(values.length));
  const isFlat = finite.every((value) => value === finite[0]);
  if (isFlat || Math.min(...grid.shape) < LEAST_LENGTH) {
    const found = isFlat ? 'has the same value everywhere' : `has ${grid.shape.join(' × ')} voxels`;
    throw new BoldhubError('invalid-data', `The ${name} ${found}; expected a volume of a head.`, {
      remedy: 'Check the image.',
    });
  }
  return { grid, values: finite };
}

/** Registers a T1w image, with or without its skull, to the template: an affine, and then a warp. */
export async function normalise(
  t1: Volume,
  template: AnatomicalTemplate,
  { threads, onProgress }: { threads: Threads; onProgress?: ProgressListener },
): Promise<Normalisation> {
  const { brain } = template;
  const [person, model] = [usable(t1, 'T1w image'), usable(template.t1, 'template')];
  if (brain.voxels.length === 0) {
    throw new BoldhubError('invalid-data', "The template's brain mask is empty.", {
      remedy: 'Check the template.',
    });
  }
  const finestMm = Math.max(FINEST_MM, Math.min(...voxelSizesMm(model.grid)));
  const [moving, fixed] = [person, model].map((image) => {
    const isFine = Math.min(...voxelSizesMm(image.grid)) < FINE * finestMm;
    return flatten(isFine ? reduce(image, 0.8 * finestMm) : image);
  });
  const affine = await fitHeadAffine(moving, fixed, brain, threads);
  onProgress?.(AFFINE_SHARE);
  const target = dressedLike(moving, fixed, brain, affine);
  const toT1 = fitWarp({ t1: moving, template: target, finestMm, brain, affine }, (fraction) =>
    onProgress?.(AFFINE_SHARE + WARP_SHARE * fraction),
  );
  const verdict = judgeWarp(person, { ...template, t1: model }, affine, toT1);
  onProgress?.(1);
  return { toT1, ...verdict };
}

/** An upper bound on what `normalise` and `inverseWarp` allocate, their results included. */
export function normaliseBytes(t1Grid: Grid, templateGrid: Grid, threadCount: number): number {
  const volumes = 10 * voxelCount(t1Grid) + 48 * voxelCount(templateGrid);
  return Float32Array.BYTES_PER_ELEMENT * volumes + threadCount * 4e6;
}
