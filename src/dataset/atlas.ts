import { basename } from 'node:path';
import { parseBidsName, safeLabel } from '../bids/entities.js';
import { isStandardSpace } from '../bids/spaces.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { labelTableBeside } from '../formats/label-files.js';
import { readLabelTable } from '../formats/label-table.js';
import { type ImageHeader } from '../formats/image.js';
import { voxelCount, type Grid } from '../geometry/grid.js';
import type { Atlas } from '../geometry/parcellation.js';
import { readLabelImage, type LabelImage } from './label-image.js';

/** The limit on parcels. Their matrices are written as text, whose size grows with the square of it. */
const MOST_PARCELS = 2500;

/** What the check of an atlas found, without its voxels. */
export interface AtlasFacts {
  /** The label of the `atlas` entity. */
  label: string;
  /** A unique name for each label of the image, in the labels' ascending order. */
  names: string[];
  warnings: string[];
  labelsFile?: string;
  space?: string;
  grid: Grid;
  gridVoxelCount: number;
}

export async function readAtlas(file: string): Promise<LabelImage> {
  const refuse = (problem: string, remedy: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy });
  const atlas = await readLabelImage(file, (value) =>
    refuse(
      `The atlas holds ${value}; expected whole numbers from 0.`,
      'Give a label image. If it was resampled, use nearest neighbour.',
    ),
  );
  const { length } = atlas.labels;
  if (length < 2 || length > MOST_PARCELS) {
    throw refuse(
      `The atlas has ${length} labels; expected 2 to ${MOST_PARCELS}.`,
      'Give a label image. For a mask, use --mask.',
    );
  }
  return atlas;
}

function uniqueNames(labels: number[], table: Map<number, string>): string[] {
  const names = labels.map((label) => table.get(label) || String(label));
  const repeats = new Set([...names, 'node']).size <= names.length;
  return repeats ? names.map((name, at) => `${name}_${labels[at]}`) : names;
}

/** The names in a dlabel or GIFTI file's own table. A name that was split over lines is joined. */
export const ownNamesOf = ({ labels = [] }: ImageHeader) =>
  new Map(labels.map(({ key, name }) => [key, name.trim().replace(/\s+/g, ' ')]));

/** FreeSurfer's atlases give a region the same number in both hemispheres. */
export function bilateralWarnings({ grid: { surface }, values }: Atlas, what: string): string[] {
  if (surface?.format !== 'gifti') return [];
  const leftCount = surface.models[0].indices.length;
  const left = new Set(values.subarray(0, leftCount));
  const count = [...new Set(values.subarray(leftCount))].filter(
    (label) => label > 0 && left.has(label),
  ).length;
  return count > 0
    ? [
        `${count} labels of ${what} are in both hemispheres, and each is one region. To keep the sides apart, give them different numbers.`,
      ]
    : [];
}

async function namesOf(labels: number[], file: string) {
  const { names: table, warnings } = await readLabelTable(file);
  const missing = labels.filter((label) => !table.has(label));
  if (missing.length > 0) {
    throw new BoldhubError(
      'invalid-data',
      `The table has no name for ${missing.length} of the atlas's ${labels.length} labels, such as ${missing[0]}.`,
      { file, remedy: 'Check that it belongs to this atlas, or name another with atlasLabels.' },
    );
  }
  return {
    names: uniqueNames(labels, table),
    warnings: warnings.map((text) => `The atlas's label table: ${text}`),
  };
}

export async function inspectAtlas(
  file: string,
  labelsFile = labelTableBeside(file),
): Promise<AtlasFacts> {
  const atlas = await readAtlas(file);
  const { labels, grid, header } = atlas;
  const { entities } = parseBidsName(file);
  const { names, warnings } = labelsFile
    ? await namesOf(labels, labelsFile)
    : { names: uniqueNames(labels, ownNamesOf(header)), warnings: [] };
  return {
    label: atlasLabelOf(file),
    names,
    warnings: [...warnings, ...bilateralWarnings(atlas, 'the atlas')],
    grid,
    labelsFile,
    space: entities.space ?? entities.tpl,
    gridVoxelCount: voxelCount(grid),
  };
}

/** Resampling matches coordinates, not anatomy, so it cannot bridge two spaces. */
export function atlasSpaceWarnings(
  { space }: Pick<AtlasFacts, 'space'>,
  runSpace: string | undefined,
  subject = 'The atlas',
  toCheck = 'the parcels lie where they should',
): string[] {
  const advice = `It was not registered: check that ${toCheck}.`;
  if (space === undefined ? isStandardSpace(runSpace) : space === runSpace) return [];
  const atlas = space ? `${subject} is in the space ${space}` : `${subject} names no space`;
  return [`${atlas}, and the run is in ${runSpace ?? 'its own'}. ${advice}`];
}

/** The label that an atlas has in the outputs' names. */
export function atlasLabelOf(file: string): string {
  const { atlas, seg } = parseBidsName(file).entities;
  return safeLabel('atlas', atlas ?? seg ?? basename(file).split(/[_.]/)[0]) || 'parcels';
}
