import { regionalHomogeneity, rehoBytes, type RehoNeighbors } from '../../methods/local/reho.js';
import { fixedNeed } from '../../pipeline/memory.js';
import { cite } from '../../report/references.js';
import { requireGeometry, type MeasureMethod } from '../centrality/method.js';

interface RehoSettings {
  rehoNeighbors: RehoNeighbors;
  isCpac: boolean;
}

const definitionOf = ({ rehoNeighbors, isCpac }: RehoSettings) =>
  `Kendall’s W of the unsmoothed, denoised series over a neighbourhood of ${rehoNeighbors} voxels, less those that were not analysed, ` +
  (isCpac
    ? 'as in C-PAC: with tied ranks rounded up, no correction for ties, and 0 on the faces of the grid'
    : 'with mid-ranks and the correction for ties');

export const rehoMethod: MeasureMethod<RehoSettings, 'reho'> = {
  async compute(series, geometry, { rehoNeighbors: neighbors, isCpac }, resources) {
    const { threads, onProgress, undetrended = series } = resources;
    const nodes = requireGeometry('ReHo', geometry, series);
    const values = await regionalHomogeneity(
      undetrended,
      nodes,
      { neighbors, isCpac },
      threads,
      onProgress,
    );
    return [{ measure: 'reho', values, warnings: [] }];
  },
  memory: (size, _settings, threadCount) => fixedNeed(rehoBytes(size, threadCount)),
  fields: (_map, settings) => ({
    Method: `${definitionOf(settings)}.`,
    Neighbors: settings.rehoNeighbors,
    Definition: settings.isCpac ? 'cpac' : 'boldhub',
  }),
  caption: (_map, { rehoNeighbors }) =>
    `Kendall’s W over ${rehoNeighbors} voxels. It is higher by chance at the mask’s edge, where there are fewer`,
  sentences: (_maps, settings) =>
    `Regional homogeneity, ReHo ${cite('Zang et al., 2004')}, was ${definitionOf(settings)}.`,
};
