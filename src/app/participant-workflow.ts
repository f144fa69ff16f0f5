import { readSeriesShape } from '../formats/series-file.js';
import { field } from '../workflow/field.js';
import { Node } from '../workflow/graph/node.js';
import { functionInterface, identityInterface } from '../workflow/interface.js';
import { BYTES_PER_GB } from '../workflow/limits.js';
import { Workflow } from '../workflow/workflow.js';
import { centralitySettingsOf, sinkTargetOf, type Analysis } from './analysis.js';
import type { Settings } from './config/settings.js';
import * as memory from './memory.js';
import { sizesOf } from './resources.js';
import * as steps from './steps/interfaces.js';

export interface StepLimits {
  threadCount: number;
  memoryBytes: number;
}

const gb = (bytes: number) => bytes / BYTES_PER_GB;

function stepNodes(settings: Settings, { threadCount: nProcs, memoryBytes }: StepLimits) {
  const { mask: nodeMask, saveRemoved, fwhm: fwhmMm } = settings;
  return {
    extract: new Node(steps.EXTRACT, {
      name: 'extract',
      memGb: ({ size }) => gb(memory.extractBytes(size)),
    }),
    denoise: new Node(steps.DENOISE, {
      name: 'denoise',
      inputs: { saveRemoved },
      nProcs,
      memGb: async ({ series }) =>
        gb(memory.denoiseBytes(await readSeriesShape(series), saveRemoved, nProcs)),
    }),
    compress: new Node(steps.COMPRESS, {
      name: 'compress',
      nProcs,
      memGb: ({ size }) => gb(memory.compressBytes(size, nProcs)),
    }),
    centrality: new Node(steps.CENTRALITY, {
      name: 'centrality',
      inputs: { nodeMask, settings: centralitySettingsOf(settings) },
      nProcs,
      memGb({ size, settings: chosen }) {
        const { leastBytes, bestBytes } = memory.centralityBytes(size, chosen, nProcs);
        return gb(Math.max(leastBytes, Math.min(bestBytes, memoryBytes)));
      },
    }),
    standardise: new Node(steps.STANDARDISE, {
      name: 'standardise',
      inputs: { fwhmMm },
      memGb: ({ size }) => gb(memory.mapStepBytes(size)),
    }),
    sink: new Node(steps.SINK, { name: 'sink', memGb: gb(memory.PROCESS_BYTES) }),
  };
}

/** Iterates over the runs, and forks each over the strategies for which it passed the checks. */
function sourceNodes(analyses: Analysis[]) {
  const byRun = new Map<unknown, Analysis[]>();
  for (const each of analyses)
    byRun.set(each.run.name, [...(byRun.get(each.run.name) ?? []), each]);
  const ofRun = (run: unknown) => byRun.get(run) ?? [];
  const runs = new Node(identityInterface({ run: field.string() }), {
    name: 'runs',
    iterables: { run: [...byRun.keys()] as string[] },
  });
  const lookUp = functionInterface({
    alwaysRun: true,
    inputs: { run: field.string(), strategy: field.string() },
    outputs: { analysis: field.data<Analysis>() },
    run: ({ run, strategy }) => ({
      analysis: ofRun(run).filter((each) => each.strategy === strategy)[0],
    }),
  });
  const strategies = new Node(lookUp, {
    name: 'strategies',
    memGb: 0,
    itersource: 'runs',
    iterables: ({ run }) => ({ strategy: ofRun(run).map(({ strategy }) => strategy) }),
  });
  return { runs, strategies, anyOf: (run: string) => ofRun(run)[0] };
}

export function participantWorkflow(
  analyses: Analysis[],
  settings: Settings,
  limits: StepLimits,
): Workflow {
  const { runs, strategies, anyOf } = sourceNodes(analyses);
  const { extract, denoise, compress, centrality, standardise, sink } = stepNodes(settings, limits);
  const workflow = new Workflow('participant')
    .connect(runs, 'run', extract, 'bold', (run) => anyOf(run).run.bold)
    .connect(runs, 'run', extract, 'brainMask', (run) => anyOf(run).run.mask)
    .connect(runs, 'run', extract, 'nodeMask', (run) =>
      anyOf(run).run.mask ? undefined : settings.mask,
    )
    .connect(runs, 'run', extract, 'size', (run) => sizesOf(anyOf(run)).input)
    .connect(runs, 'run', strategies, 'run')
    .connect(extract, 'series', denoise, 'series')
    .connect(strategies, 'analysis', denoise, 'boldFile', ({ run }) => run.bold)
    .connect(strategies, 'analysis', denoise, 'confoundFiles', ({ plan }) => plan.confoundFiles)
    .connect(strategies, 'analysis', denoise, 'denoising', ({ plan }) => plan.denoising)
    .connect(
      strategies,
      'analysis',
      denoise,
      'repetitionTimeSeconds',
      ({ facts }) => facts.repetitionTimeSeconds,
    )
    .connect(denoise, 'denoised', compress, 'denoised')
    .connect(denoise, 'removed', compress, 'removed')
    .connect(extract, 'mask', compress, 'mask')
    .connect(strategies, 'analysis', compress, 'size', (analysis) => sizesOf(analysis).denoised)
    .connect(
      strategies,
      'analysis',
      compress,
      'repetitionTimeSeconds',
      ({ facts }) => facts.repetitionTimeSeconds,
    )
    .connect(strategies, 'analysis', sink, 'target', (analysis) => sinkTargetOf(analysis, settings))
    .connect(compress, 'images', sink, 'images')
    .connect(denoise, 'tables', sink, 'tables')
    .connect(denoise, 'summary', sink, 'denoised');
  if (settings.measures.length === 0) return workflow;
  return workflow
    .connect(denoise, 'denoised', centrality, 'denoised')
    .connect(extract, 'mask', centrality, 'mask')
    .connect(strategies, 'analysis', centrality, 'size', (analysis) => sizesOf(analysis).nodes)
    .connect(centrality, 'maps', standardise, 'maps')
    .connect(centrality, 'nodes', standardise, 'nodes')
    .connect(strategies, 'analysis', standardise, 'size', (analysis) => sizesOf(analysis).nodes)
    .connect(centrality, 'nodes', sink, 'nodes')
    .connect(centrality, 'maps', sink, 'maps')
    .connect(centrality, 'summary', sink, 'mapped')
    .connect(standardise, 'scored', sink, 'scored')
    .connect(standardise, 'constantMeasures', sink, 'constantMeasures');
}
