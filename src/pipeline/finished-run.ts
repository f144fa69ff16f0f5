import { bidsUri } from '../bids/dataset-path.js';
import { isBidsTemplate } from '../bids/spaces.js';
import { mergeNotes, type Notes } from '../errors/notes.js';
import { voxelSizesMm } from '../geometry/grid.js';
import type { Analysis } from './analysis.js';
import type { FinishedRun } from './feature.js';
import { keyOf, type Product, type Sidecar } from './product.js';
import { stepResults, type StepValues } from './step-results.js';
import type { CommonOutputs, Step } from './step.js';

/** What each of an analysis' tasks returned, in the order of the tasks. */
export type TaskOutputs = (CommonOutputs & Record<string, unknown>)[];

export function stepValuesOf({ tasks }: Analysis, outputs: TaskOutputs): StepValues {
  const things = tasks.flatMap(({ step }, at) =>
    Object.keys(step.gives ?? {}).map((name) => [name, outputs[at][name]] as const),
  );
  return {
    parameters: Object.fromEntries(tasks.map(({ step, parameters }) => [step.name, parameters])),
    things: Object.fromEntries(things),
  };
}

const commonNotes = (analysis: Analysis, outputs: TaskOutputs) =>
  mergeNotes([analysis.notes, ...outputs.map(({ notes }) => notes)]);

/** The notes for the report and the terminal, which include the warnings about single products. */
export function allNotes(analysis: Analysis, outputs: TaskOutputs): Notes {
  const warnings = outputs.flatMap((each) => each.warnings ?? []);
  return mergeNotes([commonNotes(analysis, outputs), { warnings, fallbacks: [] }]);
}

function imageFieldsOf({ run, facts }: Analysis, uriOf: FinishedRun['uriOf']): Sidecar {
  const { entities, metadata } = run;
  const sizes = voxelSizesMm(facts.space.grid).map((size) => Number(size.toPrecision(4)));
  return {
    TaskName: metadata.TaskName ?? entities.task,
    SkullStripped: true,
    ...(entities.res && { Resolution: metadata.Resolution ?? `${sizes.join(' × ')} mm` }),
    ...(entities.den && { Density: metadata.Density ?? entities.den }),
    ...(!isBidsTemplate(entities.space) && {
      SpatialReference: facts.reference
        ? uriOf(facts.reference)
        : (metadata.SpatialReference ?? uriOf(run.bold)),
    }),
  };
}

export function finishedRun(
  analysis: Analysis,
  outputs: TaskOutputs,
  parts: FinishedRun[] = [],
): FinishedRun {
  const { job, run, plans, tasks, outputSet } = analysis;
  const results = stepResults(stepValuesOf(analysis, outputs));
  function uriOf(source: string | Product): string {
    if (typeof source === 'string')
      return bidsUri(source, job.datasetRoot, run.raw ? 'raw' : 'preprocessed');
    const output = analysis.outputs.get(keyOf(source));
    if (!output) throw new RangeError(`The analysis has no product ${keyOf(source)}.`);
    return bidsUri(output.destination, outputSet.datasetDir);
  }
  const urisOf = (source: string | Product) =>
    typeof source === 'string' || analysis.outputs.has(keyOf(source)) || parts.length === 0
      ? [uriOf(source)]
      : parts.map((part) => part.uriOf(source));
  const ofParts = parts.map((part, at) => {
    const named = (text: string) => `${analysis.parts?.[at].run.name}: ${text}`;
    return {
      warnings: part.notes().warnings.map(named),
      fallbacks: part.notes().fallbacks.map(named),
    };
  });
  const notes = (lastStep?: Step) => {
    const count = lastStep ? tasks.findIndex(({ step }) => step === lastStep) + 1 : tasks.length;
    return mergeNotes([...ofParts, commonNotes(analysis, outputs.slice(0, count))]);
  };
  const inputs = new Set(plans.flatMap((plan) => plan.inputs ?? []));
  const fields = plans.flatMap((plan) => Object.entries(plan.provenance?.(results, parts) ?? {}));
  const { fallbacks, warnings } = notes();
  return {
    ...results,
    ...{ uriOf, urisOf, notes },
    sources: [...inputs].filter((file) => file !== undefined).map(uriOf),
    provenance: {
      ...Object.fromEntries(fields),
      CombinedInto: analysis.joinedName,
      Fallbacks: fallbacks,
      Warnings: warnings,
    },
    imageFields: imageFieldsOf(analysis, uriOf),
  };
}
