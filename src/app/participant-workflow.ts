import { field } from '../workflow/field.js';
import { Node, type AnyNode } from '../workflow/graph/node.js';
import { functionInterface, identityInterface } from '../workflow/interface.js';
import { Workflow } from '../workflow/workflow.js';
import { descriptionOf, type Analysis, type Job } from './analysis.js';
import { icaSettingsOf } from './aroma/check.js';
import type { RawFacts } from './check/raw-run.js';
import { settleAnalysis } from './raw/settle.js';
import { sizesOf } from './resources.js';
import { stepNodes, type StepLimits } from './step-nodes.js';
import type * as steps from './steps/interfaces.js';
import type { PreprocessingResult } from './steps/preprocess.js';

type Taking<Inputs> = AnyNode & { connections: { takes: Inputs } };

/** A run's strategies share a decomposition if they drop the same volumes. */
const decompositionOf = ({ aroma, plan }: Analysis) =>
  aroma ? `dummy-${plan.denoising.dummyScans}` : 'none';

/**
 * Iterates over the runs, and forks each over the strategies for which it passed the checks. If any
 * needs ICA components, a run first forks over its decompositions.
 */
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
  const sharing = ({ run, ica }: Record<string, unknown>) =>
    ofRun(run).filter((each) => ica === undefined || decompositionOf(each) === ica);
  const pick = functionInterface({
    alwaysRun: true,
    inputs: { run: field.string(), ica: field.string(), after: field.string() },
    outputs: { run: field.string(), analysis: field.data<Analysis>() },
    run: (values) => ({ run: values.run, analysis: sharing(values)[0] }),
  });
  const decompositions = analyses.some(({ aroma }) => aroma)
    ? new Node(pick, {
        name: 'decompositions',
        memGb: 0,
        itersource: 'runs',
        // The next fork sees only these values, so they repeat the run.
        iterables: ({ run }) => ({
          run: [run as string],
          ica: [...new Set(ofRun(run).map(decompositionOf))],
        }),
      })
    : undefined;
  const strategies = new Node(lookUp, {
    name: 'strategies',
    memGb: 0,
    itersource: decompositions ? 'decompositions' : 'runs',
    iterables: (source) => ({ strategy: sharing(source).map(({ strategy }) => strategy) }),
  });
  return { runs, decompositions, strategies, anyOf: (run: string) => ofRun(run)[0] };
}

type Giving<Outputs> = AnyNode & { connections: { gives: Outputs } };
type Nodes = ReturnType<typeof sourceNodes> & ReturnType<typeof stepNodes> & { workflow: Workflow };

/** Where the later steps get a run's data and its complete analysis, whatever the input's kind. */
interface Front {
  reader: Giving<Record<'series' | 'mask' | 'mean', string>>;
  checked: Giving<{ analysis: Analysis }>;
}

type Parts = Nodes & Front;

function connectExtraction({ workflow, runs, strategies, anyOf, extract }: Nodes, job: Job): Front {
  workflow
    .connect(runs, 'run', extract, 'bold', (run) => anyOf(run).run.bold)
    .connect(runs, 'run', extract, 'brainMask', (run) => anyOf(run).run.mask)
    .connect(runs, 'run', extract, 'nodeMask', (run) =>
      anyOf(run).run.mask ? undefined : job.settings.mask,
    )
    .connect(runs, 'run', extract, 'size', (run) => sizesOf(anyOf(run)).input);
  return { reader: extract, checked: strategies };
}

