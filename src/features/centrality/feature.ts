import { BoldhubError } from '../../errors/boldhub-error.js';
import { isAllPairs } from '../../methods/centrality/threshold.js';
import { methodOf } from '../../methods/measures.js';
import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { centralityProducts } from './products.js';
import { CENTRALITY, GRAPH, HALVES, nodeParametersOf, STANDARDISE } from './steps.js';

/** Maps every measure over the nodes, z-scores the maps, and saves the voxels' graph if asked. */
export const centrality: Feature = {
  analyses: ['single', 'joined'],

  checkJob({ settings }) {
    const { saveGraph, degreeThreshold, parcelThreshold, measures, atlas, splitHalf } = settings;
    const lacks = (needed: string) =>
      new BoldhubError('usage', `--save-graph ${saveGraph?.join(' ')} needs ${needed}.`);
    if (splitHalf && measures.length === 0)
      throw new BoldhubError('usage', '--split-half needs some --measures.');
    if (saveGraph?.includes('voxels') && isAllPairs(degreeThreshold))
      throw lacks(`a --degree-threshold other than ${degreeThreshold.kind}`);
    if (saveGraph?.includes('parcels') && isAllPairs(parcelThreshold))
      throw lacks(`a --parcel-threshold or --degree-threshold other than ${parcelThreshold.kind}`);
    if (saveGraph?.includes('parcels') && !atlas) throw lacks('an --atlas');
    if (
      saveGraph?.includes('voxels') &&
      !measures.some((measure) => methodOf(measure) === 'degree')
    )
      throw lacks('dcb or dcw among the --measures');
  },

  plan(request) {
    const { settings } = request.job;
    if (settings.measures.length === 0) return undefined;
    const parameters = nodeParametersOf(request);
    return {
      tasks: [
        task(CENTRALITY, parameters),
        task(STANDARDISE, { fwhmMm: settings.fwhm }),
        ...(settings.splitHalf ? [task(HALVES, parameters)] : []),
        ...(settings.saveGraph?.includes('voxels') ? [task(GRAPH, parameters)] : []),
      ],
      products: centralityProducts(settings),
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
};
