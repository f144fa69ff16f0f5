import { createRandom } from '../compute/random.js';
import type { Point } from '../geometry/affine.js';

export type Tissue = 'GM' | 'WM' | 'CSF';

const CORTEX_MM = 4.5;
const SULCUS_DEPTH_MM = 19;
const FOLD_WAVELENGTH_MM = 44;
const CENTRE: Point = [0, -17, 18];

/** The approximate depth of a point below an ellipsoid's surface; negative outside. */
function depthIn(x: number, y: number, z: number, centre: Point, radii: Point): number {
  const u = (x - centre[0]) / radii[0];
  const v = (y - centre[1]) / radii[1];
  const w = (z - centre[2]) / radii[2];
  const level = Math.sqrt(u * u + v * v + w * w);
  const slope = Math.sqrt((u / radii[0]) ** 2 + (v / radii[1]) ** 2 + (w / radii[2]) ** 2);
  return slope === 0 ? Math.min(...radii) : (level * (1 - level)) / slope;
}

/** The larger of two depths, with the crease between the shapes filled in. */
function blend(a: number, b: number, widthMm: number): number {
  const overlap = Math.max(widthMm - Math.abs(a - b), 0);
  return Math.max(a, b) + (overlap * overlap) / (4 * widthMm);
}

const FOLD_WAVES = (() => {
  const random = createRandom(7);
  return Array.from({ length: 12 }, () => {
    const direction = [random.normal(), random.normal(), random.normal()];
    const scale = (2 * Math.PI) / FOLD_WAVELENGTH_MM / Math.hypot(...direction);
    return [...direction.map((part) => part * scale), 2 * Math.PI * random.uniform()];
  });
})();

/** Sulci follow the zeros of a random wave field, projected along rays from the centre. */
function distanceToSulcus(x: number, y: number, z: number, depth: number): number {
  const [dy, dz] = [y - CENTRE[1], z - CENTRE[2]];
  const stretch = 1 + depth / Math.max(20, Math.sqrt(x * x + dy * dy + dz * dz));
  let [value, gx, gy, gz] = [0, 0, 0, 0];
  for (const [kx, ky, kz, phase] of FOLD_WAVES) {
    const angle = (kx * x + ky * dy + kz * dz) * stretch + phase;
    const slope = Math.cos(angle) * stretch;
    value += Math.sin(angle);
    gx += kx * slope;
    gy += ky * slope;
    gz += kz * slope;
  }
  return Math.abs(value) / Math.sqrt(gx * gx + gy * gy + gz * gz);
}

function cerebrumDepth(side: number, y: number, z: number): number {
  const narrowed = side * (1 + 0.0016 * (y + 30));
  const dome = depthIn(narrowed, y, z + 0.0012 * (y + 10) ** 2, [6, -17, 21], [60, 87, 57]);
  const aboveFloor = -blend(-dome, -(z + 20), 12);
  const temporal = depthIn(side, y, z + 0.32 * (y + 20), [43, -24, -13], [24, 46, 22]);
  return blend(aboveFloor, temporal, 8);
}

function inVentricle(side: number, y: number, z: number): boolean {
  const arch = 0.009 * (y + 12) ** 2;
  const outward = 0.006 * (y - 2) ** 2;
  return (
    depthIn(side - outward, y, z + arch, [7, -16, 22], [6.5, 44, 7]) > 0 ||
    depthIn(side, y, z, [0, -14, 0], [2, 14, 9]) > 0
  );
}

function inDeepNucleus(side: number, y: number, z: number): boolean {
  return (
    depthIn(side, y, z, [11, -19, 6], [9, 14, 9]) > 0 ||
    depthIn(side, y, z, [26, 1, 1], [6, 16, 11]) > 0 ||
    depthIn(side, y, z, [14, 12, 8], [5, 9, 9]) > 0
  );
}

function cerebralTissue(x: number, y: number, z: number, depth: number): Tissue {
  const side = Math.abs(x);
  if (inVentricle(side, y, z)) return 'CSF';
  if (inDeepNucleus(side, y, z)) return 'GM';
  const joined = depthIn(0, y, z, [0, -9, 2], [1, 40, 29]);
  const fissure = joined > 0 ? Math.hypot(side, joined * 2) : side;
  if (fissure < 1.3) return 'CSF';
  if (depth < SULCUS_DEPTH_MM + CORTEX_MM) {
    const sulcus = Math.hypot(
      distanceToSulcus(x, y, z, depth),
      Math.max(0, depth - SULCUS_DEPTH_MM),
    );
    if (sulcus < 0.7 + 1.8 * Math.exp(-depth / 3)) return 'CSF';
    if (sulcus < CORTEX_MM - 0.7) return 'GM';
  }
  const medialMm = CORTEX_MM + 2 + 2 * Math.sin(0.35 * joined + 2 * Math.sin(0.09 * y));
  return depth < CORTEX_MM || (joined < 0 && fissure < medialMm) ? 'GM' : 'WM';
}

/** The tissue at a point (MNI mm) of a brain drawn from simple shapes, or undefined outside it. */
export function tissueAt(x: number, y: number, z: number): Tissue | undefined {
  const side = Math.abs(x);
  const stem = depthIn(side, y - 0.25 * (z + 30), z, [0, -27, -32], [13, 12, 36]);
  if (stem > 0) return 'WM';
  const cerebrum = cerebrumDepth(side, y, z);
  if (cerebrum > 0) return cerebralTissue(x, y, z, cerebrum);
  const cerebellum = depthIn(side, y, z, [19, -61, -38], [33, 27, 20]);
  if (cerebellum > 0 && cerebrum < -2) {
    const folia = 3 * Math.sin(9 * Math.atan2(z + 36, -45 - y));
    return cerebellum > 11 + folia ? 'WM' : 'GM';
  }
  return blend(cerebrum, Math.max(cerebellum, stem), 8) > -2 ? 'CSF' : undefined;
}
