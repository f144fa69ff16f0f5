// The images of a segmented head: cropped, warped and labelled.
import { applyAffine, invertAffine, type Affine, type Point } from '../../geometry/affine.js';
import {
  voxelCount,
  voxelIndices,
  voxelSizesMm,
  type Grid,
  type Shape,
} from '../../geometry/grid.js';
import { maskVolume, maskWhere } from '../../geometry/mask.js';
import { movePoints, pointsOf, sampleAt, warpPoints, type Warp } from '../../geometry/points.js';
import type { Anatomy } from '../../methods/anatomy/anatomy.js';
import { LABELLED_TISSUES } from './products.js';

export type Head = Pick<Anatomy, 't1' | 'brain' | 'tissues'>;

const MARGIN_MM = 20;

function moved(
  { t1, brain, tissues }: Head,
  grid: Grid,
  move: (values: ArrayLike<number>) => Float32Array,
): Head {
  const inBrain = move(maskVolume(brain));
  const within = (values: Float32Array) =>
    move(values).map((value, voxel) => (inBrain[voxel] > 0.5 ? value : 0));
  return {
    t1: { grid, values: move(t1.values) },
    brain: maskWhere(grid, (voxel) => inBrain[voxel] > 0.5),
    tissues: { GM: within(tissues.GM), WM: within(tissues.WM), CSF: within(tissues.CSF) },
  };
}

/** The box around the brain, with a margin. Each voxel keeps its place in the world. */
export function cropped(head: Head): Head {
  const { grid, voxels } = head.brain;
  const margins = voxelSizesMm(grid).map((size) => Math.ceil(MARGIN_MM / size));
  const [first, last] = [[...grid.shape] as Point, [0, 0, 0]];
  for (const voxel of voxels)
    voxelIndices(grid, voxel).forEach((index, axis) => {
      first[axis] = Math.min(first[axis], Math.max(index - margins[axis], 0));
      last[axis] = Math.max(last[axis], Math.min(index + margins[axis], grid.shape[axis] - 1));
    });
  const origin = applyAffine(grid.affine, first);
  const box: Grid = {
    shape: last.map((index, axis) => index - first[axis] + 1) as Shape,
    affine: grid.affine.map((row, axis) => row.with(3, origin[axis])) as Affine,
  };
  const [nx, ny] = grid.shape;
  return moved(head, box, (values) => {
    const kept = new Float32Array(voxelCount(box));
    let at = 0;
    for (let k = first[2]; k <= last[2]; k++)
      for (let j = first[1]; j <= last[1]; j++)
        for (let i = first[0]; i <= last[0]; i++) kept[at++] = values[i + nx * (j + ny * k)];
    return kept;
  });
}

/** The head on the warp's grid, by linear interpolation; 0 beyond its field of view. */
export function warped(head: Head, toT1: Warp): Head {
  const { grid } = head.t1;
  const points = warpPoints(toT1, pointsOf(maskWhere(toT1.grid, () => true)));
  const isOutside = new Uint8Array(voxelCount(toT1.grid));
  movePoints(invertAffine(grid.affine), points.slice()).forEach((index, at) => {
    if (index < -0.5 || index > grid.shape[at % 3] - 0.5) isOutside[Math.floor(at / 3)] = 1;
  });
  return moved(head, toT1.grid, (values) =>
    sampleAt({ grid, values }, points).map((value, voxel) => (isOutside[voxel] ? 0 : value)),
  );
}

/** The likeliest tissue of each voxel of the brain. */
export function tissueLabels({ brain, tissues }: Head): Uint8Array {
  const labels = new Uint8Array(voxelCount(brain.grid));
  const maps = LABELLED_TISSUES.map((tissue) => tissues[tissue]);
  for (const voxel of brain.voxels) {
    let best = 0;
    for (let at = 1; at < maps.length; at++) if (maps[at][voxel] > maps[best][voxel]) best = at;
    if (maps[best][voxel] > 0) labels[voxel] = best + 1;
  }
  return labels;
}
