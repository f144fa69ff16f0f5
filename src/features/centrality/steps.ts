import { adjacencyBytes } from '../../methods/centrality/adjacency.js';
import { edgeCountAt } from '../../methods/centrality/sparsity.js';
import { methodOf, type Measure } from '../../methods/measures.js';
import type { AnalysisRequest } from '../../pipeline/feature.js';
import {
  mapStepBytes,
  MIB,
  needFrom,
  processBytes,
  smoothingBytes,
  surfaceBytes,
} from '../../pipeline/memory.js';
import type { ImageSize, Need, RunSize, Sizes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field, type Values } from '../../workflow/field.js';
import type { RunContext } from '../../workflow/interface.js';
import { DENOISED, DENOISING_QUALITY } from '../denoise/steps.js';
import { RUN_DATA } from '../read/steps.js';
import type { MapFacts } from './method.js';
import { measureSettingsOf, methodsNeed, ofDenoised, type MeasureSettings } from './methods.js';

const { boolean, data, file, list, number, optional, record } = field;

/** What a step takes to find the nodes and their series; see `withNodes`. */
export const NODE_PARAMETERS = {
  userMask: optional(file()),
  detrend: boolean(),
  settings: data<MeasureSettings>(),
};
export const NODE_NEEDS = { brainMask: RUN_DATA.brainMask, ...DENOISED, ...DENOISING_QUALITY };

export type NodeInputs = Values<typeof NODE_PARAMETERS & typeof NODE_NEEDS>;

export const nodeParametersOf = ({ job: { settings }, strategy, facts }: AnalysisRequest) => ({
  userMask: settings.mask,
  detrend: strategy.detrendForCentrality,
  settings: { ...measureSettingsOf(settings, strategy), isSurface: facts.isSurface },
});

/** The maps of the series before filtering, over the brain mask. */
export const AMPLITUDE_MAPS = {
  amplitudeMaps: optional(list(record({ facts: data<MapFacts>(), file: file() }))),
};

export const RAW_MAPS = {
  nodesMask: file(),
  rawMaps: list(record({ measure: data<Measure>(), file: file() })),
};
const MAP_FACTS = { mapFacts: data<MapFacts[]>() };

/** What the process holds beside the methods' arrays. */
export const besideMethodsBytes = (size: ImageSize, threadCount: number) =>
  processBytes(threadCount) + (24 + 4 * threadCount) * size.gridVoxelCount + surfaceBytes(size);

/** The memory that a step has for its methods. The engine has rounded it down to whole bytes. */
export const methodsBytes = (
  { memoryBytes, threadCount }: RunContext,
  gridVoxelCount: number,
  { isSurface }: MeasureSettings,
) => 1 + memoryBytes - besideMethodsBytes({ gridVoxelCount, isSurface }, threadCount);

export function mappingBytes(size: RunSize, settings: MeasureSettings, threadCount: number): Need {
  const need = methodsNeed(size, ofDenoised(settings), threadCount);
  return needFrom((kind) => need[kind] + besideMethodsBytes(size, threadCount));
}

const MAP_PARAMETERS = {
  ...NODE_PARAMETERS,
  networks: optional(record({ file: file(), voxelCount: number() })),
};

/** The networks' image is read and freed before any map is computed. */
function mapsBytes(
  { settings, networks }: Values<typeof MAP_PARAMETERS>,
  { nodes }: Sizes,
  threadCount: number,
): Need {
  const need = mappingBytes(nodes, settings, threadCount);
  const readingBytes = networks ? mapStepBytes(nodes) + 24 * networks.voxelCount : 0;
  return needFrom((kind) => Math.max(need[kind], readingBytes));
}

/** Computes the raw map of every measure. */
export const CENTRALITY = defineStep({
  name: 'centrality',
  scope: 'analysis',
  module: new URL('./centrality.js', import.meta.url),
  parameters: MAP_PARAMETERS,
  needs: NODE_NEEDS,
  uses: AMPLITUDE_MAPS,
  gives: { ...RAW_MAPS, ...MAP_FACTS, nodeCount: number() },
  isThreaded: () => true,
  memory: mapsBytes,
});

/** For each measure, Pearson's r of its maps from the two halves of the series; null if there is none. */
export const SPLIT_HALF = { splitHalf: data<Partial<Record<Measure, number | null>>>() };

export const HALVES = defineStep({
  name: 'halves',
  scope: 'analysis',
  module: new URL('./halves.js', import.meta.url),
  parameters: MAP_PARAMETERS,
  needs: NODE_NEEDS,
  gives: SPLIT_HALF,
  isThreaded: () => true,
  memory: mapsBytes,
});

/** For each raw map, its z-scores: the smoothed ones, if there are any. */
export const SHOWN_MAPS = { shownMaps: list(file()) };

export const STANDARDISE = defineStep({
  name: 'standardise',
  scope: 'analysis',
  module: new URL('./standardise.js', import.meta.url),
  parameters: { fwhmMm: number() },
  needs: { ...RAW_MAPS, brainMask: RUN_DATA.brainMask },
  gives: {
    ...SHOWN_MAPS,
    constantMeasures: data<Measure[]>(),
  },
  memory: ({ fwhmMm }, { nodes }) => mapStepBytes(nodes) + smoothingBytes(nodes, fwhmMm),
});

export const GRAPH = defineStep({
  name: 'graph',
  scope: 'analysis',
  module: new URL('./graph.js', import.meta.url),
  parameters: NODE_PARAMETERS,
  needs: { ...NODE_NEEDS, ...MAP_FACTS },
  isThreaded: () => true,
  memory({ settings }, { nodes, density }, threadCount) {
    const threshold = settings.degreeThreshold;
    const edgeCount = edgeCountAt(
      threshold.kind === 'sparsity' ? threshold.value : density,
      nodes.seriesCount,
    );
    return (
      mappingBytes(nodes, settings, threadCount).bestBytes + adjacencyBytes(edgeCount) + 12 * MIB
    );
  },
});

/** The number of edges at the degree threshold, or 0 if no map tells it. */
export const degreeEdgeCount = (maps: MapFacts[]) =>
  maps.find(({ measure }) => methodOf(measure) === 'degree')?.edgeCount ?? 0;
