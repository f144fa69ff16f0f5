import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import { readImageMap, type ImageHeader } from '../formats/image.js';
import { readNiftiHeader, type NiftiHeader } from '../formats/nifti/header.js';
import { forEachVolume } from '../formats/nifti/reader.js';
import { describeGrid, sameGrid, voxelCount, type Grid } from '../geometry/grid.js';
import { intersectMasks, maskFromValues, maskWhere, type Mask } from '../geometry/mask.js';
import { misfitOf, resampleMask } from '../geometry/resample.js';

/** Refuses a user's image that cannot be laid over the data. `role` names it, as in `node mask`. */
export function checkFits(file: string, role: string, own: Grid, data: Grid): void {
  const misfit = misfitOf(own, data);
  if (misfit === undefined) return;
  throw new BoldhubError('invalid-data', `The ${role} does not fit: ${misfit}.`, {
    file,
    remedy: data.surface
      ? "Give a CIFTI file, or a pair of GIFTI files, on the data's mesh. Workbench's wb_command converts and resamples them."
      : 'Give a NIfTI volume, or choose the surface runs with --space.',
  });
}

/** Reads a mask onto `grid`, by nearest neighbour if it has another. `role` names it in notes. */
export async function readMaskOnto(
  file: string,
  grid: Grid,
  role: string,
  notes: Notes,
): Promise<Mask> {
  const { header, values } = await readImageMap(file);
  checkFits(file, role, header.grid, grid);
  const { mask, warnings } = maskFromValues(header.grid, values);
  notes.warnings.push(...[...header.warnings, ...warnings].map((text) => `The ${role}: ${text}`));
  if (mask.voxels.length === 0) {
    throw new BoldhubError('invalid-data', `The ${role} is empty: no voxel is set.`, {
      file,
      remedy: 'Give an image that is non-zero inside the brain.',
    });
  }
  if (sameGrid(header.grid, grid)) return { grid, voxels: mask.voxels };
  const resampled = resampleMask(mask, grid);
  const grids = `It has ${describeGrid(header.grid)}; the run has ${describeGrid(grid)}.`;
  if (resampled.voxels.length === 0) {
    throw new BoldhubError('invalid-data', `The ${role} lies outside the run's image. ${grids}`, {
      file,
      remedy: 'Give a mask in the same space as the run.',
    });
  }
  // Vertices are matched exactly, so only voxels can be resampled.
  const [from, to] = [header.grid, grid].map((each) => (each.surface ? each.surface.volume : each));
  if (from && to && !sameGrid(from, to))
    notes.fallbacks.push(`The ${role} was resampled by nearest neighbour. ${grids}`);
  return resampled;
}

async function varyingVoxels(header: NiftiHeader): Promise<Mask> {
  const first = new Float64Array(voxelCount(header.grid));
  const varies = new Uint8Array(first.length);
  await forEachVolume(header, (values, volume) => {
    if (volume === 0) first.set(values);
    for (let voxel = 0; voxel < first.length; voxel++) {
      if (Math.abs(values[voxel] - first[voxel]) > 0) varies[voxel] = 1;
    }
  });
  return maskWhere(header.grid, (voxel) => varies[voxel] === 1);
}

/** The voxels of the brain that are in the user's mask. */
export async function nodesWithin(brain: Mask, file: string, runName: string, notes: Notes) {
  const nodes = intersectMasks(brain, await readMaskOnto(file, brain.grid, 'node mask', notes));
  if (nodes.voxels.length >= 2) return nodes;
  throw new BoldhubError(
    'invalid-data',
    `This mask shares ${nodes.voxels.length} voxels with the brain mask of ${runName}.`,
    { file, remedy: 'Give a mask in the same space as the run.' },
  );
}

export interface MaskFiles {
  /** The run's own brain mask. */
  runMask?: string;
  /** The file of --mask, which limits the nodes. */
  userMask?: string;
}

/** The voxels to denoise: the run's brain mask, else the user's mask, else all that vary. A surface's rows are all brain. */
export async function brainMaskOf(
  header: ImageHeader,
  { runMask, userMask }: MaskFiles,
  notes: Notes,
): Promise<Mask> {
  if (header.grid.surface) return maskWhere(header.grid, () => true);
  if (runMask) return readMaskOnto(runMask, header.grid, 'brain mask', notes);
  if (userMask) {
    notes.fallbacks.push('The run has no brain mask, so --mask stood in for it.');
    return readMaskOnto(userMask, header.grid, 'node mask', notes);
  }
  const mask = await varyingVoxels(await readNiftiHeader(header.file));
  if (mask.voxels.length === 0) {
    throw new BoldhubError('invalid-data', 'No voxel of this image varies over time.', {
      file: header.file,
      remedy: 'Check that it is a BOLD series.',
    });
  }
  const note = `The run has no brain mask, so all ${mask.voxels.length} voxels that vary over time were used.`;
  notes.fallbacks.push(note);
  notes.warnings.push(`${note} Unless the image is skull-stripped, give a mask with --mask.`);
  return mask;
}
