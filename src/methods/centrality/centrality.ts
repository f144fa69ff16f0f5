import type { Kernel } from '../../compute/kernel-interface.js';
import { currentKernel } from '../../compute/kernel.js';
import type { Eigenpair } from '../../compute/lanczos.js';
import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesSource } from '../../compute/series-source.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Geometry } from '../../geometry/geometry.js';
import { methodOf, type Measure } from '../measures.js';
import { allowedPairs, shapeWarnings, type AllowedPairs } from './allowed-pairs.js';
import { buildGraph } from './build-graph.js';
import { findCoordinates, type Coordinates } from './coordinates.js';
import { correlationOf, nominalWarnings } from './cutoff.js';
import { graphEigenpair } from './eigenvector.js';
import { flatnessWarnings } from './flatness.js';
import { localDensity } from './lfcd.js';
import { coordinateShare } from './memory.js';
import { prepareNodes, type Nodes } from './nodes.js';
import { PairSpace } from './pair-space.js';
import { summedCorrelation } from './quantise.js';
import { roleMap } from './roles.js';
import { withRooms } from './rooms.js';
import { chooseMeasures, isCentrality, isRole, isWeighted, thresholdOf } from './settings.js';
import type { CentralityMeasure, CentralitySettings } from './settings.js';
import { edgeCountAmong } from './sparsity.js';
import { checkNetworks, createStrengths } from './strengths.js';
import { formatThreshold, isAllPairs, type AllPairs, type Thresholded } from './threshold.js';
import { weightedDegree, weightedEigenpair, type WeightedGraph } from './unsigned.js';
import { unthresholdedDegree, unthresholdedEigenpair } from './unthresholded.js';

export interface CentralityMap {
  measure: Measure;
  /** One for each node. */
  values: Float64Array;
  /** The threshold as a correlation; for sparsity, the weakest edge's. */
  cutoffR?: number;
  edgeCount?: number;
  /** The ν behind a `pEff=` threshold. */
  effectiveDof?: number;
  warnings: string[];
}

export interface CentralityResources {
  threads: Threads;
  /** Memory that may be used to go faster; see `budgetCentrality`. */
  spareBytes: number;
  /** For series on disk, how many may be in memory at once. */
  heldCount?: number;
  kernel?: Kernel;
  onProgress?: ProgressListener;
}

/** From here on, the pairs take longer than starting a thread does. */
const MANY_NODES = 10_000;

interface Job extends CentralityResources {
  nodes: Nodes;
  settings: CentralitySettings;
  allowed?: AllowedPairs;
  networks?: Int32Array;
  space: () => PairSpace;
  coordinates: () => Promise<Coordinates>;
}

function eigenvectorMap(
  measure: Measure,
  { vector, converged }: Eigenpair,
  remedy = 'Use a lower threshold, or none.',
): CentralityMap {
  const values = vector.map(Math.abs);
  const warnings: string[] = [];
  if (!converged) {
    warnings.push(
      `The ${measure} eigenvector did not converge: parts of the graph are almost equally ` +
        `central, so the map is unreliable. ${remedy}`,
    );
  }
  const descending = values.toSorted().reverse();
  let carriers = 0;
  for (let share = 0; share < 0.95; carriers++) share += descending[carriers] ** 2;
  if (carriers < 0.1 * values.length) {
    warnings.push(
      `The ${measure} eigenvector sits on a small part of the nodes: ${carriers} of ` +
        `${values.length} hold 95 % of it. It describes one cluster, not the brain. ${remedy}`,
    );
  }
  return { measure, values, warnings };
}

const shortRangeRemedy = ({ settings }: Job) =>
  settings.maxDistanceMm === undefined
    ? undefined
    : 'Graphs of short edges tend to this. Raise --max-distance, or use degree.';

function graphWarnings(edgeCount: number, wanted: number, threshold: Thresholded): string[] {
  const label = formatThreshold(threshold);
  if (edgeCount === 0)
    return [`The graph at ${label} has no edges, so its maps are all zero. Lower the threshold.`];
  if (edgeCount >= wanted) return [];
  return [`${label} asks for ${wanted} edges, but only ${edgeCount} pairs have r > 0.`];
}

