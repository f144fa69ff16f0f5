// What the sidecars, the report and the methods text say of the graph's measures.
import {
  describeLimits,
  hasLimits,
  isRole,
  isWeighted,
  thresholdOf,
} from '../../methods/centrality/settings.js';
import type {
  CentralityMeasure,
  CentralitySettings,
  Family,
} from '../../methods/centrality/settings.js';
import { isAllPairs, type AllPairs, type Threshold } from '../../methods/centrality/threshold.js';
import { methodOf } from '../../methods/measures.js';
import { cite } from '../../report/references.js';
import { counted, listed, significant } from '../../report/wording.js';
import type { MapFacts } from './method.js';

type GraphMap = MapFacts<CentralityMeasure>;

/** For the rules that take all pairs: a pair's weight, and the same in the methods text. */
const WEIGHTS: Record<AllPairs['kind'], { symbol: string; plural: string }> = {
  none: { symbol: 'r', plural: 'correlations' },
  abs: { symbol: '|r|', plural: 'absolute correlations' },
  squared: { symbol: 'r²', plural: 'squared correlations' },
};

const NOMINAL_CUT =
  'a nominal cut as in C-PAC, not a significance level, since it counts every volume as independent';

export const isLimited = (measure: CentralityMeasure, settings: CentralitySettings) =>
  hasLimits(settings) && methodOf(measure) !== 'lfcd';

/** What a sidecar's Method adds for a threshold that is named by a probability. */
function probabilityNote({ kind }: Threshold): string {
  if (kind === 'p')
    return ` The threshold is the r of Student's t with T - 2 degrees of freedom for T volumes: ${NOMINAL_CUT}.`;
  return kind === 'pEff'
    ? " The threshold is the r of Student's t with EffectiveDegreesOfFreedom - 1 degrees of freedom, which allows for the denoising, but not for the signal's own autocorrelation or the number of pairs."
    : '';
}

const clusterText = ({ lfcdNeighbors, isSurface }: CentralitySettings) =>
  isSurface
    ? `cluster (joined by mesh edges, or ${lfcdNeighbors}-connected within a subcortical structure)`
    : `${lfcdNeighbors}-connected cluster`;

function definitionOf(measure: CentralityMeasure, settings: CentralitySettings): string {
  const edges = "Pearson's r of the denoised series";
  if (measure === 'lfcdb' || measure === 'lfcdw') {
    const value = measure === 'lfcdb' ? 'size' : 'sum of r';
    return `The ${value} of the ${clusterText(settings)}, seed included, in which ${edges} with the seed is above the threshold.`;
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
    participation:
      "1 minus the sum over the networks of (k_s / k)^2, where k_s is the sum of r over the node's edges into network s and k the sum of all k_s, or 0 if k is 0",
    moduleZ:
      "The sum of r over the node's edges into its own network, as a z-score among that network's nodes (SD with n - 1), or 0 if it has no network or the SD is 0 or undefined",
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
      const pairs = hasLimits(settings) ? 'the pairs at such distances' : 'all pairs';
      return `a positive r among the strongest ${significant(100 * threshold.value, 10)} % of ${pairs}${weakest}`;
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
      return `Local functional connectivity density ${cite('Tomasi and Volkow, 2010')} was ${either('the size (binary)', 'the summed r (weighted)')} of the ${clusterText(settings)} grown from each seed voxel, itself included, through voxels that correlated with it at ${threshold}.`;
  }
}

function describeRoles(maps: GraphMap[], settings: CentralitySettings): string {
  const roles = maps.map(({ measure }) =>
    measure === 'participation'
      ? 'the participation coefficient was 1 minus the sum of the squared shares of a voxel’s strength that went to each network'
      : 'the within-network z-score was a voxel’s strength into its own network, standardised over that network’s voxels',
  );
  return `On the r-weighted graph of connections with ${describeThreshold(maps[0], settings)}, ${roles.join(', and ')} ${cite('Guimerà and Amaral, 2005')}. Connections to voxels outside the networks were not counted in this.`;
}

/** A sidecar's Method. */
export function methodText(measure: CentralityMeasure, settings: CentralitySettings): string {
  const limits = isLimited(measure, settings)
    ? ` Only pairs of nodes ${describeLimits(settings)} count; all others have a weight of 0, and no part in a sparsity.`
    : '';
  return definitionOf(measure, settings) + limits + probabilityNote(thresholdOf(measure, settings));
}

export function caption(map: GraphMap, settings: CentralitySettings): string {
  const rule = thresholdOf(map.measure, settings);
  const pairs = isLimited(map.measure, settings) ? `pairs ${describeLimits(settings)}` : 'pairs';
  if (rule.kind === 'none') return `all ${pairs}`;
  if (isAllPairs(rule)) return `all ${pairs}, weighted by ${WEIGHTS[rule.kind].symbol}`;
  const edges = map.edgeCount === undefined ? '' : `; ${counted(map.edgeCount, 'edge')}`;
  return `${pairs} with ${describeThreshold(map, settings)}${edges}`;
}

export function sentences(
  maps: GraphMap[],
  settings: CentralitySettings,
  nodeCount: number,
): string {
  const roles = maps.filter(({ measure }) => isRole(measure));
  const others = maps.filter(({ measure }) => !isRole(measure));
  const families = [...new Set(others.map(({ measure }) => methodOf(measure)))];
  const mapsOf = (family: Family) => others.filter(({ measure }) => methodOf(measure) === family);
  const opening = families.includes('lfcd')
    ? 'Except for local functional connectivity density, only'
    : 'Only';
  return [
    `Connectivity was Pearson’s correlation, r, between the denoised series of ${counted(nodeCount, 'voxel')}.`,
    maps.some(({ measure }) => isLimited(measure, settings)) &&
      `${opening} voxels ${describeLimits(settings)} (Euclidean distance) could be connected; all other pairs had a weight of 0.`,
    ...families.map((family) => describeFamily(family, mapsOf(family), settings)),
    roles.length > 0 && describeRoles(roles, settings),
  ]
    .filter(Boolean)
    .join(' ');
}
