import { BoldhubError } from '../errors/boldhub-error.js';
import { affineDeterminant, applyAffine } from './affine.js';
import type { Geometry } from './geometry.js';
import { assertLength, voxelIndices } from './grid.js';
import { maskOfRows, type Mask } from './mask.js';
import { vertexAreasMm2 } from './mesh.js';
import { smoothOnMesh } from './smooth-mesh.js';
import { FWHM_PER_SIGMA, smootherWithin } from './smooth.js';
import { requireMesh, structuresOf, type Structure } from './structures.js';
import { linksOf } from './surface-links.js';

/** Among voxels, Workbench's Gaussian ends at 3 σ and reaches at least one voxel. */
const reachOf = (sigma: number) => Math.max(1, Math.floor(3 * sigma));

/** Smooths each structure by itself, as `wb_command -cifti-smoothing` does. */
function smootherOf(structures: Structure[], count: number, fwhmMm: number) {
  const smoothers = structures.map((structure) => {
    const { indices, volume } = structure;
    if (volume) return smootherWithin({ grid: volume, voxels: indices }, fwhmMm, reachOf);
    const mesh = requireMesh(structure, 'Smoothing');
    return (values: Float64Array) => smoothOnMesh(mesh, indices, fwhmMm / FWHM_PER_SIGMA, values);
  });
  return (values: ArrayLike<number>) => {
    assertLength(values, count);
    const map = new Float64Array(values);
    structures.forEach(({ first, indices }, at) =>
      map.set(smoothers[at](map.subarray(first, first + indices.length)), first),
    );
    return map;
  };
}

/** The geometry of a mask's grayordinates. Without meshes, the coordinates of vertices are NaN. */
export function surfaceGeometry(mask: Mask): Geometry {
  const { surface } = mask.grid;
  if (!surface) throw new RangeError('The mask is not on a surface.');
  const count = mask.voxels.length;
  let split: Structure[] | undefined;
  const structures = () => (split ??= structuresOf(surface, mask.voxels));
  /** There are some twenty structures, however many rows. */
  const locate = (row: number) => {
    for (const structure of structures()) {
      const { first, indices } = structure;
      if (row >= first && row < first + indices.length)
        return { structure, index: indices[row - first] };
    }
    throw new RangeError(`Row ${row} is outside the mask.`);
  };
  return {
    count,
    sizeOf(rows) {
      const { structure } = locate(rows[0]);
      const { first, indices, volume } = structure;
      if (rows.some((row) => row < first || row >= first + indices.length))
        throw new RangeError('The rows lie in several structures.');
      if (volume) return { volumeMm3: rows.length * Math.abs(affineDeterminant(volume.affine)) };
      const areas = vertexAreasMm2(requireMesh(structure, 'Measuring an area'));
      return { areaMm2: rows.reduce((total, row) => total + areas[indices[row - first]], 0) };
    },
    placeOf(row) {
      const { structure, index } = locate(row);
      return { structure: structure.name, ...(!structure.volume && { vertex: index }) };
    },
    neighbours: (neighbors) => linksOf(structures(), count, neighbors),
    coordinatesMm(row) {
      const { structure, index } = locate(row);
      const { volume, mesh } = structure;
      if (volume) return applyAffine(volume.affine, voxelIndices(volume, index));
      if (!mesh) return [NaN, NaN, NaN];
      const { verticesMm } = mesh;
      return [verticesMm[3 * index], verticesMm[3 * index + 1], verticesMm[3 * index + 2]];
    },
    mirror() {
      throw new BoldhubError('usage', 'VMHC needs a volume; these data are on a surface.', {
        remedy: 'Leave vmhc out of --measures.',
      });
    },
    smoother(fwhmMm) {
      if (!(fwhmMm >= 0)) throw new RangeError(`A FWHM of ${fwhmMm} mm is not a width.`);
      if (fwhmMm === 0) return (values) => Float64Array.from(values);
      return smootherOf(structures(), count, fwhmMm);
    },
    subset: (rows) => surfaceGeometry(maskOfRows(mask, rows)),
  };
}
