import type { DigestOf } from '../settings/digest.js';
import { VERSION } from '../settings/version.js';
import { field, type Field, type Fields } from '../workflow/field.js';
import { parameterFolder } from '../workflow/graph/iterables.js';
import { Node } from '../workflow/graph/node.js';
import type { Runnable } from '../workflow/graph/runnable.js';
import { BYTES_PER_GB } from '../workflow/limits.js';
import { hashValue } from '../workflow/run/hash-value.js';
import type { Analysis } from './analysis.js';
import { allNotes, finishedRun, stepValuesOf, type TaskOutputs } from './finished-run.js';
import { MIB, surfaceBytes, mapStepBytes, type Counts } from './memory.js';
import { describeProducts } from './outputs/publish.js';
import type { SinkInputs } from './outputs/sink.js';
import type { ReportInputs } from './report.js';
import { needOf, reportBytes, threadsOf, type StepLimits } from './resources.js';
import { COMMON_OUTPUTS, moduleInterface, WRITTEN_PRODUCTS, type Step, type Task } from './step.js';

type Data = Record<string, unknown>;
/** The values that name the folders above a step's own, outermost first. */
type Folders = Record<string, string>[];

const WORKFLOW = 'participant';
const { data, list, optional, record } = field;

const mapFields = <T>(fields: Fields, map: (each: Field<unknown>) => T) =>
  Object.fromEntries(Object.entries(fields).map(([name, each]) => [name, map(each)]));

function foldersOf({ run, strategy }: Analysis, scope: Step['scope']): Folders {
  if (scope === 'participant') return [{ participant: run.entities.sub }];
  return scope === 'run' ? [{ run: run.name }] : [{ run: run.name }, { strategy: strategy.name }];
}

interface Placement {
  name: string;
  folders: Folders;
  module: URL;
  declaration: { inputs: Fields; outputs: Fields; alwaysRun?: boolean };
  sources: Runnable[];
  threadCount?: number;
  /** These take the outputs of the sources, in their order. */
  inputs(outputs: TaskOutputs): Data;
  memoryBytes(counts: Counts): number;
}

function runnableOf(placement: Placement, estimates: Counts): Runnable {
  const { name, folders, sources, threadCount: nProcs } = placement;
  let counts = estimates;
  const memGb = () => placement.memoryBytes(counts) / BYTES_PER_GB;
  const node = new Node(moduleInterface(placement.module, placement.declaration), {
    name,
    nProcs,
    memGb,
  });
  return {
    flat: { node, fullName: `${WORKFLOW}.${name}`, connectedOutputs: new Set() },
    id: [WORKFLOW, ...folders.map(parameterFolder), name].join('/'),
    parameters: Object.fromEntries(folders.flatMap((values) => Object.entries(values))),
    sources,
    inputsFrom(outputsOf) {
      const outputs = sources.map(outputsOf) as TaskOutputs;
      for (const each of outputs) counts = { ...counts, ...each.counts };
      return placement.inputs(outputs);
    },
  };
}

/** The task that gives each thing that a step takes, by the thing's name. */
function giversOf(
  { name, needs = {}, uses = {} }: Pick<Step, 'name' | 'needs' | 'uses'>,
  tasks: Task[],
): Map<string, Task> {
  const givers = new Map<string, Task>();
  for (const [thing, wanted] of Object.entries({ ...needs, ...uses })) {
    const found = tasks.filter(({ step }) => step.gives?.[thing] === wanted);
    if (found.length === 1) givers.set(thing, found[0]);
    else if (found.length > 1 || thing in needs)
      throw new RangeError(`The step ${name} takes "${thing}", which ${found.length} steps give.`);
  }
  return givers;
}

/** Builds the participant level's graph from what each step needs and gives. */
class Wiring {
  readonly runnables: Runnable[] = [];
  /** For each step in each scope's folder, its variants by a hash of their inputs. */
  readonly #variants = new Map<string, Map<string, Runnable>>();
  readonly #added = new Map<Task, Runnable>();
  readonly #limits: StepLimits;

  constructor(limits: StepLimits) {
    this.#limits = limits;
  }

  /** Adds a task after its sources, unless an equal one is there already. */
  addTask(each: Task, analysis: Analysis): Runnable {
    const runnable = this.#added.get(each) ?? this.#share(each, analysis);
    this.#added.set(each, runnable);
    return runnable;
  }