function connectPreprocessing(nodes: Nodes): Front {
  const { workflow, runs, strategies, anyOf, preprocess, report, sink } = nodes;
  const complete = functionInterface({
    alwaysRun: true,
    inputs: {
      analysis: field.data<Analysis>(),
      result: field.data<PreprocessingResult>(),
      confounds: field.file(),
    },
    outputs: { analysis: field.data<Analysis>() },
    run: ({ analysis, result, confounds }) => ({
      analysis: settleAnalysis(analysis, result, confounds),
    }),
  });
  const settle = new Node(complete, { name: 'settle', memGb: 0 });
  workflow
    .connect(runs, 'run', preprocess, 'bold', (run) => anyOf(run).run.bold)
    .connect(runs, 'run', preprocess, 'run', (run) => {
      const { raw, space, volumeCount, repetitionTimeSeconds } = anyOf(run).facts;
      return { raw: raw as RawFacts, space, volumeCount, repetitionTimeSeconds };
    })
    .connect(strategies, 'analysis', settle, 'analysis')
    .connect(preprocess, 'result', settle, 'result')
    .connect(preprocess, 'confounds', settle, 'confounds')
    .connect(preprocess, 'views', report, 'views')
    .connect(preprocess, 'rawFiles', sink, 'rawFiles');
  return { reader: preprocess, checked: settle };
}

type Decompositions = NonNullable<Nodes['decompositions']>;

function connectAroma(parts: Parts, decompositions: Decompositions, isRaw: boolean): void {
  const { workflow, runs, strategies, reader, preprocess, ica, aroma, denoise, report, sink } =
    parts;
  const from = [decompositions, 'analysis'] as const;
  for (const step of [ica, aroma] as Taking<steps.ComponentInputs>[]) {
    workflow
      .connect(reader, 'series', step, 'series')
      .connect(reader, 'mask', step, 'mask')
      .connect(...from, step, 'boldFile', ({ run }) => run.bold)
      .connect(...from, step, 'dummyScans', ({ plan }) => plan.denoising.dummyScans)
      .connect(...from, step, 'gridVoxelCount', (each) => sizesOf(each).input.gridVoxelCount);
    if (isRaw) workflow.connect(preprocess, 'confounds', step, 'confounds');
    else workflow.connect(...from, step, 'confounds', ({ plan }) => plan.files.confounds);
  }
  workflow
    .connect(runs, 'run', decompositions, 'after')
    .connect(decompositions, 'run', strategies, 'run')
    .connect(...from, ica, 'settings', (each) => icaSettingsOf(each.aroma))
    .connect(reader, 'mean', aroma, 'mean')
    .connect(ica, 'decomposition', aroma, 'decomposition')
    .connect(...from, aroma, 'files', (each) => each.aroma?.files)
    .connect(...from, aroma, 'settings', (each) => each.aroma?.settings)
    .connect(...from, aroma, 'size', (each) => each.aroma?.size)
    .connect(...from, aroma, 'reading', ({ plan }) => plan.reading)
    .connect(...from, aroma, 'repetitionTimeSeconds', ({ facts }) => facts.repetitionTimeSeconds)
    .connect(aroma, 'components', denoise, 'components')
    .connect(aroma, 'view', report, 'aromaView')
    .connect(aroma, 'files', sink, 'aromaFiles');
  for (const end of endsOf(parts)) workflow.connect(aroma, 'summary', end, 'classified');
}

function connectDenoising(parts: Parts, job: Job): void {
  const { workflow, reader, checked, denoise, compress, report, sink } = parts;
  const secondsOf = ({ facts }: Analysis) => facts.repetitionTimeSeconds;
  workflow
    .connect(reader, 'series', denoise, 'series')
    .connect(checked, 'analysis', denoise, 'boldFile', ({ run }) => run.bold)
    .connect(checked, 'analysis', denoise, 'files', ({ plan }) => plan.files)
    .connect(checked, 'analysis', denoise, 'reading', ({ plan }) => plan.reading)
    .connect(checked, 'analysis', denoise, 'imageWork', ({ imageWork }) => imageWork)
    .connect(checked, 'analysis', denoise, 'size', (analysis) => sizesOf(analysis).input)
    .connect(reader, 'mask', denoise, 'mask')
    .connect(checked, 'analysis', denoise, 'denoising', ({ plan }) => plan.denoising)
    .connect(checked, 'analysis', denoise, 'repetitionTimeSeconds', secondsOf)
    .connect(denoise, 'denoised', compress, 'denoised')
    .connect(denoise, 'removed', compress, 'removed')
    .connect(reader, 'mask', compress, 'mask')
    .connect(checked, 'analysis', compress, 'size', (analysis) => sizesOf(analysis).denoised)
    .connect(checked, 'analysis', compress, 'repetitionTimeSeconds', secondsOf)
    .connect(reader, 'series', report, 'series')
    .connect(reader, 'mask', report, 'mask')
    .connect(denoise, 'denoised', report, 'denoised')
    .connect(denoise, 'traces', report, 'traces')
    .connect(checked, 'analysis', sink, 'sources', ({ sources }) => sources)
    .connect(checked, 'analysis', sink, 'destination', ({ destination }) => destination)
    .connect(compress, 'images', sink, 'images')
    .connect(denoise, 'tables', sink, 'tables')
    .connect(report, 'section', sink, 'section');
  for (const end of endsOf(parts)) {
    workflow
      .connect(checked, 'analysis', end, 'description', (analysis) => descriptionOf(analysis, job))
      .connect(reader, 'mean', end, 'mean')
      .connect(denoise, 'summary', end, 'fitted');
  }
}

