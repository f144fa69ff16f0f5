import { basename, dirname, join } from 'node:path';
import { parseBidsName, type Entities } from '../bids/entities.js';
import { LocalFolder } from '../io/local-folder.js';
import { HCP_MESHES, HCP_RESULTS } from './hcp.js';
import { meshSpaceOf, NATIVE_SURFACE, type MeshSpace } from './mesh-spaces.js';
import { matchAll } from './search.js';

const ANAT = 'sub-{subject}/{?ses-{session}/}anat/sub-{subject}_*_midthickness.surf.gii{?.gz}';

export interface MeshFile extends MeshSpace {
  path: string;
  hemi: string | undefined;
}

function spaceOfName({ mesh, space, den }: Partial<Entities>): MeshSpace {
  // In ABCD's names, `space` is that of the coordinates, and `mesh` that of the vertices.
  if (mesh === 'native') return { template: NATIVE_SURFACE };
  if (mesh?.startsWith('fsLR')) return { template: 'fsLR', density: mesh.slice('fsLR'.length) };
  const named = meshSpaceOf(mesh ?? space ?? NATIVE_SURFACE);
  return { ...named, density: named.density ?? den };
}

async function anatMeshes(root: string, { sub, ses }: Partial<Entities>): Promise<MeshFile[]> {
  const matches = await matchAll(new LocalFolder(root), ANAT, { subject: sub });
  const ranked = matches.map(({ path, texts }) => {
    const { entities } = parseBidsName(path);
    const session = texts.session as string | undefined;
    const distance = session === ses ? 0 : session === undefined ? 1 : 2;
    const rank = 2 * distance + Number('desc' in entities);
    return { path, hemi: entities.hemi, ...spaceOfName(entities), rank };
  });
  return ranked.sort((a, b) => a.rank - b.rank);
}

/** A run that MSMAll has registered takes that registration's meshes first. No other run takes them. */
async function hcpMeshes(bold: string): Promise<MeshFile[]> {
  const results = dirname(dirname(bold));
  if (!results.endsWith(`/${HCP_RESULTS}`)) return [];
  const folder = new LocalFolder(join(results, '..', '..', HCP_MESHES));
  const meshes: MeshFile[] = [];
  for (const registration of basename(bold).includes('_MSMAll') ? ['_MSMAll', ''] : ['']) {
    const template = `*.{hemi}.midthickness${registration}.32k_fs_LR.surf.gii`;
    for (const hemi of ['L', 'R'])
      for (const { path } of await matchAll(folder, template, { hemi }))
        meshes.push({ path, hemi, template: 'fsLR', density: '32k' });
  }
  return meshes;
}

/** A participant's midthickness meshes in a template's space, the run's session first. */
export async function participantMeshes(
  datasetRoot: string,
  entities: Partial<Entities>,
  bold: string | undefined,
  template: string,
): Promise<MeshFile[]> {
  if (entities.sub === undefined) return [];
  const meshes = [
    ...(bold === undefined ? [] : await hcpMeshes(bold)),
    ...(await anatMeshes(datasetRoot, entities)),
  ];
  return meshes.filter((mesh) => mesh.template === template);
}
