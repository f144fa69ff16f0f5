import { basename } from 'node:path';
import { parseBidsName } from '../bids/entities.js';
import { readMetadata } from '../bids/sidecar.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import { readImageHeader, type ImageHeader } from '../formats/image.js';
import { readNiftiHeader } from '../formats/nifti/header.js';
import { readDecodedText } from '../formats/text.js';
import { headerWarnings } from './check-header.js';
import type { MeshPair } from './find-meshes.js';
import type { RunFiles } from './find-runs.js';
import { repetitionTimeOf } from './repetition-time.js';

/** A run, with what its header and sidecars say. */
export interface OpenedRun extends RunFiles {
  header: ImageHeader;
  /** For a run on a surface, if there are any that fit. */
  meshes?: MeshPair;
  repetitionTimeSeconds: number;
  /** The BOLD image's sidecar values. */
  metadata: Record<string, unknown>;
  notes: Notes;
}

/** Reads and checks a run's header and sidecars. `configuredSeconds` is the config's repetition time. */
export async function openRun(
  run: RunFiles,
  datasetRoot: string,
  configuredSeconds: number | undefined,
): Promise<OpenedRun> {
  if (run.problem) throw run.problem;
  const header = await (run.raw
    ? readNiftiHeader(run.bold)
    : readImageHeader(run.bold, run.boldRight));
  const { volumeCount } = header;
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
  const metadata = await readMetadata(run.bold, datasetRoot);
  // The sidecars' text is copied into the outputs' sidecars, so a doubt about its encoding matters.
  for (const file of metadata.files) notes.warnings.push(...(await readDecodedText(file)).warnings);
  const repetitionTimeSeconds = repetitionTimeOf(header, metadata, configuredSeconds, notes);
  const namesResolution = (file: string) => 'res' in parseBidsName(file).entities;
  if (run.mask && namesResolution(run.mask) !== namesResolution(run.bold))
    notes.fallbacks.push(
      `The brain mask is ${basename(run.mask)}, though only one of it and the image names a res.`,
    );
  const opened = { ...run, header, repetitionTimeSeconds, metadata: metadata.values, notes };
  notes.warnings.push(...headerWarnings(opened));
  return opened;
}
