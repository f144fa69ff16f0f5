// The meshes of a group analysis of grayordinates.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findMeshes, meshRemedy } from '../../dataset/find-meshes.js';
import { chooseMeshes, meshFilesOf, vertexCountOf, withMeshes } from '../../dataset/meshes.js';
import { nestedDataset } from '../../dataset/nested-dataset.js';
import { templateflowHomeOf } from '../../dataset/templateflow/home.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes } from '../../errors/notes.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { isMapping, readJsonObject } from '../../formats/json.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { hasMeshes } from '../../geometry/surface.js';
import { openFolder } from '../../io/select-files.js';
import type { Settings } from '../../settings/settings.js';
import type { GroupRun } from './cohorts.js';
import { requiredFile } from './consistency.js';
import { sidecarFileOf } from './find-outputs.js';

const INPUT_URI = 'bids:preprocessed:';

/** Whether rows have neighbours, which clusters and TFCE need. */
export const hasNeighbours = ({ grid: { surface } }: NiftiSpace) => !surface || hasMeshes(surface);

/** The meshes that a run's sidecar names, if they can still be found. */
async function recordedMeshes(run: GroupRun, bidsDir: string): Promise<string[] | undefined> {
  const { Meshes } = await readJsonObject(
    sidecarFileOf(run, QC_TABLE, requiredFile(run, QC_TABLE)),
  );
  if (!isMapping(Meshes) || !Array.isArray(Meshes.Files)) return undefined;
  const uris = Meshes.Files.map(String);
  const nested = await nestedDataset(await openFolder(bidsDir));
  return [bidsDir, nested?.path ?? bidsDir]
    .map((root) =>
      uris.map((uri) =>
        uri.startsWith('file:') ? fileURLToPath(uri) : join(root, uri.slice(INPUT_URI.length)),
      ),
    )
    .find((files) => files.every(existsSync));
}

/**
 * Gives a surface the meshes of TemplateFlow or the config, or else those of the first run that has
 * any. Smoothed maps cannot do without. A volume stays as it is.
 */
export async function withGroupMeshes(
  bare: NiftiSpace,
  runs: GroupRun[],
  fwhmMm: number,
  { bidsDir, settings }: { bidsDir: string; settings: Settings },
): Promise<{ space: NiftiSpace; meshFiles: string[]; fallbacks: string[] }> {
  const { surface } = bare.grid;
  const notes = emptyNotes();
  const { fallbacks } = notes;
  const vertexCount = surface && (vertexCountOf(surface, 'L') ?? vertexCountOf(surface, 'R'));
  if (!vertexCount) return { space: bare, meshFiles: [], fallbacks };
  const { space } = runs[0].entities;
  const query = {
    datasetRoot: bidsDir,
    entities: { space },
    vertexCount,
    templates: settings.select.templates,
  };
  const shared = await chooseMeshes(
    bare,
    await findMeshes({ ...query, templateflowHome: templateflowHomeOf(settings) }),
    notes,
  );
  let meshFiles = shared && meshFilesOf(shared);
  for (const run of runs) {
    if (meshFiles) break;
    meshFiles = await recordedMeshes(run, bidsDir);
    if (meshFiles)
      fallbacks.push(
        `There is no template's mesh, so the areas, coordinates and pictures are those of ${basename(meshFiles[0])} and its right counterpart. Its coordinates may be that participant's own, so do not report them as a template's. ${meshRemedy(space)}`,
      );
  }
  if (!meshFiles && fwhmMm > 0)
    throw new BoldhubError(
      'missing-input',
      "The maps were smoothed on a mesh, but neither that one nor a template's can be found.",
      { file: bidsDir, remedy: meshRemedy(space) },
    );
  if (!meshFiles)
    fallbacks.push(
      `No mesh was found, so these are left out: TFCE, clusters and the report's pictures of the cortex. ${meshRemedy(space)}`,
    );
  return { space: await withMeshes(bare, meshFiles ?? []), meshFiles: meshFiles ?? [], fallbacks };
}
