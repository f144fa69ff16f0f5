import { basename } from 'node:path';
import { readMetadata } from '../../bids/sidecar.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import type { Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { axisDirections } from '../../geometry/grid.js';

const READOUT_KEYS = ['TotalReadoutTime', 'EffectiveEchoSpacing'];

/** The run's single-band reference, if it has one that is distorted as the run is. */
export async function findSbref(
  run: OpenedRun,
  datasetRoot: string,
  voxelScale: number,
  notes: Notes,
) {
  const file = (await run.find('sbref')).at(0);
  if (file === undefined) return undefined;
  const [header, { values }] = [await readNiftiHeader(file), await readMetadata(file, datasetRoot)];
  const layouts = [header, run.header].map(({ grid }) =>
    JSON.stringify([grid.shape, axisDirections(grid)]),
  );
  const differs = (key: string) => values[key] !== run.metadata[key];
  const unlike = differs('PhaseEncodingDirection')
    ? 'PhaseEncodingDirection'
    : READOUT_KEYS.find((key) => key in values && key in run.metadata && differs(key));
  const reason =
    (voxelScale !== 1 && "the run's voxels are scaled") ||
    (header.volumeCount > 1 && 'it has several volumes') ||
    (layouts[0] !== layouts[1] && "its grid is not the run's") ||
    (unlike !== undefined && `its ${unlike} is not the run's`);
  if (!reason) return file;
  notes.fallbacks.push(
    `The run's mean was registered in place of ${basename(file)}, since ${reason}.`,
  );
  return undefined;
}
