import { readMetadata } from '../../bids/sidecar.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readNiftiHeader, type NiftiSpace } from '../../formats/nifti/header.js';
import { readDecodedText } from '../../formats/text.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';
import { atlasSpaceWarnings, type AtlasFacts } from './atlas.js';
import { brainMaskOf, nodesWithin } from './masks.js';
import { checkDespiking, inspectRaw, type RawFacts } from './raw-run.js';
import { repetitionTimeOf } from './repetition-time.js';

/**
 * What a run's headers, sidecars and masks say. Plain data. For a raw run,
 * all is as it will be after preprocessing, and the counts of voxels are estimates until then.
 */
export interface RunFacts extends Notes {
  space: NiftiSpace;
  volumeCount: number;
  repetitionTimeSeconds: number;
  brainVoxelCount: number;
  /** Before flat and non-finite voxels are dropped. */
  nodeCount: number;
  /** The BOLD image's sidecar values. */
  metadata: Record<string, unknown>;
  raw?: RawFacts;
}

/** Checks all of a run that does not depend on the strategy. */
export async function inspectRun(
  run: RunFiles,
  datasetRoot: string,
  settings: Settings,
  atlas?: AtlasFacts,
): Promise<RunFacts> {
  if (run.problem) throw run.problem;
  const header = await readNiftiHeader(run.bold);
  const { space, volumeCount } = header;
  if (volumeCount < 3) {
    const found = volumeCount === 1 ? 'a 3D image' : `${volumeCount} volumes`;
    throw new BoldhubError(
      'invalid-data',
      `Found ${found}; expected a 4D time series of at least 3 volumes.`,
      {
        file: run.bold,
        remedy: 'If each volume is a file of its own, join them into one image first.',
      },
    );
  }
  const notes: Notes = { warnings: [...header.warnings], fallbacks: [] };
  if (atlas)
    notes.warnings.push(...atlas.warnings, ...atlasSpaceWarnings(atlas, run.entities.space));
  const metadata = await readMetadata(run.bold, datasetRoot);
  // The sidecars' text is copied into the outputs' sidecars.
  for (const file of metadata.files) notes.warnings.push(...(await readDecodedText(file)).warnings);
  const repetitionTimeSeconds = repetitionTimeOf(header, metadata, settings.repetitionTime, notes);
  const timing = { repetitionTimeSeconds, metadata: metadata.values };
  if (run.raw)
    return { ...timing, ...(await inspectRaw(header, timing, settings, notes)), ...notes };
  if (settings.despike) checkDespiking(run.bold, volumeCount);
  const brain = await brainMaskOf(header, { brainMask: run.mask, nodeMask: settings.mask }, notes);
  const nodes =
    settings.mask && run.mask ? await nodesWithin(brain, settings.mask, run.name, notes) : brain;
  return {
    space,
    volumeCount,
    brainVoxelCount: brain.voxels.length,
    nodeCount: nodes.voxels.length,
    ...timing,
    ...notes,
  };
}
