import { currentKernel } from '../../compute/kernel.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { checkedMask, checkedSeries } from '../../dataset/given-series.js';
import { inspectSeeds, seedRegions } from '../../dataset/seeds.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Mask } from '../../geometry/mask.js';
import { cutSeeds } from '../../geometry/seeds.js';
import { prepareNodes } from '../../methods/centrality/nodes.js';
import { correlateSeeds, seedSeries } from '../../methods/seeds.js';
import { seedSources } from '../../settings/seeds.js';
import { resolveSettings } from '../../settings/settings.js';
import type { SettingsInput } from '../../settings/types.js';

export interface SeedMapsOptions extends Pick<SettingsInput, 'seedStatistic'> {
  /** Where the series lie. */
  mask: Mask;
  /** As the setting `seed`, such as `{ pcc: [0, -52, 26, 6], hub: 'clusters.nii.gz:1' }`. */
  seeds: NonNullable<SettingsInput['seed']>;
}

export interface SeedMap {
  name: string;
  /** A value for each series. */
  values: Float32Array;
  /** The seed's mean series. */
  series: Float64Array;
  voxelCount: number;
  usedVoxelCount: number;
  warnings: string[];
}

/** Seed maps of series in memory, with the definitions of the command. */
export async function seedMaps(given: SeriesMatrix, options: SeedMapsOptions): Promise<SeedMap[]> {
  const matrix = checkedSeries(given);
  const mask = checkedMask(options.mask);
  if (mask.voxels.length !== matrix.seriesCount) {
    const problem = `The mask has ${mask.voxels.length} voxels, but there are ${matrix.seriesCount} series.`;
    throw new BoldhubError('invalid-data', problem, { remedy: 'Give a voxel for each series.' });
  }
  const { seeds: seed = [], seedStatistic } = options;
  const { settings } = await resolveSettings({ seed, seedStatistic });
  const found = await inspectSeeds(seedSources(settings.seed));
  const placed = cutSeeds(await seedRegions(found.seeds, mask.grid), mask);
  const nodes = await withThreads(1, (threads) => prepareNodes(matrix, currentKernel(), threads));
  const series = placed.map((each) => seedSeries(nodes, each));
  const maps = [...correlateSeeds(nodes, series, settings.seedStatistic ?? 'fisherZ')];
  return placed.map(({ name, size, rows, warnings }, at) => ({
    ...{ name, values: maps[at], series: series[at] },
    ...{ voxelCount: size, usedVoxelCount: rows.length },
    warnings: [...found.warnings, ...warnings],
  }));
}
