import type { Expansion, VoxelwiseGroup } from '../strategy.js';

/** A voxelwise group and the images that it stands for. */
export interface ResolvedGroup {
  group: VoxelwiseGroup & { expansions: Expansion[] };
  /** For `motionMaps`: the six motion maps, then the six slice maps, less a family that gives no regressors. */
  files: string[];
}

/** The most columns that a group adds to a voxel's model. */
export function mostColumns({ group, files }: ResolvedGroup): number {
  if (group.kind === 'image') return files.length * (1 + group.expansions.length);
  return 'count' in group.keep ? group.keep.count : group.motionCount + group.sliceMotionCount;
}

export const totalColumns = (groups: readonly ResolvedGroup[]): number =>
  groups.reduce((sum, each) => sum + mostColumns(each), 0);
