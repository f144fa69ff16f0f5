import { join } from 'node:path';
import { safeLabel, sameLabel, type Entities } from '../bids/entities.js';
import type { Hemisphere } from '../geometry/surface.js';
import { LocalFolder, type FileMatch } from '../io/local-folder.js';
import { densityOf, mayHave, meshSpaceOf } from './mesh-spaces.js';
import { participantMeshes } from './participant-meshes.js';
import { fieldEntity, matchAll } from './search.js';
import { isFetched, TEMPLATE_FILES, templatePath } from './templateflow/files.js';
import type { TemplateFile } from './templateflow/files.js';

type Pair = Record<Hemisphere, string>;

export interface MeshPair extends Pair {
  /** The pial surfaces. If they are given, `L` and `R` are the white ones, and the midthickness is the mean. */
  outer?: Pair;
  source: 'participant' | 'templateflow' | 'config';
}

export interface MeshQuery {
  datasetRoot: string;
  /** The input folder, where a relative template starts. It is `datasetRoot` by default. */
  bidsDir?: string;
  /** Without `sub`, no participant's mesh is found. */
  entities: Partial<Entities>;
  bold?: string;
  /** The vertices of a hemisphere, the medial wall included. */
  vertexCount: number;
  /** The user's `select.templates`. */
  templates: Readonly<Partial<Record<string, string>>>;
  templateflowHome: string;
}

/** Joins the files whose paths differ only by an L for an R, in the order of the left ones. */
function paired(lefts: string[], rights: string[]): Pair[] {
  const mirrors = (left: string, right: string) =>
    left !== right &&
    left.length === right.length &&
    left.split('').every((letter, at) => letter === right[at] || letter + right[at] === 'LR');
  return lefts.flatMap((L) => rights.filter((R) => mirrors(L, R)).map((R) => ({ L, R })));
}

async function ofParticipant(query: MeshQuery, template: string): Promise<Pair[]> {
  const { datasetRoot, entities, bold, vertexCount } = query;
  const meshes = await participantMeshes(datasetRoot, entities, bold, template);
  const side = (hemi: Hemisphere) =>
    meshes.flatMap((mesh) => (mesh.hemi === hemi && mayHave(mesh, vertexCount) ? mesh.path : []));
  return paired(side('L'), side('R'));
}

async function ofTemplateflow({ templateflowHome, vertexCount }: MeshQuery, template: string) {
  const density = densityOf(template, vertexCount);
  async function fetched(kind: TemplateFile['kind']): Promise<Pair | undefined> {
    const row = TEMPLATE_FILES.find(
      (file) => file.template === template && file.density === density && file.kind === kind,
    );
    if (!row) return undefined;
    const [L, R] = (['L', 'R'] as const).map((h) => join(templateflowHome, templatePath(row, h)));
    return (await isFetched(L)) && (await isFetched(R)) ? { L, R } : undefined;
  }
  const midthickness = await fetched('midthickness');
  if (midthickness) return [midthickness];
  const [white, outer] = [await fetched('white'), await fetched('pial')];
  return white && outer ? [{ ...white, outer }] : [];
}

async function ofConfig({ datasetRoot, bidsDir = datasetRoot, entities, templates }: MeshQuery) {
  const { mesh } = templates;
  if (mesh === undefined) return [];
  const folder = new LocalFolder(bidsDir);
  // A CIFTI run's `den` counts grayordinates, so it is not that of its meshes.
  const isOfRun = ({ texts }: FileMatch) =>
    Object.entries(texts).every(([field, text]) => {
      const entity = fieldEntity(field);
      const label = entities[entity];
      if (entity === 'den') return true;
      return label !== undefined && sameLabel(entity, label, safeLabel(entity, text));
    });
  const side = async (hemi: Hemisphere) =>
    (await matchAll(folder, mesh, { hemi })).filter(isOfRun).map(({ path }) => path);
  return paired(await side('L'), await side('R'));
}

/** Every pair of meshes that may be a run's, best first. No file is read, so their vertices must still be counted. */
export async function findMeshes(query: MeshQuery): Promise<MeshPair[]> {
  // Only fsLR has meshes of 32k vertices, so a run with that many need not name its space.
  const implied = densityOf('fsLR', query.vertexCount) === '32k' ? 'fsLR' : undefined;
  const space = query.entities.space ?? implied;
  const template = space && meshSpaceOf(space).template;
  const from = (source: MeshPair['source'], pairs: Pair[]) =>
    pairs.map((pair) => ({ ...pair, source }));
  return [
    ...from('participant', template ? await ofParticipant(query, template) : []),
    ...from('templateflow', template ? await ofTemplateflow(query, template) : []),
    ...from('config', await ofConfig(query)),
  ];
}

/** One sentence on how to get meshes for a space. */
export function meshRemedy(space: string | undefined): string {
  const config = 'midthickness files in select.templates.mesh, with {hemi} for L and R.';
  const { template, density } = meshSpaceOf(space ?? '');
  const isOffered = density
    ? TEMPLATE_FILES.some((file) => file.template === template && file.density === density)
    : TEMPLATE_FILES.some((file) => file.template === template && file.density);
  return isOffered
    ? `Run "boldhub templates ${template}", or name your own ${config}`
    : `Name the ${config}`;
}
