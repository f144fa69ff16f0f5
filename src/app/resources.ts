import { edgeCountAt } from '../centrality/sparsity.js';
import { signalsBytes } from '../denoise/signals/signals.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { voxelCount } from '../image/grid.js';
import { formatGb, type Limits } from '../workflow/limits.js';
import { centralitySettingsOf, type Analysis } from './analysis.js';
import { icaSettingsOf } from './aroma/check.js';
import { classifyBytes, componentBytes, icaBytes, tissueIcaBytes } from './aroma/memory.js';
import { voxelwiseGroupsOf } from './check/denoising-files.js';
import type { Settings } from './config/settings.js';
import * as memory from './memory.js';
import { preprocessBytes } from './raw/memory.js';
import type { DENOISE, InputsOf } from './steps/interfaces.js';
import { voxelwiseBytes } from './voxelwise/memory.js';

/** The sizes that an analysis has before denoising, after it, and as nodes. */
export function sizesOf({ facts, keptVolumeCount }: Pick<Analysis, 'facts' | 'keptVolumeCount'>) {
  const input = {
    seriesCount: facts.brainVoxelCount,
    volumeCount: facts.volumeCount,
    gridVoxelCount: voxelCount(facts.space.grid),
  };
  const denoised = { ...input, volumeCount: keptVolumeCount };
  return { input, denoised, nodes: { ...denoised, seriesCount: facts.nodeCount } };
}

type DenoisingWork = Pick<
  InputsOf<typeof DENOISE>,
  'size' | 'denoising' | 'files' | 'imageWork' | 'saveRemoved'
>;

export function denoisingBytes(
  { size, denoising, files, imageWork, saveRemoved }: DenoisingWork,
  threadCount: number,
): memory.Need {
  const voxelwise = voxelwiseGroupsOf(denoising, files);
  const sharedBytes = memory.denoiseBytes(size, saveRemoved, threadCount);
  const fit =
    voxelwise.length > 0
      ? voxelwiseBytes(size, voxelwise, threadCount)
      : memory.fixedNeed(sharedBytes);
  const workBytes = signalsBytes(size, imageWork.groups, size.gridVoxelCount, threadCount);
  const imageBytes = imageWork.readsSeries
    ? memory.imageWorkBytes(
        size,
        imageWork.tissueVoxelCount,
        workBytes + tissueIcaBytes(size, denoising, threadCount),
        threadCount,
      )
    : 0;
  const designBytes = memory.wideDesignBytes(size.volumeCount, denoising, threadCount);
  return {
    ...memory.fixedNeed(Math.max(imageBytes, fit.leastBytes + designBytes)),
    bestBytes: Math.max(imageBytes, fit.bestBytes + designBytes),
  };
}

function firstStepBytes(analysis: Analysis, { despike }: Settings, threadCount: number): number {
  const { raw, ...facts } = analysis.facts;
  return raw
    ? preprocessBytes({ ...facts, raw }, threadCount)
    : memory.extractBytes(sizesOf(analysis).input, despike, threadCount);
}

/** Only a sparsity fixes the number of edges; otherwise this allows for the share `density` of the pairs. */
export function savedGraphBytes(
  analysis: Analysis,
  settings: Settings,
  threadCount: number,
  density: number,
): number {
  if (!settings.saveGraph?.includes('voxels')) return 0;
  const { nodes } = sizesOf(analysis);
  const threshold = settings.degreeThreshold;
  const edgeCount = edgeCountAt(
    threshold.kind === 'sparsity' ? threshold.value : density,
    nodes.seriesCount,
  );
  return memory.graphBytes(nodes, centralitySettingsOf(settings), edgeCount, threadCount);
}

/** What the analysis's largest step needs. */
export function largestStepBytes(
  analysis: Analysis,
  settings: Settings,
  threadCount: number,
  kind: keyof memory.Need = 'wholeBytes',
) {
  const { input, denoised, nodes } = sizesOf(analysis);
  const { plan, imageWork, aroma } = analysis;
  const work = { ...plan, imageWork, size: input, saveRemoved: settings.saveRemoved };
  const measured = settings.measures.length > 0;
  return Math.max(
    firstStepBytes(analysis, settings, threadCount),
    icaBytes(input, icaSettingsOf(aroma), threadCount),
    classifyBytes(input, aroma?.size),
    denoisingBytes(work, threadCount)[kind],
    memory.compressBytes(denoised, threadCount)[kind],
    measured ? memory.centralityBytes(nodes, centralitySettingsOf(settings), threadCount)[kind] : 0,
    savedGraphBytes(analysis, settings, threadCount, 0),
    memory.reportBytes(input) +
      componentBytes(input, aroma?.size.componentCount ?? 0) +
      memory.wideDesignBytes(input.volumeCount, plan.denoising),
    analysis.atlas
      ? memory.parcelsBytes(nodes, analysis.atlas.names.length, analysis.atlas.gridVoxelCount)
      : 0,
  );
}

/** That, with the series in memory as far as `memoryBytes` allows. */
export function plannedBytes(
  analysis: Analysis,
  settings: Settings,
  threadCount: number,
  memoryBytes: number,
): number {
  const [least, whole] = (['leastBytes', 'wholeBytes'] as const).map((kind) =>
    largestStepBytes(analysis, settings, threadCount, kind),
  );
  return Math.max(least, Math.min(whole, memoryBytes));
}

/** Refuses an analysis that would not fit even alone and on one thread. */
export function requireMemory(
  analysis: Analysis,
  settings: Settings,
  limits: Limits,
  reservedBytes: number,
): void {
  // The later steps of a raw run depend on its mask, so the engine checks them when it exists.
  const bytes =
    reservedBytes +
    (analysis.facts.raw
      ? firstStepBytes(analysis, settings, 1)
      : largestStepBytes(analysis, settings, 1, 'leastBytes'));
  if (bytes <= limits.memoryBytes) return;
  const problem = `This run needs ${formatGb(bytes * 1.005)}, but the limit is ${formatGb(limits.memoryBytes)}.`;
  throw new BoldhubError('resources', problem, {
    file: analysis.run.bold,
    remedy: 'Raise --mem-gb.',
  });
}

/**
 * The threads for each step. Runs side by side waste less than threads within a run, so the CPUs
 * are shared among as many runs as there are and as fit whole.
 */
export function threadsPerStep(analyses: Analysis[], settings: Settings, limits: Limits): number {
  const bytesAt = (threadCount: number, kind: keyof memory.Need) =>
    analyses.reduce(
      (most, each) => Math.max(most, largestStepBytes(each, settings, threadCount, kind)),
      0,
    );
  const sideBySide =
    Math.min(analyses.length, Math.floor(limits.memoryBytes / bytesAt(1, 'wholeBytes'))) || 1;
  let threadCount = Math.max(1, Math.floor(limits.cpuCount / sideBySide));
  while (threadCount > 1 && bytesAt(threadCount, 'leastBytes') > limits.memoryBytes) threadCount--;
  return threadCount;
}
