import { isBidsTemplate } from '../../bids/spaces.js';
import type { CentralityMap } from '../../centrality/centrality.js';
import { familyOf, type Measure } from '../../centrality/measures.js';
import { thresholdOf, type CentralitySettings } from '../../centrality/settings.js';
import { formatThreshold } from '../../centrality/threshold.js';
import { voxelSizesMm } from '../../image/grid.js';
import { modelFields } from './model-fields.js';
import { preprocessingFields } from './preprocessing-fields.js';
import { commonWarnings, runFallbacks, type RunSummary } from './run-summary.js';

export type Sidecar = Record<string, unknown>;

/** BIDS URIs. */
export interface Sources {
  /** The BOLD image first. */
  inputs: string[];
  /** Those of them that a strategy names by a key of `select.templates`. */
  byKey: Record<string, string[]>;
  nodeMask: string[];
  template: string[];
  atlas: string[];
}

/** A finished run, with the URIs of its inputs, and of its outputs by stem. */
export interface RunRecord extends RunSummary {
  sources: Sources;
  outputs: Record<string, string>;
}

export function denoisingFields(record: RunRecord): Sidecar {
  const { classified } = record;
  const degrees = record.fitted.degreesOfFreedom;
  return {
    ...preprocessingFields(record.description),
    Denoising: modelFields(record.description),
    Decomposition: classified && {
      Origin: classified.origin,
      ClassifiedBy: classified.classifiedBy,
      Components: classified.componentCount,
      NoiseComponents: classified.noise.map((index) => index + 1),
      MaskShares: classified.maskShares && {
        Csf: classified.maskShares.csf,
        Edge: classified.maskShares.edge,
      },
    },
    DegreesOfFreedom: {
      Volumes: degrees.volumes,
      Dummy: degrees.dummy,
      Censored: degrees.censored,
      Aroma: degrees.aroma,
      Regressors: degrees.regressorRank,
      ...(degrees.voxelwise > 0 && { Voxelwise: degrees.voxelwise }),
      Detrending: degrees.detrending,
      Filter: degrees.filter,
      Remaining: degrees.remaining,
    },
    Fallbacks: runFallbacks(record),
    Warnings: commonWarnings(record),
  };
}

/** For whatever is made from the nodes' series. */
export function nodeFields({ description: { denoising }, fitted }: RunRecord): Sidecar {
  return {
    ...(denoising.detrendForCentrality && { NodesDetrended: true }),
    ...(denoising.censor?.method === 'Zero' && {
      ZeroedVolumesIncluded: fitted.degreesOfFreedom.censored,
    }),
  };
}

export function imageFields({ description: { entities, facts }, sources }: RunRecord): Sidecar {
  const { metadata, space } = facts;
  const sizes = voxelSizesMm(space.grid).map((size) => Number(size.toPrecision(4)));
  return {
    TaskName: metadata.TaskName ?? entities.task,
    SkullStripped: true,
    ...(entities.res && { Resolution: metadata.Resolution ?? `${sizes.join(' × ')} mm` }),
    ...(!isBidsTemplate(entities.space) && {
      SpatialReference: sources.template.at(0) ?? metadata.SpatialReference ?? sources.inputs[0],
    }),
  };
}

function methodOf(measure: Measure, settings: CentralitySettings): string {
  const edges = "Pearson's r of the denoised series";
  if (measure === 'lfcdb' || measure === 'lfcdw') {
    const value = measure === 'lfcdb' ? 'size' : 'sum of r';
    return `The ${value} of the ${settings.lfcdNeighbors}-connected cluster, seed included, in which ${edges} with the seed is above the threshold.`;
  }
  if (thresholdOf(measure, settings).kind === 'none') {
    return measure === 'dcw'
      ? `The sum of ${edges} to all other nodes.`
      : `The leading eigenvector, of length 1, of (1 + R) / 2, with R ${edges}.`;
  }
  const value = {
    dcb: 'The number of edges',
    dcw: 'The sum of r over the edges',
    ecb: 'The leading eigenvector, of length 1, of the 0/1 graph',
    ecw: 'The leading eigenvector, of length 1, of the r-weighted graph',
  }[measure];
  return `${value}; an edge joins two nodes if ${edges} passes the threshold.`;
}

export function measureFields(
  { measure, cutoffR, edgeCount }: Pick<CentralityMap, 'measure' | 'cutoffR' | 'edgeCount'>,
  settings: CentralitySettings,
): Sidecar {
  const threshold = thresholdOf(measure, settings);
  return {
    Method: methodOf(measure, settings),
    Threshold: formatThreshold(threshold),
    ...(threshold.kind === 'p' && { ThresholdTails: settings.pTails }),
    ThresholdR: cutoffR,
    Edges: edgeCount,
    ...(familyOf(measure) === 'lfcd' && { Neighbors: settings.lfcdNeighbors }),
  };
}
