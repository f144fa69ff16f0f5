import { isStandardSpace } from '../../bids/spaces.js';
import { atlasSpaceWarnings } from '../../dataset/atlas.js';
import { checkFits } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { hasLimits, type CentralitySettings } from '../../methods/centrality/settings.js';
import { isAllPairs } from '../../methods/centrality/threshold.js';
import { measureRow, methodOf } from '../../methods/measures.js';
import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { networksOf } from './networks.js';
import { centralityProducts } from './products.js';
import { CENTRALITY, GRAPH, HALVES, nodeParametersOf, STANDARDISE } from './steps.js';

const NO_MIDLINE =
  'The run is not in a standard space, so x = 0 may not be its midline. Do not use its VMHC unless it is.';

const SLOW_EIGENVECTOR =
  'With a limit on distance, an eigenvector map without a threshold takes minutes for a run, and longer with small voxels. To avoid that, leave ecw out of --measures, or give --eigenvector-threshold a sparsity.';

const isSlowWithLimits = (settings: CentralitySettings) =>
  hasLimits(settings) &&
  settings.measures.includes('ecw') &&
  isAllPairs(settings.eigenvectorThreshold);

/** Maps every measure over the nodes, z-scores the maps, and saves the voxels' graph if asked. */
export const centrality: Feature = {
  analyses: ['single', 'joined'],

  checkJob(job) {
    const { settings } = job;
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
    if (settings.networks && !measures.some((measure) => measureRow(measure).needsNetworks))
      throw new BoldhubError(
        'usage',
        '--networks needs participation or moduleZ among the --measures.',
      );
    return networksOf(job);
  },

  async plan(request) {
    const { settings } = request.job;
    const { space } = request.run.entities;
    if (settings.measures.length === 0) return undefined;
    const parameters = nodeParametersOf(request);
    const atlas = await networksOf(request.job);
    if (atlas) checkFits(atlas.file, 'image of --networks', atlas.grid, request.facts.space.grid);
    const ofMaps = {
      ...parameters,
      settings: {
        ...parameters.settings,
        networkCount: atlas?.names.length,
        isJoined: !!request.parts,
      },
      networks: atlas && { file: atlas.file, voxelCount: atlas.gridVoxelCount },
    };
    const warnings = (atlas ? atlasSpaceWarnings(atlas, space) : []).map(
      (text) => `--networks: ${text}`,
    );
    if (isSlowWithLimits(parameters.settings)) warnings.push(SLOW_EIGENVECTOR);
    if (settings.measures.includes('vmhc') && !isStandardSpace(space)) warnings.push(NO_MIDLINE);
    return {
      tasks: [
        task(CENTRALITY, ofMaps),
        task(STANDARDISE, { fwhmMm: settings.fwhm }),
        ...(settings.splitHalf ? [task(HALVES, ofMaps)] : []),
        ...(settings.saveGraph?.includes('voxels') ? [task(GRAPH, parameters)] : []),
      ],
      products: centralityProducts(settings),
      notes: { warnings, fallbacks: [] },
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
};
