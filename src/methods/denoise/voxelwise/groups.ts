import type { Expansion, VoxelwiseGroup } from '../strategy.js';

/** A voxelwise group and the images that it stands for. */
export interface ResolvedGroup {
  group: VoxelwiseGroup & { expansions: Expansion[] };
  /** For `motionMaps`: the six motion maps, then the six slice maps, less a family that gives no regressors. */
  files: string[];
}

/** A group's columns before any reduction to components. */
export function termCountOf({ group, files }: ResolvedGroup): number {
  return group.kind === 'image'
    ? files.length * (1 + group.expansions.length)
    : group.motionCount + group.sliceMotionCount;
}

/** The most columns that the groups add to a voxel's model. */
export function totalColumns(groups: readonly ResolvedGroup[]): number {
  let total = 0;
  for (const each of groups) {
    const { group } = each;
    total += 'keep' in group && 'count' in group.keep ? group.keep.count : termCountOf(each);
  }
  return total;
}
