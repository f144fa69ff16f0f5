import type { Point } from '../../geometry/affine.js';
import type { Geometry } from '../../geometry/geometry.js';
import { assertLength } from '../../geometry/grid.js';
import { stepsFrom } from '../../geometry/links.js';
import { SIGNIFICANCE_LEVEL, type ContrastResult, type FittedMaps } from './result.js';

export type Correction = 'tfce' | 'fwe' | 'fdr';

/**
 * Surviving voxels of one sign that are joined by faces, or vertices joined by edges. The peak is
 * the one of largest |t| or F.
 */
export interface Cluster {
  /** The correction that its voxels survive. */
  correction: Correction;
  /** F has no sign, and no effect. */
  sign?: 1 | -1;
  /** The number of its voxels or vertices. */
  voxelCount: number;
  /** Only of voxels. */
  volumeMm3?: number;
  /** Only of vertices: the sum of their areas. */
  areaMm2?: number;
  /** Only of grayordinates, whose clusters never leave a structure. */
  structure?: string;
  /** Only of vertices: the peak's number in its mesh, from 0. */
  peakVertex?: number;
  /** The peak's position in RAS+ millimetres. */
  peakMm: Point;
  /** t or F. */
  peakStatistic: number;
  peakZ: number;
  peakEffect?: number;
  peakPFdr: number;
  peakPFwe?: number;
  peakPTfce?: number;
}

type CorrectedMaps = Pick<ContrastResult, 'pFdr' | 'pFwe' | 'pTfce'>;

/** TFCE if it was computed, else the maximum statistic, else FDR; never chosen by its outcome. */
export function bestCorrection({ pTfce, pFwe, pFdr }: CorrectedMaps): {
  correction: Correction;
  p: Float64Array;
} {
  if (pTfce) return { correction: 'tfce', p: pTfce };
  return pFwe ? { correction: 'fwe', p: pFwe } : { correction: 'fdr', p: pFdr };
}

/** The clusters that survive the best correction, largest first, and each voxel's cluster from 1. */
export function findClusters(
  result: CorrectedMaps & Omit<FittedMaps, 'p'>,
  geometry: Geometry,
): { clusters: Cluster[]; labels: Int32Array } {
  const t = result.t ?? result.F ?? [];
  assertLength(t, geometry.count);
  const { correction, p } = bestCorrection(result);
  const lattice = geometry.neighbours(6);
  const { cells, cellCount } = lattice;
  const unclaimed = new Int32Array(cellCount).fill(-1);
  cells.forEach((cell, row) => {
    if (p[row] <= SIGNIFICANCE_LEVEL) unclaimed[cell] = row;
  });
  const clusters: Cluster[] = [];
  const membersOf = new Map<Cluster, number[]>();
  cells.forEach((cell, first) => {
    if (unclaimed[cell] < 0) return;
    unclaimed[cell] = -1;
    const sign = t[first] > 0 ? 1 : -1;
    const members = [first];
    let peak = first;
    for (const member of members) {
      if (sign * t[member] > sign * t[peak]) peak = member;
      for (const step of stepsFrom(lattice, cells[member])) {
        const neighbour = unclaimed[cells[member] + step];
        if (neighbour < 0 || sign * t[neighbour] <= 0) continue;
        unclaimed[cells[neighbour]] = -1;
        members.push(neighbour);
      }
    }
    const { structure, vertex } = geometry.placeOf(peak);
    const cluster: Cluster = {
      correction,
      sign: result.t && sign,
      voxelCount: members.length,
      ...geometry.sizeOf(members),
      ...(structure !== undefined && { structure }),
      ...(vertex !== undefined && { peakVertex: vertex }),
      peakMm: geometry.coordinatesMm(peak),
      peakStatistic: t[peak],
      peakZ: result.z[peak],
      peakEffect: result.effect?.[peak],
      peakPFdr: result.pFdr[peak],
      peakPFwe: result.pFwe?.[peak],
      peakPTfce: result.pTfce?.[peak],
    };
    clusters.push(cluster);
    membersOf.set(cluster, members);
  });
  clusters.sort(
    (a, b) => b.voxelCount - a.voxelCount || Math.abs(b.peakStatistic) - Math.abs(a.peakStatistic),
  );
  const labels = new Int32Array(t.length);
  clusters.forEach((cluster, at) =>
    membersOf.get(cluster)?.forEach((row) => (labels[row] = at + 1)),
  );
  return { clusters, labels };
}
