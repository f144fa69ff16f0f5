import { readMaskOnto } from '../../dataset/masks.js';
import { meshFilesOf, withMeshes } from '../../dataset/meshes.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { inspectSeeds, seedRegions, seedSpaceWarnings } from '../../dataset/seeds.js';
import { alreadyReported } from '../../errors/notes.js';
import { labelImageFiles } from '../../formats/label-files.js';
import type { Grid } from '../../geometry/grid.js';
import { intersectMasks, maskWhere } from '../../geometry/mask.js';
import { cutSeeds, type SeedRegion } from '../../geometry/seeds.js';
import { once, type AnalysisRequest, type Feature, type Job } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { seedSources } from '../../settings/seeds.js';
import { nodeParametersOf } from '../centrality/steps.js';
import { seedProducts } from './products.js';
import { SEEDS } from './steps.js';

const seedsOf = once(async ({ settings }: Job) => {
  const sources = seedSources(settings.seed);
  const found = await inspectSeeds(sources);
  const files = sources.flatMap((each) => ('file' in each ? labelImageFiles(each.file) : []));
  // Most studies have one grid, so the last one's regions are kept.
  let last: { key: string; regions: SeedRegion[] } | undefined;
  async function regionsOn(grid: Grid) {
    const key = JSON.stringify(grid);
    if (last?.key !== key) last = { key, regions: await seedRegions(found.seeds, grid) };
    return last.regions;
  }
  return { ...found, sources, seedFiles: [...new Set(files)], regionsOn };
});

/** Refuses a seed outside the masks that are known before any work. The step checks the true nodes. */
const checkPlaces = once(async (run: OpenedRun, { job, parts, facts }: AnalysisRequest) => {
  if (run.raw) return;
  const { seeds, regionsOn } = await seedsOf(job);
  const meshes =
    run.meshes && seeds.some((seed) => 'centreMm' in seed) ? meshFilesOf(run.meshes) : [];
  const { grid } = await withMeshes(facts.space, meshes);
  let nodes = maskWhere(grid, () => true);
  for (const file of [...(parts ?? [{ run }]).map((each) => each.run.mask), job.settings.mask])
    if (file)
      nodes = intersectMasks(nodes, await readMaskOnto(file, grid, 'mask', alreadyReported()));
  cutSeeds(await (grid.surface ? seedRegions(seeds, grid) : regionsOn(grid)), nodes);
});

/** Maps the correlation of every node with the mean series of each seed. */
export const seeds: Feature = {
  analyses: ['single', 'joined'],
  checkJob: seedsOf,

  async plan(request) {
    const { job, run, parts, strategy } = request;
    if (!job.settings.seed) return undefined;
    const { seeds, sources, seedFiles, imageVoxelCount, warnings } = await seedsOf(job);
    await checkPlaces(run, request);
    const parameters = {
      ...nodeParametersOf(request),
      // C-PAC detrends for centrality alone. But runs are detrended as they are joined, which is then recorded.
      detrend: parts !== undefined && strategy.detrendForCentrality,
      ...{ seeds, seedFiles, imageVoxelCount },
      statistic: job.settings.seedStatistic ?? 'fisherZ',
    };
    return {
      tasks: [task(SEEDS, parameters)],
      products: seedProducts(parameters, run.repetitionTimeSeconds),
      notes: {
        warnings: [...warnings, ...seedSpaceWarnings(sources, run.entities.space)],
        fallbacks: [],
      },
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
};
