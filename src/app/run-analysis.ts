import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../compute/release-memory.js';
import type { Limits } from '../workflow/limits.js';
import { centralitySettingsOf, type Analysis } from './analysis.js';
import type { Settings } from './config/settings.js';
import type { AppListener } from './events.js';
import { centrality } from './steps/centrality.js';
import { compress } from './steps/compress.js';
import type { StepContext } from './steps/context.js';
import { denoise } from './steps/denoise.js';
import { extract } from './steps/extract.js';
import { sink } from './steps/sink.js';
import { standardise } from './steps/standardise.js';

/** Takes one analysis through its steps, one after another, in folders below `workDir`. */
export async function runAnalysis(
  { run, facts, plan, sources, destination }: Analysis,
  settings: Settings,
  { workDir, limits, label }: { workDir: string; limits: Limits; label: string },
  listener: AppListener,
) {
  async function step<I, O>(work: (inputs: I, context: StepContext) => Promise<O>, inputs: I) {
    const stage = work.name;
    const directory = join(workDir, `_run_${run.name}`, stage);
    const onProgress = (fraction: number) =>
      listener({ type: 'progress', run: label, stage, fraction });
    const started = performance.now();
    onProgress(0);
    await mkdir(directory, { recursive: true });
    const { cpuCount: threadCount, memoryBytes } = limits;
    const outputs = await work(inputs, { directory, threadCount, memoryBytes, onProgress });
    await releaseMemory();
    listener({
      type: 'stage-done',
      run: label,
      stage,
      seconds: (performance.now() - started) / 1000,
    });
    return outputs;
  }

  const { mask: nodeMask, saveRemoved, fwhm: fwhmMm } = settings;
  const { series, mask } = await step(extract, { bold: run.bold, brainMask: run.mask, nodeMask });
  const { denoised, removed, tables, summary } = await step(denoise, {
    ...plan,
    series,
    saveRemoved,
  });
  const { repetitionTimeSeconds } = facts;
  const { images } = await step(compress, { denoised, removed, mask, repetitionTimeSeconds });
  const files = [...images, ...tables];
  let mapped;
  if (settings.measures.length > 0) {
    const chosen = centralitySettingsOf(settings);
    const { nodes, maps, summary } = await step(centrality, {
      denoised,
      mask,
      nodeMask,
      settings: chosen,
    });
    const { scored, constantMeasures } = await step(standardise, { maps, nodes, fwhmMm });
    files.push(nodes, ...maps, ...scored);
    mapped = { settings: chosen, summary, fwhmMm, constantMeasures };
  }
  return step(sink, {
    runName: run.name,
    entities: run.entities,
    facts,
    denoising: { settings: plan.denoising, summary },
    centrality: mapped,
    files,
    sources,
    workDir,
    destination,
  });
}
