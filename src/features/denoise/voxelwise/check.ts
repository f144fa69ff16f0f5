import { BoldhubError } from '../../../errors/boldhub-error.js';
import { readNiftiHeader, type NiftiHeader } from '../../../formats/nifti/header.js';
import { cutImage, fitsRun, type Truncation } from '../../../formats/truncation.js';
import { describeGrid, sameGrid, type Grid } from '../../../geometry/grid.js';
import { MAPS_PER_FAMILY, motionMapsProblem } from '../../../methods/denoise/voxelwise/dhcp.js';
import type { ResolvedGroup } from '../../../methods/denoise/voxelwise/groups.js';

export type VoxelwiseGroup = ResolvedGroup & { truncation?: Truncation };

interface RunShape {
  grid: Grid;
  volumeCount: number;
}

function checkGroup({ group, files }: ResolvedGroup): void {
  if (group.kind === 'image') {
    if (files.length > 0) return;
    throw new BoldhubError('missing-input', 'A voxelwise regressor has no image.', {
      remedy: 'Check its path, or its pattern in select.templates.',
    });
  }
  const problem =
    group.expansions.length > 0
      ? 'Motion maps are expanded by their counts, and take no other expansions.'
      : motionMapsProblem(group);
  if (problem) throw new BoldhubError('usage', problem);
  const keys = [
    ...(group.motionCount > 0 ? ['motionMaps'] : []),
    ...(group.sliceMotionCount > 0 ? ['sliceMotionMaps'] : []),
  ];
  const remedy = `In select.templates, ${keys.join(' and ')} must match six images${keys.length > 1 ? ' each' : ''}: three translations and three rotations.`;
  const expected = MAPS_PER_FAMILY * keys.length;
  if (files.length !== expected) {
    const found = `Found ${files.length} motion maps; expected ${expected}.`;
    throw new BoldhubError('invalid-data', found, { file: files[0], remedy });
  }
  const repeated = files.find((file, index) => files.indexOf(file) < index);
  if (repeated !== undefined) {
    const found = 'The image is among the motion maps twice.';
    throw new BoldhubError('invalid-data', found, { file: repeated, remedy });
  }
}

/** The headers of all the groups' images, in order, once they are known to fit the run. */
export async function voxelwiseHeaders(
  groups: readonly VoxelwiseGroup[],
  { grid, volumeCount }: RunShape,
): Promise<NiftiHeader[]> {
  groups.forEach(checkGroup);
  const headers: NiftiHeader[] = [];
  const truncation = groups.at(0)?.truncation;
  for (const file of groups.flatMap(({ files }) => files)) {
    const header = await readNiftiHeader(file);
    if (!sameGrid(header.grid, grid)) {
      throw new BoldhubError(
        'invalid-data',
        `This voxelwise regressor has ${describeGrid(header.grid)}, but its run has ${describeGrid(grid)}.`,
        { file, remedy: "Resample it to the run's grid." },
      );
    }
    if (!fitsRun(header.volumeCount, volumeCount, truncation)) {
      throw new BoldhubError(
        'invalid-data',
        `This voxelwise regressor has ${header.volumeCount} ${header.volumeCount === 1 ? 'volume' : 'volumes'}, but its run has ${truncation?.acquiredCount ?? volumeCount}.`,
        { file, remedy: 'Give a 4D image with every volume of the run, dummy ones included.' },
      );
    }
    headers.push(cutImage(header, truncation));
  }
  return headers;
}
