import { parseBidsName } from '../bids/entities.js';
import { isStandardSpace } from '../bids/spaces.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { labelTableBeside } from '../formats/label-files.js';
import { readLabelTable } from '../formats/label-table.js';
import { voxelCount, type Grid } from '../geometry/grid.js';
import { maskWhere } from '../geometry/mask.js';
import { parcellate, type Parcel } from '../geometry/parcellation.js';
import { sphereRegion, type Seed, type SeedRegion, type SeedSource } from '../geometry/seeds.js';
import { atlasSpaceWarnings, bilateralWarnings, ownNamesOf } from './atlas.js';
import { checkFits } from './masks.js';
import { looksGraded, readSeedImage, seedImageRefusal } from './seed-image.js';

const firstTwin = (names: string[]) => {
  const folded = names.map((name) => name.toLowerCase());
  return names.find((_, at) => folded.indexOf(folded[at]) < at);
};

/** The labels' names as parts of file names. */
function safeNames(labels: number[], table: Map<number, string>): string[] {
  const names = labels.map((label) =>
    (table.get(label) ?? '').normalize('NFKD').replace(/[^a-zA-Z0-9]/g, ''),
  );
  const areUsable = !names.includes('') && firstTwin(names) === undefined;
  return areUsable ? names : names.map((each, at) => each + labels[at]);
}

/** The labels' names as parts of file names, if a table beside the image names all the labels. */
async function labelNames(name: string, file: string, labels: number[], warnings: string[]) {
  const tableFile = labels.length > 1 ? labelTableBeside(file) : undefined;
  if (tableFile === undefined) return undefined;
  const table = await readLabelTable(tableFile).catch((error: unknown) => {
    if (!(error instanceof BoldhubError) || error.code !== 'invalid-data') throw error;
  });
  if (!table || labels.some((label) => !table.names.has(label))) {
    warnings.push(
      `${tableFile} does not name every label of the seed ${name}, so it was not used.`,
    );
    return undefined;
  }
  warnings.push(...table.warnings.map((text) => `The label table of the seed ${name}: ${text}`));
  return safeNames(labels, table.names);
}

/** Checks the seeds' images, and gives a seed for each label that is taken. */
export async function inspectSeeds(sources: SeedSource[]) {
  const seeds: Seed[] = [];
  const warnings: string[] = [];
  let imageVoxelCount = 0;
  for (const source of sources) {
    if (!('file' in source)) {
      seeds.push(source);
      continue;
    }
    const { name, file, label } = source;
    const refuse = seedImageRefusal(name, file);
    const image = await readSeedImage(name, file);
    const { labels } = image;
    warnings.push(...bilateralWarnings(image, `the seed ${name}`));
    const range = `${labels.length} values from ${labels[0]} to ${labels.at(-1)}`;
    imageVoxelCount = Math.max(imageVoxelCount, voxelCount(image.grid));
    const names =
      (await labelNames(name, file, labels, warnings)) ??
      (image.header.labels && safeNames(labels, ownNamesOf(image.header)));
    if (!names && looksGraded(image)) {
      throw refuse(
        `looks like a probability map: its ${range} form no regions.`,
        'Threshold it into a mask. If they are labels, name them in a table beside it.',
      );
    }
    if (label !== undefined && !labels.includes(label))
      throw refuse(`has no label ${label}; it has ${range}.`, 'Take one of those.');
    if (label !== undefined || labels.length === 1)
      seeds.push({ name, file, label: label ?? labels[0] });
    else
      seeds.push(
        ...labels.map((label, at) => ({ name: name + (names?.[at] ?? label), file, label })),
      );
  }
  const twin = firstTwin(seeds.map(({ name }) => name));
  if (twin === undefined) return { seeds, warnings, imageVoxelCount };
  throw new BoldhubError('usage', `With their labels, two seeds would be named ${twin}.`, {
    remedy: 'Rename one, so that they differ in more than case.',
  });
}

/** Lays the seeds over a grid. Images are resampled by nearest neighbour, as atlases are. */
export async function seedRegions(seeds: Seed[], grid: Grid): Promise<SeedRegion[]> {
  const regions: SeedRegion[] = [];
  let last: { file: string; parcels: Parcel[] } | undefined;
  for (const seed of seeds) {
    if (!('file' in seed)) {
      regions.push(sphereRegion(seed, grid));
      continue;
    }
    const { name, file } = seed;
    if (last?.file !== file) {
      const image = await readSeedImage(name, file);
      checkFits(file, `image of the seed ${name}`, image.grid, grid);
      last = {
        file,
        parcels: parcellate(
          image,
          maskWhere(grid, () => true),
        ),
      };
    }
    // With every voxel a node, the coverage is the share of the label that the grid has in view.
    const { voxels = [], coverage = 0 } =
      last.parcels.find(({ label }) => label === seed.label) ?? {};
    const size = Math.round(voxels.length / (coverage || 1));
    regions.push({ seed, voxels: Int32Array.from(voxels), size });
  }
  return regions;
}

/** Neither coordinates nor images are registered to the run. */
export const seedSpaceWarnings = (sources: SeedSource[], runSpace: string | undefined) =>
  sources.flatMap((source) => {
    const what = `The seed ${source.name}`;
    if ('file' in source) {
      const { space, tpl } = parseBidsName(source.file).entities;
      return atlasSpaceWarnings({ space: space ?? tpl }, runSpace, what, 'it lies where it should');
    }
    if (isStandardSpace(runSpace)) return [];
    return `${what} was placed by the coordinates of the run, which is in ${runSpace ?? 'its own space'}. A template's coordinates mean another place there.`;
  });
