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

/** Denoising cannot run in less than `leastBytes`, and gains nothing from more than `bestBytes`. */
export function denoisingBytes(
  { size, denoising, files, imageWork, saveRemoved }: DenoisingWork,
  threadCount: number,
) {
  const voxelwise = voxelwiseGroupsOf(denoising, files);
  const sharedBytes = memory.denoiseBytes(size, saveRemoved, threadCount);
  const fit =
    voxelwise.length > 0
      ? voxelwiseBytes(size, voxelwise, threadCount)
      : { leastBytes: sharedBytes, bestBytes: sharedBytes };
  const workBytes = signalsBytes(size, imageWork.groups, size.gridVoxelCount, threadCount);
  const imageBytes = memory.imageWorkBytes(
    size,
    imageWork.tissueVoxelCount,
    workBytes + tissueIcaBytes(size, denoising, threadCount),
    threadCount,
  );
  const designBytes = memory.wideDesignBytes(size.volumeCount, denoising, threadCount);
  return {
    leastBytes: Math.max(imageBytes, fit.leastBytes + designBytes),
    bestBytes: Math.max(imageBytes, fit.bestBytes + designBytes),
  };
}

function firstStepBytes(analysis: Analysis, { despike }: Settings, threadCount: number): number {
  const { raw, ...facts } = analysis.facts;
  return raw
    ? preprocessBytes({ ...facts, raw }, threadCount)
    : memory.extractBytes(sizesOf(analysis).input, despike ? threadCount : 1);
}

/** The least memory in which the analysis's largest step runs. */
export function largestStepBytes(analysis: Analysis, settings: Settings, threadCount: number) {
  const { input, denoised, nodes } = sizesOf(analysis);
  const { plan, imageWork, aroma } = analysis;
  const work = { ...plan, imageWork, size: input, saveRemoved: settings.saveRemoved };
  const measured = settings.measures.length > 0;
  return Math.max(
    firstStepBytes(analysis, settings, threadCount),
    icaBytes(input, icaSettingsOf(aroma), threadCount),
    classifyBytes(input, aroma?.size),
    denoisingBytes(work, threadCount).leastBytes,
    memory.compressBytes(denoised, threadCount),
    measured
      ? memory.centralityBytes(nodes, centralitySettingsOf(settings), threadCount).leastBytes
      : 0,
    memory.reportBytes(input) +
      componentBytes(input, aroma?.size.componentCount ?? 0) +
      memory.wideDesignBytes(input.volumeCount, plan.denoising),
    analysis.atlas
      ? memory.parcelsBytes(nodes, analysis.atlas.names.length, analysis.atlas.gridVoxelCount)
      : 0,
  );
}

/** Refuses an analysis that would not fit even alone and on one thread. */
export function requireMemory(
  analysis: Analysis,
  settings: Settings,
  limits: Limits,
  reservedBytes: number,
): void {
  // The later steps of a raw run depend on its mask, so the engine checks them when it exists.
  const stepBytes = analysis.facts.raw ? firstStepBytes : largestStepBytes;
  const bytes = reservedBytes + stepBytes(analysis, settings, 1);
  if (bytes <= limits.memoryBytes) return;
  const problem = `This run needs ${formatGb(bytes * 1.005)}, but the limit is ${formatGb(limits.memoryBytes)}.`;
  throw new BoldhubError('resources', problem, {
    file: analysis.run.bold,
    remedy: 'Raise --mem-gb.',
  });
}

/**
 * The threads for each step. Runs side by side waste less than threads within a run, so the CPUs
 * are shared among as many runs as there are and as fit.
 */
export function threadsPerStep(analyses: Analysis[], settings: Settings, limits: Limits): number {
  const bytesAt = (threadCount: number) =>
    analyses.reduce(
      (most, each) => Math.max(most, largestStepBytes(each, settings, threadCount)),
      0,
    );
  const sideBySide = Math.min(analyses.length, Math.floor(limits.memoryBytes / bytesAt(1))) || 1;
  let threadCount = Math.max(1, Math.floor(limits.cpuCount / sideBySide));
  while (threadCount > 1 && bytesAt(threadCount) > limits.memoryBytes) threadCount--;
  return threadCount;
}
