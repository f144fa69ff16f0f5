import { basename } from 'node:path';
import { readMask } from '../../dataset/geometry-files.js';
import { rowCountOf, type Surface } from '../../geometry/surface.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { grouped } from '../../report/wording.js';
import { EXTRACT } from './steps.js';

export const DESPIKING_SENTENCE =
  'Spikes in each voxel’s series were compressed by the method of AFNI’s 3dDespike -NEW.';

function surfaceSentence({ models }: Surface, [mesh]: string[]): string {
  const [vertices, voxels] = [true, false].map((isOnMesh) =>
    grouped(
      rowCountOf({
        models: models.filter(({ vertexCount }) => isOnMesh === (vertexCount !== undefined)),
      }),
    ),
  );
  const data = `The data were grayordinates, with ${vertices} cortical vertices and ${voxels} subcortical voxels; both are called voxels below.`;
  return mesh
    ? `${data} Neighbours and distances on the cortex came from the mesh ${basename(mesh)} and its right counterpart.`
    : data;
}

export const section: SectionWriter = async (run) => {
  const { despike, truncation: cut, surface, brainMask } = run.of(EXTRACT);
  const layout = surface && (await readMask(brainMask)).grid.surface;
  const sentences = [
    layout && surfaceSentence(layout, surface.meshes),
    cut &&
      `Of the input’s ${cut.acquiredCount} volumes, volumes ${cut.first} to ${cut.first + cut.keptCount - 1} (counted from 0) were kept.`,
    despike && DESPIKING_SENTENCE,
  ].filter(Boolean);
  return sentences.length > 0 ? { preparation: sentences.join(' ') } : {};
};
