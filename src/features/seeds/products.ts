import { LARGEST_R, type SeedStatistic } from '../../methods/seeds.js';
import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { product, type Sidecar } from '../../pipeline/product.js';
import type { Values } from '../../workflow/field.js';
import { nodeFields } from '../centrality/products.js';
import { DENOISED_BOLD } from '../denoise/products.js';
import { SEEDS } from './steps.js';

export const SEED_SERIES = product('seedSeries', 'table', 'timeseries', {
  stat: 'mean',
  desc: 'seeds',
});

export const seedMap = (seed: string, stat: SeedStatistic) =>
  product(`seed-${seed}_${stat}`, 'image', 'boldmap', { seed, stat });

const DESCRIPTIONS = {
  fisherZ: `Fisher's z, atanh(r), of Pearson's r between each node's denoised series and the seed's mean series. r is first held within ±${LARGEST_R}.`,
  pearsoncorrelation: "Pearson's r between each node's denoised series and the seed's mean series.",
};

function seedFields(run: FinishedRun, at: number): Sidecar {
  const { seeds, seedFacts } = run.of(SEEDS);
  const seed = seeds[at];
  return {
    ...('file' in seed
      ? { SeedImage: run.uriOf(seed.file), SeedLabel: seed.label }
      : { SeedCentreMm: seed.centreMm, SeedRadiusMm: seed.radiusMm }),
    SeedVoxels: seedFacts[at].size,
    SeedVoxelsUsed: seedFacts[at].usedCount,
  };
}

export function seedProducts(
  { seeds, seedFiles, userMask, statistic }: Values<typeof SEEDS.parameters>,
  repetitionTimeSeconds: number,
): Plan['products'] {
  const commonFields = (run: FinishedRun, own: { warnings: string[] }[]) => ({
    ...nodeFields(run, run.of(SEEDS)),
    Warnings: [...run.notes().warnings, ...own.flatMap(({ warnings }) => warnings)],
  });
  const tableSidecar = (run: FinishedRun) => ({
    Description: "The mean denoised series of each seed's nodes, with a row for each kept volume.",
    SamplingFrequency: 'TR',
    RepetitionTime: repetitionTimeSeconds,
    // Nested, since a seed may have the name of any other field.
    Seeds: Object.fromEntries(seeds.map(({ name }, at) => [name, seedFields(run, at)])),
    ...commonFields(run, run.of(SEEDS).seedFacts),
    Sources: [DENOISED_BOLD, userMask ?? [], seedFiles].flat().flatMap(run.urisOf),
  });
  const maps = seeds.map(({ name }, at) => ({
    product: seedMap(name, statistic),
    sidecar: (run: FinishedRun) => ({
      Description: DESCRIPTIONS[statistic],
      Seed: name,
      ...seedFields(run, at),
      Nodes: run.of(SEEDS).seedNodeCount,
      ...run.imageFields,
      ...commonFields(run, [run.of(SEEDS).seedFacts[at]]),
      Sources: [DENOISED_BOLD, SEED_SERIES].flatMap(run.urisOf),
    }),
  }));
  return [{ product: SEED_SERIES, sidecar: tableSidecar }, ...maps];
}
