import { regionalHomogeneity, rehoBytes, type RehoNeighbors } from '../../methods/local/reho.js';
import { fixedNeed } from '../../pipeline/memory.js';
import { cite } from '../../report/references.js';
import { requireGeometry, type MeasureMethod } from './method.js';

interface RehoSettings {
  rehoNeighbors: RehoNeighbors;
  isCpac: boolean;
  isSurface?: boolean;
}

const neighbourhoodOf = ({ rehoNeighbors, isSurface }: RehoSettings) =>
  isSurface
    ? `a vertex and its neighbours, or ${rehoNeighbors} voxels of one subcortical structure`
    : `a neighbourhood of ${rehoNeighbors} voxels`;

const definitionOf = (settings: RehoSettings) =>
  `Kendall’s W of the unsmoothed, denoised series over ${neighbourhoodOf(settings)}, less those that were not analysed, ` +
  (settings.isCpac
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
  memory: (size, { isSurface }, threadCount) => fixedNeed(rehoBytes(size, threadCount, isSurface)),
  fields: (_map, settings) => ({
    Method: `${definitionOf(settings)}.`,
    Neighbors: settings.rehoNeighbors,
    Definition: settings.isCpac ? 'cpac' : 'boldhub',
  }),
  caption: (_map, settings) =>
    `Kendall’s W over ${neighbourhoodOf(settings)}. It is higher by chance where there are fewer, as at the mask’s edge`,
  sentences: (_maps, settings) =>
    `Regional homogeneity, ReHo ${cite('Zang et al., 2004')}, was ${definitionOf(settings)}.`,
};
