import { BoldhubError } from '../../errors/boldhub-error.js';
import { affineDeterminant, type Affine, type Point } from '../../geometry/affine.js';
import { voxelSizesMm, type Grid, type Shape } from '../../geometry/grid.js';
import type { HeaderFields } from './fields.js';

/** NIfTI's second statement of where the voxels lie: a rotation, voxel sizes and a shift. */
export interface Qform {
  /** b, c and d of a unit quaternion. */
  quaternion: Point;
  voxelSizesMm: Point;
  offsetMm: Point;
  /** −1 reverses the third axis. */
  qfac: 1 | -1;
}

/** All that a writer needs to put an image where another is. Survives JSON. */
export interface NiftiSpace {
  grid: Grid;
  /** 0 unknown, 1 scanner, 2 aligned to another image, 3 Talairach, 4 MNI152, 5 another template. */
  sformCode: number;
  qformCode: number;
  /** Null when `qformCode` is 0. */
  qform: Qform | null;
}

/** The space for an image that has no source image. */
export function spaceOfGrid(grid: Grid, sformCode = 2): NiftiSpace {
  return { grid, sformCode, qformCode: 0, qform: null };
}

/** By the spatial part of `xyzt_units`: metres and microns. Anything else is taken as mm. */
const MILLIMETRES_PER_UNIT: Partial<Record<number, number>> = { 1: 1000, 3: 0.001 };

/** Adding zero turns −0, which JSON loses, into 0. */
const scaled = <T extends number[]>(values: T, scale: number) =>
  values.map((value) => value * scale + 0) as T;

/** "Method 2" of nifti1.h. */
function qformAffine({ quaternion, voxelSizesMm: sizes, offsetMm, qfac }: Qform): Affine {
  const length = Math.hypot(...quaternion);
  // For half turns, rounding leaves the length of (b, c, d) just off 1.
  const halfTurn = 1 - length ** 2 < 1e-7;
  const a = halfTurn ? 0 : Math.sqrt(1 - length ** 2);
  const [b, c, d] = halfTurn ? scaled(quaternion, 1 / length) : quaternion;
  return [
    [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c)],
    [2 * (b * c + a * d), a * a + c * c - b * b - d * d, 2 * (c * d - a * b)],
    [2 * (b * d - a * c), 2 * (c * d + a * b), a * a + d * d - b * b - c * c],
  ].map(([x, y, z], row) => [
    x * sizes[0] + 0,
    y * sizes[1] + 0,
    z * sizes[2] * qfac + 0,
    offsetMm[row],
  ]) as Affine;
}

/** Whether the affine is finite and its axes span a volume. */
function isUsable(grid: Grid): boolean {
  const sizes = voxelSizesMm(grid);
  return (
    grid.affine.flat().every((value) => Math.abs(value) < 1e9) &&
    Math.min(...sizes) > 1e-9 &&
    Math.abs(affineDeterminant(grid.affine)) > 1e-6 * sizes[0] * sizes[1] * sizes[2]
  );
}

/** Analyze's convention, which nibabel follows too: centred, with the first axis running left. */
function centredAffine([nx, ny, nz]: Shape, [dx, dy, dz]: Point): Affine {
  return [
    [-dx, 0, 0, (dx * (nx - 1)) / 2],
    [0, dy, 0, (dy * (1 - ny)) / 2],
    [0, 0, dz, (dz * (1 - nz)) / 2],
  ];
}

/** The sform if there is one, else the qform, in millimetres. */
export function spaceOfHeader(
  fields: HeaderFields,
  shape: Shape,
  file: string,
): { space: NiftiSpace; warnings: string[] } {
  const scale = MILLIMETRES_PER_UNIT[fields.xyzt_units & 0x07] ?? 1;
  const sizes = scaled(fields.pixDims.slice(1, 4).map(Math.abs) as Point, scale);
  const qform: Qform = {
    quaternion: scaled([fields.quatern_b, fields.quatern_c, fields.quatern_d], 1),
    voxelSizesMm: sizes,
    offsetMm: scaled([fields.qoffset_x, fields.qoffset_y, fields.qoffset_z], scale),
    qfac: fields.pixDims[0] < 0 ? -1 : 1,
  };
  const gridIf = (stated: boolean, affine: Affine) =>
    stated && isUsable({ shape, affine }) ? { shape, affine } : undefined;
  const [hasSform, hasQform] = [fields.sform_code > 0, fields.qform_code > 0];
  const bySform = gridIf(hasSform, fields.sform.map((row) => scaled(row, scale)) as Affine);
  const byQform = gridIf(hasQform && Math.hypot(...qform.quaternion) < 1.001, qformAffine(qform));
  const grid = bySform ?? byQform ?? gridIf(!hasSform && !hasQform, centredAffine(shape, sizes));
  if (!grid) {
    throw new BoldhubError(
      'invalid-data',
      'The header does not say where the voxels lie: its transform or its voxel sizes ' +
        `(${sizes.join(' × ')} mm) are zero or out of range.`,
      { file, remedy: 'Repair the sform or the qform.' },
    );
  }

  const warnings: string[] = [];
  if (!bySform && !byQform) {
    warnings.push(`${file} has no orientation (no sform or qform); left and right are unknown.`);
  } else if (hasSform && !bySform) {
    warnings.push(`${file} has an unusable sform; its qform was used.`);
  } else if (byQform && affineDeterminant(grid.affine) * affineDeterminant(byQform.affine) < 0) {
    warnings.push(`${file} has an sform and a qform that mirror each other; the sform was used.`);
  }
  const space = {
    grid,
    sformCode: bySform ? fields.sform_code : 0,
    qformCode: byQform ? fields.qform_code : 0,
    qform: byQform ? qform : null,
  };
  return { space, warnings };
}
