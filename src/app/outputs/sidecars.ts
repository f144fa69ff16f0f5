import { isBidsTemplate } from '../../bids/spaces.js';
import { familyOf, measureTitle, type Measure } from '../../centrality/measures.js';
import { thresholdOf, type CentralitySettings } from '../../centrality/settings.js';
import { formatThreshold } from '../../centrality/threshold.js';
import type { DenoisingSettings } from '../../denoise/plan.js';
import { voxelSizesMm } from '../../image/grid.js';
import type { RunFacts } from '../check/inspect-run.js';
import type { CentralitySummary } from '../steps/centrality.js';
import type { DenoisingSummary } from '../steps/denoise.js';
import { QC_COLUMNS } from './qc-columns.js';

type Sidecar = Record<string, unknown>;

/** All that is known about a finished run. */
export interface RunRecord {
  entities: Record<string, string>;
  facts: RunFacts;
  /** BIDS URIs: of the inputs, the BOLD image first, and of the outputs by stem. */
  sources: { inputs: string[]; nodeMask?: string; outputs: Record<string, string> };
  denoising: { settings: DenoisingSettings; summary: DenoisingSummary };
  centrality?: {
    settings: CentralitySettings;
    summary: CentralitySummary;
    fwhmMm: number;
    constantMeasures: string[];
  };
}

const constantWarning = (measure: string) =>
  `${measure} is the same at every node, so its z-scores are all 0.`;

/** Each of the run's warnings, once. */
export function runWarnings({ facts, denoising, centrality }: RunRecord): string[] {
  return [
    ...new Set([
      ...facts.warnings,
      ...denoising.summary.warnings,
      ...(centrality?.summary.maps.flatMap(({ warnings }) => warnings) ?? []),
      ...(centrality?.constantMeasures.map(constantWarning) ?? []),
    ]),
  ];
}

function denoisingFields({ facts, denoising: { settings, summary } }: RunRecord): Sidecar {
  const degrees = summary.degreesOfFreedom;
  return {
    Denoising: {
      Strategy: settings.strategy,
      HighPassHz: settings.highPassHz,
      LowPassHz: settings.lowPassHz,
      Filter: 'butterworth',
      FilterOrder: settings.filterOrder,
      FdThresholdMm: settings.fdThresholdMm,
      HeadRadiusMm: settings.headRadiusMm,
      DummyScans: settings.dummyScans,
    },
    DegreesOfFreedom: {
      Volumes: degrees.volumes,
      Dummy: degrees.dummy,
      Censored: degrees.censored,
      Regressors: degrees.regressorRank,
      Detrending: degrees.detrending,
      Filter: degrees.filter,
      Remaining: degrees.remaining,
    },
    Fallbacks: [...facts.fallbacks, ...summary.fallbacks],
    Warnings: [...facts.warnings, ...summary.warnings],
  };
}

function imageFields({ entities, facts: { metadata, space }, sources }: RunRecord): Sidecar {
  const sizes = voxelSizesMm(space.grid).map((size) => Number(size.toPrecision(4)));
  return {
    TaskName: metadata.TaskName ?? entities.task,
    SkullStripped: true,
    ...(entities.res && { Resolution: metadata.Resolution ?? `${sizes.join(' × ')} mm` }),
    ...(!isBidsTemplate(entities.space) && {
      SpatialReference: metadata.SpatialReference ?? sources.inputs[0],
    }),
  };
}

function denoisingSidecars(record: RunRecord): Record<string, Sidecar> {
  const { facts, sources, denoising } = record;
  const common = { Sources: sources.inputs, ...denoisingFields(record) };
  const series = {
    ...imageFields(record),
    RepetitionTime: facts.repetitionTimeSeconds,
    ...common,
    Regressors: denoising.summary.regressors,
    CensoredVolumes: denoising.summary.censoredVolumes,
    NonFiniteVoxels: denoising.summary.nonFiniteCount,
    FlatVoxels: denoising.summary.flatCount,
  };
  return {
    denoised: {
      Description: 'Denoised BOLD with zero mean. Dummy and censored volumes are left out.',
      ...series,
    },
    removed: {
      Description:
        "What denoising took out: with the denoised image, it sums to the input's kept volumes.",
      ...series,
    },
    design: {
      Description: 'The regressors as they were fitted, with a row for each kept volume.',
      ...common,
    },
    outliers: {
      Description: 'Censoring, with a row for each volume after the dummy ones.',
      framewise_displacement: { Levels: { 0: 'Kept', 1: 'Censored' } },
      ...common,
    },
    qc: { Description: "The run's quality measures.", ...QC_COLUMNS, ...common },
  };
}

function methodOf(measure: Measure, settings: CentralitySettings): string {
  const edges = "Pearson's r of the denoised series";
  if (familyOf(measure) === 'lfcd') {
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
  }[measure as 'dcb'];
  return `${value}; an edge joins two nodes if ${edges} passes the threshold.`;
}

function centralitySidecars(record: RunRecord): Record<string, Sidecar> {
  if (!record.centrality) return {};
  const { settings, summary, fwhmMm, constantMeasures } = record.centrality;
  const { outputs, nodeMask } = record.sources;
  const common = { ...imageFields(record), ...denoisingFields(record), Nodes: summary.nodeCount };
  const sidecars: Record<string, Sidecar> = {
    nodes: {
      Description: 'The nodes: the voxels in the mask that are finite and not flat.',
      Type: nodeMask ? 'ROI' : 'Brain',
      Sources: [outputs.denoised, ...(nodeMask ? [nodeMask] : [])],
      ...common,
    },
  };
  for (const { measure, cutoffR, edgeCount, warnings } of summary.maps) {
    const threshold = thresholdOf(measure, settings);
    const title = measureTitle(measure);
    const allWarnings = [
      ...record.facts.warnings,
      ...record.denoising.summary.warnings,
      ...warnings,
    ];
    const map = {
      Method: methodOf(measure, settings),
      Threshold: formatThreshold(threshold),
      ...(threshold.kind === 'p' && { ThresholdTails: settings.pTails }),
      ThresholdR: cutoffR,
      Edges: edgeCount,
      ...(familyOf(measure) === 'lfcd' && { Neighbors: settings.lfcdNeighbors }),
      ...common,
      Warnings: allWarnings,
    };
    const scored = {
      Sources: [outputs[measure], outputs.nodes],
      ...map,
      ...(constantMeasures.includes(measure) && {
        Warnings: [...allWarnings, constantWarning(measure)],
      }),
    };
    sidecars[measure] = {
      Description: `${title}.`,
      Sources: [outputs.denoised, outputs.nodes],
      ...map,
    };
    sidecars[`${measure}_zstd`] = { Description: `${title}, z-scored over the nodes.`, ...scored };
    sidecars[`${measure}_smZstd`] = {
      Description: `${title}, smoothed within the nodes and then z-scored over them.`,
      SmoothingFwhmMm: fwhmMm,
      ...scored,
    };
  }
  return sidecars;
}

/** The sidecar of each work file that a run may have, by the file's stem. */
export function sidecarsOf(record: RunRecord): Record<string, Sidecar> {
  return { ...denoisingSidecars(record), ...centralitySidecars(record) };
}