/** The report and the sink, by the inputs that they share. */
const endsOf = ({ report, sink }: Parts): Taking<steps.ResultInputs>[] => [report, sink];

/** Feeds a step that works on the nodes' series. */
function connectNodes(
  { workflow, reader, denoise, checked }: Parts,
  step: Taking<steps.NodeInputs>,
): void {
  workflow
    .connect(denoise, 'denoised', step, 'denoised')
    .connect(reader, 'mask', step, 'mask')
    .connect(
      checked,
      'analysis',
      step,
      'detrend',
      ({ plan }) => plan.denoising.detrendForCentrality,
    )
    .connect(checked, 'analysis', step, 'size', (analysis) => sizesOf(analysis).nodes);
}

function connectCentrality(parts: Parts): void {
  const { workflow, checked, centrality, standardise, sink } = parts;
  connectNodes(parts, centrality);
  workflow
    .connect(centrality, 'maps', standardise, 'maps')
    .connect(centrality, 'nodes', standardise, 'nodes')
    .connect(checked, 'analysis', standardise, 'size', (analysis) => sizesOf(analysis).nodes)
    .connect(centrality, 'maps', sink, 'maps');
  for (const end of endsOf(parts)) {
    workflow
      .connect(centrality, 'nodes', end, 'nodes')
      .connect(centrality, 'summary', end, 'mapped')
      .connect(standardise, 'scored', end, 'scored')
      .connect(standardise, 'constantMeasures', end, 'constantMeasures');
  }
}

export function participantWorkflow(analyses: Analysis[], job: Job, limits: StepLimits): Workflow {
  const workflow = new Workflow('participant');
  const nodes = { workflow, ...sourceNodes(analyses), ...stepNodes(job, limits) };
  const isRaw = analyses.some(({ facts }) => facts.raw);
  const parts = {
    ...nodes,
    ...(isRaw ? connectPreprocessing(nodes) : connectExtraction(nodes, job)),
  };
  const { runs, decompositions, strategies, centrality, graph, parcels, sink } = parts;
  if (decompositions) connectAroma(parts, decompositions, isRaw);
  else workflow.connect(runs, 'run', strategies, 'run');
  connectDenoising(parts, job);
  if (job.settings.measures.length > 0) connectCentrality(parts);
  if (job.settings.saveGraph?.includes('voxels')) {
    connectNodes(parts, graph);
    // Degree comes first among the maps.
    workflow.connect(
      centrality,
      'summary',
      graph,
      'edgeCount',
      ({ maps }) => maps[0].edgeCount ?? 0,
    );
    workflow.connect(graph, 'files', sink, 'graphFiles');
  }
  if (job.atlas) {
    connectNodes(parts, parcels);
    workflow.connect(parcels, 'files', sink, 'parcelFiles');
    for (const end of endsOf(parts)) workflow.connect(parcels, 'summary', end, 'parcelled');
  }
  return workflow;
}
