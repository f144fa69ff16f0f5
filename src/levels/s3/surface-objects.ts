import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { findRuns } from '../../dataset/find-runs.js';
import { meshSpaceOf } from '../../dataset/mesh-spaces.js';
import { participantMeshes } from '../../dataset/participant-meshes.js';
import { SURFACES_LEFT_OUT } from '../../dataset/surface-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { isPlainPath } from '../../io/s3/address.js';
import type { S3Object } from '../../io/s3/folder.js';
import type { Settings } from '../../settings/settings.js';

const SURFACE_FILE = /\.(gii|[dp](tseries|scalar|label|conn)\.nii)(\.gz)?$/;

/** Lays the objects out as empty files, on which anything that goes by names can be tried. */
export function writeEmptyTree(objects: S3Object[], scratch: string): void {
  mkdirSync(scratch, { recursive: true });
  for (const { path } of objects.filter((object) => isPlainPath(object.path))) {
    mkdirSync(dirname(join(scratch, path)), { recursive: true });
    writeFileSync(join(scratch, path), '');
  }
}

/**
 * Leaves out the surface files, but for the chosen runs and their participants' meshes.
 * @param warn Is told of the runs that are left out, since the job itself will not see them.
 */
export async function withoutSpareSurfaces(
  objects: S3Object[],
  settings: Settings,
  scratch: string,
  warn?: (message: string) => void,
): Promise<S3Object[]> {
  if (!objects.some(({ path }) => SURFACE_FILE.test(path))) return objects;
  try {
    writeEmptyTree(objects, scratch);
    const options = { ...settings, template: undefined, templates: settings.select.templates };
    const { runs, datasetRoot, kind, warnings } = await findRuns(scratch, options);
    if (kind === 'raw') return objects;
    const needed = new Set<string | undefined>();
    for (const { entities, bold, boldRight } of runs.filter(({ surface }) => surface)) {
      const { template } = meshSpaceOf(entities.space ?? 'fsLR');
      const meshes = await participantMeshes(datasetRoot, entities, bold, template);
      for (const path of [bold, boldRight ?? bold, ...meshes.map((mesh) => mesh.path)])
        needed.add(pathBelow(scratch, path));
    }
    for (const message of warnings) if (message.startsWith(SURFACES_LEFT_OUT)) warn?.(message);
    return objects.filter(({ path }) => !SURFACE_FILE.test(path) || needed.has(path));
  } catch (error) {
    // The job meets the same error, and reports it with the bucket's paths.
    if (error instanceof BoldhubError) return objects;
    throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
