import { loadSeries } from '../../compute/copy-series.js';
import { isStored } from '../../compute/series-source.js';
import { computeCentrality } from '../../methods/centrality/centrality.js';
import { budgetCentrality, centralityMemory } from '../../methods/centrality/memory.js';
import {
  isWeighted,
  thresholdOf,
  type CentralityMeasure,
  type CentralitySettings,
  type Family,
} from '../../methods/centrality/settings.js';
import { formatThreshold, isAllPairs } from '../../methods/centrality/threshold.js';
import type { AllPairs, Threshold } from '../../methods/centrality/threshold.js';
import { methodOf } from '../../methods/measures.js';
import { cite } from '../../report/references.js';
import { counted, listed, significant } from '../../report/wording.js';
import type { MapFacts, MeasureMethod } from './method.js';

type GraphMap = MapFacts<CentralityMeasure>;

/** For the rules that take all pairs: a pair's weight, and the same in the methods text. */
const WEIGHTS: Record<AllPairs['kind'], { symbol: string; plural: string }> = {
  none: { symbol: 'r', plural: 'correlations' },
  abs: { symbol: '|r|', plural: 'absolute correlations' },
  squared: { symbol: 'r²', plural: 'squared correlations' },
};

const NOMINAL_CUT =
  'a nominal cut as in C-PAC, not a significance level, since it counts every volume as independent';

/** What a sidecar's Method adds for a threshold that is named by a probability. */
function probabilityNote({ kind }: Threshold): string {
  if (kind === 'p')
    return ` The threshold is the r of Student's t with T - 2 degrees of freedom for T volumes: ${NOMINAL_CUT}.`;
  return kind === 'pEff'
    ? " The threshold is the r of Student's t with EffectiveDegreesOfFreedom - 1 degrees of freedom, which allows for the denoising, but not for the signal's own autocorrelation or the number of pairs."
    : '';
}

function definitionOf(measure: CentralityMeasure, settings: CentralitySettings): string {
  const edges = "Pearson's r of the denoised series";
  if (measure === 'lfcdb' || measure === 'lfcdw') {
    const value = measure === 'lfcdb' ? 'size' : 'sum of r';
    return `The ${value} of the ${settings.lfcdNeighbors}-connected cluster, seed included, in which ${edges} with the seed is above the threshold.`;
  }
  const threshold = thresholdOf(measure, settings);
  if (threshold.kind === 'none') {
    return measure === 'dcw'
      ? `The sum of ${edges} to all other nodes.`
      : `The leading eigenvector, of length 1, of (1 + R) / 2, with R ${edges}.`;
  }
  if (isAllPairs(threshold)) {
    const { symbol } = WEIGHTS[threshold.kind];
    return measure === 'dcw'
      ? `The sum of ${symbol} to all other nodes, where r is ${edges}.`
      : `The leading eigenvector, of length 1, of the matrix of ${symbol} for all pairs, where r is ${edges}.`;
  }
  const value = {
    dcb: 'The number of edges',
    dcw: 'The sum of r over the edges',
    ecb: 'The leading eigenvector, of length 1, of the 0/1 graph',
    ecw: 'The leading eigenvector, of length 1, of the r-weighted graph',
  }[measure];
  return `${value}; an edge joins two nodes if ${edges} passes the threshold.`;
}

/** Which pairs count for a map, such as `r > 0.25`; undefined if all do. */
function describeThreshold(map: GraphMap, settings: CentralitySettings): string | undefined {
  const threshold = thresholdOf(map.measure, settings);
  const cutoff = significant(map.cutoffR);
  if (isAllPairs(threshold)) return undefined;
  const tails = `${settings.pTails === 1 ? 'one' : 'two'}-tailed`;
  switch (threshold.kind) {
    case 'r':
      return `r > ${threshold.value}`;
    case 'p':
      return `r > ${cutoff} (${tails} p = ${threshold.value}: ${NOMINAL_CUT})`;
    case 'pEff':
      return `r > ${cutoff} (${tails} p < ${threshold.value}, uncorrected, for the ${significant(map.effectiveDof)} effective degrees of freedom that denoising leaves white noise)`;
    case 'sparsity': {
      const weakest = map.edgeCount ? ` (r ≥ ${cutoff})` : '';
      return `a positive r among the strongest ${significant(100 * threshold.value, 10)} % of all pairs${weakest}`;
    }
  }
}

function describeMatrix({ kind }: AllPairs): string {
  if (kind === 'none') return `the unthresholded matrix (1 + r)/2 ${cite('Wink et al., 2012')}`;
  return `the unthresholded matrix of ${WEIGHTS[kind].plural}, ${WEIGHTS[kind].symbol}`;
}

function describeFamily(family: Family, maps: GraphMap[], settings: CentralitySettings): string {
  const measures = maps.map((map) => map.measure);
  const either = (binary: string, weighted: string) =>
    listed(measures.map((measure) => (isWeighted(measure) ? weighted : binary)));
  const threshold = describeThreshold(maps[0], settings);
  const rule = thresholdOf(measures[0], settings);
  switch (family) {
    case 'degree':
      return `Degree centrality ${cite('Buckner et al., 2009')} was ${
        isAllPairs(rule)
          ? `the sum of a voxel’s ${WEIGHTS[rule.kind].plural} with all others`
          : `${either('the number (binary)', 'the summed r (weighted)')} of a voxel’s connections with ${threshold}`
      }.`;
    case 'eigenvector':
      return `Eigenvector centrality ${cite('Lohmann et al., 2010')} was the leading eigenvector of ${
        isAllPairs(rule)
          ? describeMatrix(rule)
          : `${either('the binary', 'the r-weighted')} graph of connections with ${threshold}`
      }.`;
    case 'lfcd':
      return `Local functional connectivity density ${cite('Tomasi and Volkow, 2010')} was ${either('the size (binary)', 'the summed r (weighted)')} of the ${settings.lfcdNeighbors}-connected cluster grown from each seed voxel, itself included, through voxels that correlated with it at ${threshold}.`;
  }
}

/** Degree, eigenvector centrality and lFCD, which share the rounded series and passes over the pairs. */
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
      Method: definitionOf(measure, settings) + probabilityNote(threshold),
      Threshold: formatThreshold(threshold),
      ...(threshold.kind === 'p' && { ThresholdTails: settings.pTails }),
      ...(threshold.kind === 'pEff' && {
        ThresholdTails: settings.pTails,
        EffectiveDegreesOfFreedom: effectiveDof,
      }),
      ThresholdR: cutoffR,
      Edges: edgeCount,
      ...(methodOf(measure) === 'lfcd' && { Neighbors: settings.lfcdNeighbors }),
    };
  },

  caption(map, settings) {
    const rule = thresholdOf(map.measure, settings);
    if (rule.kind === 'none') return 'all pairs';
    if (isAllPairs(rule)) return `all pairs, weighted by ${WEIGHTS[rule.kind].symbol}`;
    const edges = map.edgeCount === undefined ? '' : `; ${counted(map.edgeCount, 'edge')}`;
    return `pairs with ${describeThreshold(map, settings)}${edges}`;
  },

  sentences(maps, settings, nodeCount) {
    const families = [...new Set(maps.map(({ measure }) => methodOf(measure)))];
    const mapsOf = (family: Family) => maps.filter(({ measure }) => methodOf(measure) === family);
    return [
      `Connectivity was Pearson’s correlation, r, between the denoised series of ${counted(nodeCount, 'voxel')}.`,
      ...families.map((family) => describeFamily(family, mapsOf(family), settings)),
    ].join(' ');
  },
};