async function graphMaps(measures: CentralityMeasure[], threshold: Thresholded, job: Job) {
  const storing = measures.some((measure) => methodOf(measure) === 'eigenvector');
  const strengths =
    job.networks && measures.some(isRole) ? createStrengths(job.networks) : undefined;
  const graph = await buildGraph(job.space(), threshold, {
    ...job,
    pTails: job.settings.pTails,
    effectiveDof: job.settings.effectiveDof,
    storing,
    strengths,
  });
  const { counts, weightSums, edgeCount } = graph;
  const wanted =
    threshold.kind === 'sparsity' ? edgeCountAmong(threshold.value, job.space().pairCount) : -1;
  const cutoffR = wanted === 0 ? undefined : edgeCount < wanted ? 0 : graph.cut.r;
  const maps: CentralityMap[] = [];
  for (const measure of measures) {
    let map: CentralityMap = { measure, values: Float64Array.from(counts), warnings: [] };
    if (strengths && isRole(measure)) {
      map = roleMap(measure, strengths);
    } else if (methodOf(measure) === 'degree') {
      if (isWeighted(measure))
        map.values = weightSums.map((sum, node) => summedCorrelation(sum, counts[node]));
    } else if (edgeCount > 0) {
      const pair = await graphEigenpair(job.space(), graph, isWeighted(measure), job.onProgress);
      map = eigenvectorMap(measure, pair, shortRangeRemedy(job));
    }
    const warnings = [...graphWarnings(edgeCount, wanted, threshold), ...map.warnings];
    maps.push(withDof({ ...map, cutoffR, edgeCount, warnings }, threshold, job));
  }
  return maps;
}

async function allPairsMaps(measures: CentralityMeasure[], rule: AllPairs, job: Job) {
  const { nodes, threads, allowed } = job;
  const coordinates = rule.kind === 'none' && !allowed ? undefined : await job.coordinates();
  const maps: CentralityMap[] = [];
  for (const [index, measure] of measures.entries()) {
    const onProgress = (fraction: number) => job.onProgress?.((index + fraction) / measures.length);
    const family = methodOf(measure);
    const weight = rule.kind !== 'none' ? rule.kind : family === 'degree' ? 'signed' : 'shifted';
    const graph: WeightedGraph | undefined = coordinates && {
      coordinates,
      weight,
      allowed,
      threads,
      onProgress,
    };
    const map: CentralityMap =
      family === 'degree'
        ? {
            measure,
            values: await (graph ? weightedDegree(graph) : unthresholdedDegree(nodes, threads)),
            warnings: [],
          }
        : eigenvectorMap(
            measure,
            await (graph ? weightedEigenpair(graph) : unthresholdedEigenpair(nodes, threads)),
            shortRangeRemedy(job) ??
              (rule.kind === 'none' ? undefined : 'Look for an artefact that these nodes share.'),
          );
    const partnerCount = allowed && (2 * allowed.pairCount) / nodes.seriesCount;
    map.warnings.push(...flatnessWarnings(family, rule, map.values, partnerCount));
    maps.push(map);
  }
  return maps;
}

/** Adds what a `p=` or `pEff=` threshold has to say about the degrees of freedom. */
function withDof(
  map: CentralityMap,
  threshold: Thresholded,
  { nodes, settings }: Job,
): CentralityMap {
  if (threshold.kind === 'pEff') return { ...map, effectiveDof: settings.effectiveDof };
  const nominal = nominalWarnings(threshold, nodes.volumeCount, settings);
  return { ...map, warnings: [...map.warnings, ...nominal] };
}

async function lfcdMaps(
  measures: CentralityMeasure[],
  threshold: Thresholded,
  geometry: Geometry,
  job: Job,
) {
  const cutoffR = correlationOf(threshold, job.nodes.volumeCount, job.settings);
  const { sizes, sums } = await localDensity(
    job.space(),
    geometry,
    { threshold: cutoffR, neighbors: job.settings.lfcdNeighbors },
    job.onProgress,
  );
  const warnings = sizes.some((size) => size > 1)
    ? []
    : [`No neighbours pass ${formatThreshold(threshold)}, so lFCD is 1 (the seed) everywhere.`];
  return measures.map((measure): CentralityMap => {
    const values = isWeighted(measure) ? sums : sizes;
    return withDof({ measure, values, cutoffR, warnings }, threshold, job);
  });
}

