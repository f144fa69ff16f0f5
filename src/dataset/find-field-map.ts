import { basename } from 'node:path';
import { parseBidsName } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import type { Grid } from '../geometry/grid.js';
import type { Encoding } from '../methods/fieldmap/encoding.js';
import type { FieldSource } from './field-map-images.js';
import { encodingOf } from './field-map-keys.js';
import { describeImage, fieldMapLinks } from './field-map-links.js';
import { candidatesOf } from './field-map-sources.js';

export interface FieldMapQuery {
  bold: string;
  /** Called only if a map is linked to the run. */
  findSbref?: () => Promise<string | undefined>;
  metadata: Record<string, unknown>;
  grid: Grid;
  datasetRoot: string;
  voxelScale: number;
  isIgnored: boolean;
}

const namesOf = (files: string[]) => files.map((file) => basename(file)).join(', ');

/** The estimate that corrects a run, if BIDS links a usable one to it. The notes say why any other was not used. */
export async function findFieldMap(
  { bold, findSbref, metadata, grid, datasetRoot, voxelScale, isIgnored }: FieldMapQuery,
  { warnings, fallbacks }: Notes,
): Promise<{ source: FieldSource; encoding: Encoding } | undefined> {
  const problems: string[] = [];
  async function attempt<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof BoldhubError)) throw error;
      problems.push(error.message);
      return undefined;
    }
  }
  const image = { file: bold, ...parseBidsName(bold), metadata };
  const links = await attempt(() => fieldMapLinks(image, datasetRoot));
  if (links && links.groups.length + links.unknown.length === 0) return undefined;
  if (isIgnored) {
    fallbacks.push(
      'Distortion was not corrected, because of --ignore fieldmaps or the pipeline file.',
    );
    return undefined;
  }
  for (const name of links?.unknown ?? [])
    problems.push(
      `${bold}: B0FieldSource is "${name}", but no image in the participant's fmap or func folders has that B0FieldIdentifier. Correct one of the two.`,
    );

  const encoding = links?.groups.length ? await attempt(() => encodingOf(image, grid)) : undefined;
  let source: FieldSource | undefined;
  if (links && encoding) {
    const sbref = findSbref && (await attempt(findSbref));
    const reference =
      sbref === undefined ? undefined : await attempt(() => describeImage(sbref, datasetRoot));
    const candidates = candidatesOf(links, {
      image,
      sbref: reference,
      encoded: { grid, encoding },
      voxelScale,
    });
    if (candidates.length === 0)
      problems.push(
        `${bold}: Only ${namesOf(links.groups.flat().map(({ file }) => file))} is linked to it; expected a phase, fieldmap or epi image. Link that too.`,
      );
    for (const { open } of candidates) source ??= await attempt(open);
    const used = source?.files ?? [];
    const { ses } = image.entities;
    const foreign = used.filter(
      (file) => ![ses, undefined].includes(parseBidsName(file).entities.ses),
    );
    if (foreign.length > 0)
      warnings.push(
        `The field came from another session (${namesOf(foreign)}), but each session is shimmed anew. If that is not meant, give each session's maps a B0FieldIdentifier of their own.`,
      );
    const spare = new Set(
      candidates
        .flatMap(({ images }) => images.map(({ file }) => file))
        .filter((file) => !used.includes(file) && file !== bold),
    );
    if (source && spare.size > 0)
      fallbacks.push(
        `The field came from ${namesOf(used)}, and not from ${namesOf([...spare])}. The first usable estimate is taken: by the run's session, the order of B0FieldSource, blips before phases before direct maps, and name.`,
      );
  }
  warnings.push(...new Set(problems.map((problem) => `A field map could not be used. ${problem}`)));
  if (source && encoding) return { source, encoding };
  fallbacks.push('Distortion was not corrected, because no field map could be used.');
  return undefined;
}