  /** Each thing that a step takes from an analysis, with the runnable that gives it. */
  #sourcesOf(step: Pick<Step, 'name' | 'needs' | 'uses'>, analysis: Analysis) {
    return [...giversOf(step, analysis.tasks)].map(
      ([thing, giver]) => [thing, this.addTask(giver, analysis)] as const,
    );
  }

  #share(each: Task, analysis: Analysis): Runnable {
    const { step, parameters } = each;
    const own = this.#sourcesOf(step, analysis);
    const gathered = (step.gathers ? (analysis.parts ?? []) : []).map((part) =>
      this.#sourcesOf({ name: step.name, uses: step.gathers }, part),
    );
    const direct = [own, ...gathered].flat().map(([, source]) => source);
    // Any step before this one may have corrected the counts. The latest comes last, and so wins.
    const sources = [...new Set(direct.flatMap((source) => [...source.sources, source]))];
    const folders = foldersOf(analysis, step.scope);
    const place = JSON.stringify([folders, step.name]);
    const variants = this.#variants.get(place) ?? new Map<string, Runnable>();
    this.#variants.set(place, variants);
    const hash = hashValue([parameters, sources.map(({ id }) => id)]);
    const known = variants.get(hash);
    if (known) return known;

    const { threadCount, memoryBytes } = this.#limits;
    const inputs = {
      ...step.parameters,
      ...step.needs,
      ...mapFields(step.uses ?? {}, optional),
      ...(step.gathers && { parts: list(record(step.gathers)) }),
    };
    const runnable = this.#add(analysis, {
      name: step.name,
      folders: variants.size > 0 ? [...folders, { variant: `${variants.size + 1}` }] : folders,
      module: step.module,
      declaration: { inputs, outputs: { ...step.gives, ...COMMON_OUTPUTS } },
      sources,
      threadCount: threadsOf(each, threadCount),
      inputs(outputs) {
        const taken = (things: typeof own) =>
          Object.fromEntries(
            things.map(([thing, source]) => [thing, outputs[sources.indexOf(source)][thing]]),
          );
        return {
          ...parameters,
          ...taken(own),
          ...(step.gathers && { parts: gathered.map(taken) }),
        };
      },
      memoryBytes(counts) {
        const { leastBytes, bestBytes } = needOf(each, counts, threadCount);
        return Math.max(leastBytes, Math.min(bestBytes, memoryBytes));
      },
    });
    variants.set(hash, runnable);
    return runnable;
  }

  /** The report may read every parameter and thing of the analysis, so all are in its cache key. */
  addReport(analysis: Analysis, sources: Runnable[]): Runnable {
    const { run, facts, plans, tasks } = analysis;
    const values = record({
      parameters: record(
        Object.fromEntries(tasks.map(({ step }) => [step.name, record(step.parameters)])),
      ),
      things: record(
        Object.fromEntries(tasks.flatMap(({ step }) => Object.entries(step.gives ?? {}))),
      ),
    });
    return this.#add(analysis, {
      name: 'report',
      folders: foldersOf(analysis, 'analysis'),
      module: new URL('./report.js', import.meta.url),
      declaration: {
        inputs: { run: data(), modules: list(field.string()), values },
        outputs: { products: WRITTEN_PRODUCTS },
      },
      sources,
      inputs: (outputs): ReportInputs => ({
        run: {
          space: run.entities.space,
          volumeCount: facts.volumeCount,
          repetitionTimeSeconds: run.repetitionTimeSeconds,
          isAnatomy: run.isAnatomy,
          version: VERSION,
          ...allNotes(analysis, outputs),
        },
        modules: plans.flatMap(({ section }) => section?.module.href ?? []),
        values: stepValuesOf(analysis, outputs),
      }),
      memoryBytes: (counts) => reportBytes(analysis, counts),
    });
  }

  addSink(analysis: Analysis, steps: Runnable[], report: Runnable, settingsDigest: string): void {
    const parts = analysis.parts ?? [];
    const ofParts = parts.map((part) => part.tasks.map((each) => this.addTask(each, part)));
    const sources = [...steps, report, ...ofParts.flat()];
    this.#add(analysis, {
      name: SINK_STEP,
      folders: foldersOf(analysis, 'analysis'),
      module: new URL('./outputs/sink.js', import.meta.url),
      declaration: {
        alwaysRun: true,
        inputs: { publication: data(), warnings: data() },
        outputs: { outputs: data(), warnings: data() },
      },
      sources,
      inputs(outputs): SinkInputs {
        const ofSteps = outputs.slice(0, steps.length);
        const written = outputs
          .slice(0, steps.length + 1)
          .flatMap(({ products }, at) => (analysis.tasks.at(at)?.isBorrowed ? [] : products));
        const finishedParts = parts.map((part, at) =>
          finishedRun(
            part,
            ofParts[at].map((source) => outputs[sources.indexOf(source)]),
          ),
        );
        const finished = finishedRun(analysis, ofSteps, finishedParts);
        const products = describeProducts(analysis.products, written, finished);
        return {
          publication: { outputSet: analysis.outputSet, products, settingsDigest },
          warnings: allNotes(analysis, ofSteps).warnings,
        };
      },
      // GIFTI outputs are turned from series into frames here, a slab at a time.
      memoryBytes: () =>
        mapStepBytes({ gridVoxelCount: 0 }) +
        surfaceBytes(analysis.facts) +
        (analysis.outputSet.format === 'gifti' ? 96 * MIB : 0),
    });
  }

  #add({ facts }: Analysis, placement: Placement): Runnable {
    const runnable = runnableOf(placement, facts);
    this.runnables.push(runnable);
    return runnable;
  }
}

/** The last step of every analysis. */
export const SINK_STEP = 'sink';

/** The steps of all analyses, one run after another, so that a run's scratch files can go early. */
export function wireAnalyses(
  analyses: Analysis[],
  limits: StepLimits,
  digestOf: DigestOf,
): Runnable[] {
  const wiring = new Wiring(limits);
  for (const analysis of analyses) {
    const steps = analysis.tasks.map((each) => wiring.addTask(each, analysis));
    const report = wiring.addReport(analysis, steps);
    wiring.addSink(analysis, steps, report, digestOf(analysis.strategy.name, analysis.run.name));
  }
  return wiring.runnables;
}
