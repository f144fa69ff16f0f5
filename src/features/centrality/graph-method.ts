import { loadSeries } from '../../compute/copy-series.js';
import { isStored } from '../../compute/series-source.js';
import { computeCentrality } from '../../methods/centrality/centrality.js';
import { budgetCentrality, centralityMemory } from '../../methods/centrality/memory.js';
import { thresholdOf } from '../../methods/centrality/settings.js';
import type { CentralityMeasure, CentralitySettings } from '../../methods/centrality/settings.js';
import { formatThreshold } from '../../methods/centrality/threshold.js';
import { methodOf } from '../../methods/measures.js';
import { caption, isLimited, methodText, sentences } from './graph-wording.js';
import type { MeasureMethod } from './method.js';

/** Degree, eigenvector centrality, the hub roles and lFCD, which share the rounded series and passes over the pairs. */
export const graphMethod: MeasureMethod<CentralitySettings, CentralityMeasure> = {
  async compute(source, geometry, settings, { threads, memoryBytes, onProgress }) {
    const { seriesCount, volumeCount } = source;
    const arrays = centralityMemory(seriesCount, volumeCount, settings, threads.count);
    const budget = budgetCentrality(arrays, seriesCount, memoryBytes);
    const series =
      isStored(source) && !budget.heldCount ? await loadSeries(source, threads) : source;
    return computeCentrality(series, geometry, settings, { ...budget, threads, onProgress });
  },

  memory({ seriesCount, volumeCount }, settings, threadCount) {
    const arrays = centralityMemory(seriesCount, volumeCount, settings, threadCount);
    const { leastBytes, wholeBytes, usefulSpareBytes } = arrays;
    return { leastBytes, wholeBytes, bestBytes: wholeBytes + usefulSpareBytes };
  },

  fields({ measure, cutoffR, edgeCount, effectiveDof }, settings) {
    const threshold = thresholdOf(measure, settings);
    return {
      Method: methodText(measure, settings),
      Threshold: formatThreshold(threshold),
      ...(threshold.kind === 'p' && { ThresholdTails: settings.pTails }),
      ...(threshold.kind === 'pEff' && {
        ThresholdTails: settings.pTails,
        EffectiveDegreesOfFreedom: effectiveDof,
      }),
      ThresholdR: cutoffR,
      Edges: edgeCount,
      ...(isLimited(measure, settings) && {
        MinDistanceMm: settings.minDistanceMm,
        MaxDistanceMm: settings.maxDistanceMm,
      }),
      ...(methodOf(measure) === 'lfcd' && { Neighbors: settings.lfcdNeighbors }),
    };
  },

  caption,
  sentences,
};
