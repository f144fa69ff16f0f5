import type { PlacedSeed, Seed } from '../../geometry/seeds.js';
import { seedPassBytes, type SeedStatistic } from '../../methods/seeds.js';
import { mapStepBytes, MIB } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { NODE_NEEDS, NODE_PARAMETERS } from '../centrality/steps.js';

const { data, file, list, number } = field;

/** The report draws the first so many seeds. */
export const MOST_DRAWN = 8;

export type SeedFacts = Omit<PlacedSeed, 'rows'> & { usedCount: number };

export const SEEDS = defineStep({
  name: 'seeds',
  scope: 'analysis',
  module: new URL('./seeds.js', import.meta.url),
  parameters: {
    ...NODE_PARAMETERS,
    seeds: data<Seed[]>(),
    /** The seeds' files, so that the cache follows their content. */
    seedFiles: list(file()),
    /** The voxels of the largest of those. */
    imageVoxelCount: number(),
    statistic: data<SeedStatistic>(),
  },
  needs: NODE_NEEDS,
  gives: { seedFacts: data<SeedFacts[]>(), seedNodeCount: number(), drawnSeedMaps: list(file()) },
  memory: ({ seeds, imageVoxelCount }, { nodes }) =>
    mapStepBytes(nodes) +
    24 * imageVoxelCount +
    seedPassBytes(nodes, seeds.length) +
    // The series and their table, and the garbage that writing many maps leaves.
    100 * seeds.length * nodes.volumeCount +
    Math.min(48 * MIB, 4 * seeds.length * nodes.gridVoxelCount),
});
