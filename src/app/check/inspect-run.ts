import { readMetadata } from '../../bids/sidecar.js';
import type { Notes } from '../../denoise/confounds.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readNiftiHeader, type NiftiSpace } from '../../formats/nifti/header.js';
import { intersectMasks } from '../../image/mask.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';
import { atlasSpaceWarnings, type AtlasFacts } from './atlas.js';
import { brainMaskOf, readMaskOnto } from './masks.js';
import { repetitionTimeOf } from './repetition-time.js';

/** What a run's headers, sidecars and masks say. Plain data. */
export interface RunFacts extends Notes {
  space: NiftiSpace;
  volumeCount: number;
  repetitionTimeSeconds: number;
  brainVoxelCount: number;
  /** Before flat and non-finite voxels are dropped. */
  nodeCount: number;
  /** The BOLD image's sidecar values. */
  metadata: Record<string, unknown>;
}

/** Checks all of a run that does not depend on the strategy. */
export async function inspectRun(
  run: RunFiles,
  datasetRoot: string,
  settings: Pick<Settings, 'mask' | 'repetitionTime'>,
  atlas?: AtlasFacts,
): Promise<RunFacts> {
  if (run.problem) throw run.problem;
  const header = await readNiftiHeader(run.bold);
  const { grid, space, volumeCount } = header;
  if (volumeCount < 3) {
    const found = volumeCount === 1 ? 'a 3D image' : `${volumeCount} volumes`;
    throw new BoldhubError('invalid-data', `Found ${found}; expected a 4D time series.`, {
      file: run.bold,
      remedy: 'If each volume is a file of its own, join them into one image first.',
    });
  }
  const notes: Notes = { warnings: [...header.warnings], fallbacks: [] };
  if (atlas)
    notes.warnings.push(...atlas.warnings, ...atlasSpaceWarnings(atlas, run.entities.space));
  const metadata = await readMetadata(run.bold, datasetRoot);
  const repetitionTimeSeconds = repetitionTimeOf(header, metadata, settings.repetitionTime, notes);
  const brain = await brainMaskOf(header, { brainMask: run.mask, nodeMask: settings.mask }, notes);
  let nodes = brain;
  if (settings.mask && run.mask) {
    nodes = intersectMasks(brain, await readMaskOnto(settings.mask, grid, 'node mask', notes));
    if (nodes.voxels.length < 2) {
      throw new BoldhubError(
        'invalid-data',
        `This mask shares ${nodes.voxels.length} voxels with the brain mask of ${run.name}.`,
        { file: settings.mask, remedy: 'Give a mask in the same space as the run.' },
      );
    }
  }
  return {
    space,
    volumeCount,
    repetitionTimeSeconds,
    brainVoxelCount: brain.voxels.length,
    nodeCount: nodes.voxels.length,
    metadata: metadata.values,
    ...notes,
  };
}