/** Measures that share a threshold share a pass over the pairs; lFCD has a pass of its own. */
function passesOf(settings: CentralitySettings): CentralityMeasure[][] {
  const passes = new Map<string, CentralityMeasure[]>();
  for (const measure of chooseMeasures(settings.measures, settings).filter(isCentrality)) {
    const local = methodOf(measure) === 'lfcd';
    const key = local ? 'lfcd' : formatThreshold(thresholdOf(measure, settings));
    passes.set(key, [...(passes.get(key) ?? []), measure]);
  }
  return [...passes.values()];
}

/**
 * The chosen measures for series that are all finite and not flat. `geometry` says where they
 * lie; lFCD and the limits on distance need it. The maps do not depend on the kernel, the threads
 * or the memory.
 */
export async function computeCentrality(
  series: SeriesSource,
  geometry: Geometry | undefined,
  settings: CentralitySettings,
  resources: CentralityResources,
): Promise<CentralityMap[]> {
  const { seriesCount, volumeCount } = series;
  if (seriesCount < 2 || volumeCount < 3) {
    throw new BoldhubError(
      'invalid-data',
      `Centrality needs at least 2 nodes and 3 volumes; found ${seriesCount} and ${volumeCount}.`,
    );
  }
  const passes = passesOf(settings);
  const isGlobal = (measure: Measure) => methodOf(measure) !== 'lfcd';
  const allowed = passes.flat().some(isGlobal)
    ? allowedPairs(settings, geometry, seriesCount)
    : undefined;
  const networks = passes.flat().some(isRole)
    ? checkNetworks(settings.networks, seriesCount)
    : undefined;
  const { threads } = resources;
  if (seriesCount > MANY_NODES) threads.expectLongWork();
  const nodes = await prepareNodes(series, resources.kernel ?? currentKernel(), threads);
  let pairs: PairSpace | undefined;
  const space = () =>
    (pairs ??= new PairSpace(nodes, threads, resources.heldCount, allowed, settings.isSurface));
  let found: Promise<Coordinates> | undefined;
  const heldBytes = coordinateShare(settings, seriesCount, volumeCount, resources.spareBytes);
  const coordinates = () => (found ??= findCoordinates(nodes, threads, heldBytes));
  // The coordinates may outlive their pass, so a graph gets only the rest.
  const spareBytes = resources.spareBytes - heldBytes;

  const needsGraph = ([measure]: CentralityMeasure[]) =>
    isGlobal(measure) && !isAllPairs(thresholdOf(measure, settings));
  const maps: CentralityMap[] = [];
  for (const [index, measures] of passes.entries()) {
    const onProgress = (fraction: number) =>
      resources.onProgress?.((index + fraction) / passes.length);
    const job = {
      ...resources,
      nodes,
      settings,
      allowed,
      networks,
      space,
      coordinates,
      spareBytes,
      onProgress,
    };
    const threshold = thresholdOf(measures[0], settings);
    if (isAllPairs(threshold)) {
      maps.push(...(await withRooms(() => allPairsMaps(measures, threshold, job))));
    } else if (methodOf(measures[0]) !== 'lfcd') {
      maps.push(...(await graphMaps(measures, threshold, job)));
      // Only another graph would add to what this one leaves.
      if (passes.slice(index + 1).some(needsGraph)) await releaseMemory(threads);
    } else if (geometry?.count === seriesCount) {
      maps.push(...(await lfcdMaps(measures, threshold, geometry, job)));
    } else {
      const found = geometry?.count ?? 'no mask';
      throw new BoldhubError(
        'usage',
        `lFCD needs a mask of ${seriesCount} voxels; found ${found}.`,
      );
    }
  }
  for (const { measure, values, warnings } of maps)
    if (allowed && isGlobal(measure) && !isRole(measure))
      warnings.push(...shapeWarnings(measure, values, allowed));
  return maps;
}
