import { readSeriesShape } from '../formats/series-file.js';
import { Node } from '../workflow/graph/node.js';
import { BYTES_PER_GB } from '../workflow/limits.js';
import { centralitySettingsOf, type Job } from './analysis.js';
import { classifyBytes, componentBytes, icaBytes } from './aroma/memory.js';
import * as memory from './memory.js';
import { preprocessBytes } from './raw/memory.js';
import { denoisingBytes, sizesOf } from './resources.js';
import * as steps from './steps/interfaces.js';

export interface StepLimits {
  threadCount: number;
  memoryBytes: number;
}

const gb = (bytes: number) => bytes / BYTES_PER_GB;

/** A node for each step, with its settings and its estimates. */
export function stepNodes(
  { settings, atlas }: Job,
  { threadCount: nProcs, memoryBytes }: StepLimits,
) {
  const { mask: nodeMask, saveRemoved, fwhm: fwhmMm, despike, template } = settings;
  const onNodes = { nodeMask, settings: centralitySettingsOf(settings) };
  const asFits = ({ leastBytes, bestBytes }: memory.Need) =>
    gb(Math.max(leastBytes, Math.min(bestBytes, memoryBytes)));
  return {
    extract: new Node(steps.EXTRACT, {
      name: 'extract',
      inputs: { despike },
      nProcs: despike ? nProcs : 1,
      memGb: ({ size }) => gb(memory.extractBytes(size, despike, nProcs)),
    }),
    preprocess: new Node(steps.PREPROCESS, {
      name: 'preprocess',
      inputs: { nodeMask, template },
      nProcs,
      memGb: ({ run }) => gb(preprocessBytes(run, nProcs)),
    }),
    ica: new Node(steps.ICA, {
      name: 'ica',
      nProcs,
      memGb: async ({ series, gridVoxelCount, settings: chosen }) =>
        gb(icaBytes({ ...(await readSeriesShape(series)), gridVoxelCount }, chosen, nProcs)),
    }),
    aroma: new Node(steps.AROMA, {
      name: 'aroma',
      memGb: async ({ series, gridVoxelCount, size }) =>
        gb(classifyBytes({ ...(await readSeriesShape(series)), gridVoxelCount }, size)),
    }),
    denoise: new Node(steps.DENOISE, {
      name: 'denoise',
      inputs: { saveRemoved },
      nProcs,
      memGb: (inputs) => asFits(denoisingBytes(inputs, nProcs)),
    }),
    compress: new Node(steps.COMPRESS, {
      name: 'compress',
      nProcs,
      memGb: ({ size }) => asFits(memory.compressBytes(size, nProcs)),
    }),
    centrality: new Node(steps.CENTRALITY, {
      name: 'centrality',
      inputs: onNodes,
      nProcs,
      memGb: ({ size, settings: chosen }) => asFits(memory.centralityBytes(size, chosen, nProcs)),
    }),
    standardise: new Node(steps.STANDARDISE, {
      name: 'standardise',
      inputs: { fwhmMm },
      memGb: ({ size }) => gb(memory.mapStepBytes(size)),
    }),
    graph: new Node(steps.GRAPH, {
      name: 'graph',
      inputs: onNodes,
      nProcs,
      memGb: ({ size, settings: chosen, edgeCount }) =>
        gb(memory.graphBytes(size, chosen, edgeCount, nProcs)),
    }),
    parcels: new Node(steps.PARCELS, {
      name: 'parcels',
      inputs: {
        ...onNodes,
        atlas: settings.atlas,
        label: atlas?.label,
        names: atlas?.names,
        minCoverage: settings.minCoverage,
        saveGraph: settings.saveGraph?.includes('parcels') ?? false,
      },
      memGb: ({ size, names }) =>
        gb(memory.parcelsBytes(size, names.length, atlas?.gridVoxelCount ?? 0)),
    }),
    report: new Node(steps.REPORT, {
      name: 'report',
      memGb: ({ description: { facts, denoising }, classified }) => {
        const { input } = sizesOf({ facts, keptVolumeCount: 0 });
        return gb(
          memory.reportBytes(input) +
            componentBytes(input, classified?.componentCount ?? 0) +
            memory.wideDesignBytes(facts.volumeCount, denoising),
        );
      },
    }),
    sink: new Node(steps.SINK, {
      name: 'sink',
      memGb: gb(memory.mapStepBytes({ gridVoxelCount: 0 })),
    }),
  };
}
