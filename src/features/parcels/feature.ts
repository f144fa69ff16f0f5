import { atlasSpaceWarnings, inspectAtlas } from '../../dataset/atlas.js';
import { checkFits } from '../../dataset/masks.js';
import { hasLimits } from '../../methods/centrality/settings.js';
import { isAllPairs } from '../../methods/centrality/threshold.js';
import { once, type Feature, type Job } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { nodeParametersOf } from '../centrality/steps.js';
import { parcelProducts } from './products.js';
import { PARCELS } from './steps.js';

export const atlasOf = once(async ({ settings: { atlas, atlasLabels } }: Job) =>
  atlas ? { file: atlas, ...(await inspectAtlas(atlas, atlasLabels)) } : undefined,
);

/** Averages the nodes' series within an atlas's parcels, and analyses those as a network. */
export const parcels: Feature = {
  analyses: ['single', 'joined'],
  checkJob: atlasOf,

  async plan(request) {
    const { job, run } = request;
    const atlas = await atlasOf(job);
    if (!atlas) return undefined;
    const { mask, minCoverage, saveGraph, parcelThreshold: degreeThreshold } = job.settings;
    const { file, label, names, labelsFile } = atlas;
    const { grid } = request.facts.space;
    checkFits(file, 'atlas', atlas.grid, grid);
    const { settings, ...ofNodes } = nodeParametersOf(request);
    const measures = settings.measures.filter(
      (each) => each !== 'dcb' || !isAllPairs(degreeThreshold),
    );
    const warnings = [...atlas.warnings, ...atlasSpaceWarnings(atlas, run.entities.space)];
    if (measures.length < settings.measures.length)
      warnings.push('The parcels have no dcb, since their threshold keeps every pair.');
    if (hasLimits(settings))
      warnings.push(
        "The limits on distance apply to voxels only, and not to the parcels' own network.",
      );
    const parameters = {
      ...ofNodes,
      settings: {
        ...settings,
        measures,
        degreeThreshold,
        minDistanceMm: undefined,
        maxDistanceMm: undefined,
      },
      ...{ atlas: file, label, names, atlasVoxelCount: atlas.gridVoxelCount, minCoverage },
      saveGraph: saveGraph?.includes('parcels') ?? false,
      repetitionTimeSeconds: run.repetitionTimeSeconds,
      writesCifti: grid.surface?.format === 'cifti',
    };
    return {
      tasks: [task(PARCELS, parameters)],
      products: parcelProducts(
        parameters,
        [mask, file, labelsFile].filter((each) => each !== undefined),
      ),
      notes: { warnings, fallbacks: [] },
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
};
