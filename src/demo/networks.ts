import type { Point } from '../geometry/affine.js';
import type { Brain } from './brain.js';

export interface Hub {
  name: string;
  centreMm: Point;
  weakensWithAge: boolean;
}

/** The cores of the default-mode network. */
export const HUBS: readonly Hub[] = [
  { name: 'posterior cingulate', centreMm: [0, -54, 30], weakensWithAge: false },
  { name: 'medial prefrontal', centreMm: [0, 50, 6], weakensWithAge: true },
  { name: 'left angular', centreMm: [-46, -62, 32], weakensWithAge: false },
  { name: 'right angular', centreMm: [46, -62, 32], weakensWithAge: false },
];

/** Regions as x, y, z and radius in mm, each mirrored into the other hemisphere. */
// prettier-ignore
const NETWORKS = Object.values({
  defaultMode: [[0, -54, 32, 26], [0, 48, 10, 28], [46, -62, 32, 24], [58, -14, -16, 20], [20, 30, 46, 20]],
  visual: [[10, -86, 4, 22], [34, -82, -4, 18]],
  sensorimotor: [[42, -20, 52, 20], [0, -22, 62, 18], [56, -8, 28, 14]],
  frontoparietal: [[42, 30, 24, 20], [38, -48, 54, 16]],
  salience: [[46, 12, 0, 18], [0, 16, 40, 16]],
  cerebellar: [[26, -64, -38, 20]],
});

export const NETWORK_COUNT = NETWORKS.length;
export const YOUNGEST_AGE = 20;
export const OLDEST_AGE = 75;

const HUB_RADIUS_MM = 12;
const HUB_COUPLING = 0.94;
const OLDEST_HUB_COUPLING = 0.58;
const MEMBER_COUPLING = 0.62;

export interface Networks {
  /** The network of each voxel of the mask; the hubs are in network 0. */
  network: Uint8Array;
  /** The correlation of each voxel's clean series with its network's, in the young. */
  coupling: Float32Array;
  /** For each of HUBS, positions in the mask. */
  hubNodes: number[][];
}

const distance = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

function hubNodesOf({ points, tissues }: Brain, { centreMm }: Hub): number[] {
  const distances = points.map((point) => distance(point, centreMm));
  const nearest = distances.reduce((a, b) => Math.min(a, b));
  return distances.flatMap((mm, node) =>
    mm === nearest || (mm <= HUB_RADIUS_MM && tissues.GM[node] >= 0.4) ? [node] : [],
  );
}

export function plantNetworks(brain: Brain): Networks {
  const network = new Uint8Array(brain.points.length);
  const coupling = new Float32Array(brain.points.length);
  brain.points.forEach(([x, y, z], node) => {
    const grey = Math.min(1, 2.5 * brain.tissues.GM[node]);
    NETWORKS.forEach((regions, index) => {
      for (const [cx, cy, cz, radius] of regions) {
        const reach = distance([Math.abs(x), y, z], [cx, cy, cz]) / radius;
        const strength = (MEMBER_COUPLING * grey) / (1 + reach ** 10);
        if (strength > coupling[node]) [network[node], coupling[node]] = [index, strength];
      }
    });
  });
  const hubNodes = HUBS.map((hub) => hubNodesOf(brain, hub));
  for (const node of hubNodes.flat()) [network[node], coupling[node]] = [0, HUB_COUPLING];
  return { network, coupling, hubNodes };
}

export function couplingAtAge({ coupling, hubNodes }: Networks, age: number): Float32Array {
  const aged = coupling.slice();
  const share = (age - YOUNGEST_AGE) / (OLDEST_AGE - YOUNGEST_AGE);
  for (const node of hubNodes.filter((_, hub) => HUBS[hub].weakensWithAge).flat()) {
    aged[node] = HUB_COUPLING + share * (OLDEST_HUB_COUPLING - HUB_COUPLING);
  }
  return aged;
}
