import { basename } from 'node:path';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { describeGrid, SAME_PLACE_IN_GROUP, sameGrid } from '../../geometry/grid.js';
import { listOf } from '../../io/natural-order.js';
import { Agreement } from './agreement.js';

const REGRID =
  "The maps keep the grid of their input. Preprocess that run onto the others' grid (in fMRIPrep, give --output-spaces a resolution, such as MNI152NLin6Asym:res-2; for raw input, give boldhub one --template and --template-resolution) and run the participant level again. Or leave it out with --participant-label or --bids-filter-file.";

export const gridAgreement = (toleranceVoxels?: number) =>
  new Agreement<NiftiSpace>(
    'grids',
    ({ grid }) => describeGrid(grid),
    (a, b) => sameGrid(a.grid, b.grid, toleranceVoxels),
  );

/** The commonest grid. Any other must lie within a twentieth of a voxel of it. */
export function commonSpace({ groups }: Agreement<NiftiSpace>) {
  const near = gridAgreement(SAME_PLACE_IN_GROUP);
  for (const { value, files } of groups) for (const file of files) near.add(file, value);
  const space = near.agreed(REGRID);
  const others = groups.slice(1);
  if (others.length === 0) return { space, fallbacks: [] };
  const files = others.flatMap((group) => group.files);
  const example = basename(files[0]);
  const grids = listOf(
    others.map(({ value }) => describeGrid(value.grid)),
    2,
  );
  const fallback = `The grids of ${files.length} files, such as ${example}, differ from the commonest by at most a twentieth of a voxel, and were taken as that grid without resampling. They have ${grids}; the results have ${describeGrid(space.grid)}.`;
  return { space, fallbacks: [fallback] };
}
