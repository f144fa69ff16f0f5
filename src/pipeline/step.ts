import { emptyNotes, type Notes } from '../errors/notes.js';
import { field, type Fields, type Values } from '../workflow/field.js';
import type { Interface, RunContext } from '../workflow/interface.js';
import { buildHash } from './build-hash.js';
import type { Counts, Need, Sizes } from './memory.js';
import { productFiles, type Product } from './product.js';

const { data, file, list, optional, record, string } = field;

type Data = Record<string, unknown>;
type None = Record<never, never>;

/**
 * A piece of the participant level's work, run in a process of its own and cached.
 *
 * Steps hand each other things. A thing is a field with a name: a step that needs it is wired to
 * the step that gives the same field under the same name.
 */
export interface Step<P = Fields, N = Fields, U = Fields, G = Fields> {
  name: string;
  /** Analyses of one participant, or of one run, share a step of that scope if its inputs are the same. */
  scope: 'participant' | 'run' | 'analysis';
  /** The module that exports the step's `run` function, made by `implement`. */
  module: URL;
  /** What a feature's check decides. The cache key, the sidecars and the report all read these values. */
  parameters: P;
  needs?: N;
  /** Things that it takes if some step gives them. */
  uses?: U;
  /** Things that it takes from each part of joined runs, as far as they are given. They reach it as the list `parts`. */
  gathers?: Fields;
  gives?: G;
  /** Whether it can use several threads. By default it has one. */
  isThreaded?(parameters: Values<P>): boolean;
  /** The peak of its process. Dry runs, Slurm's requests and the scheduler all ask this function. */
  memory(parameters: Values<P>, sizes: Sizes, threadCount: number): number | Need;
}

export const defineStep = <
  P extends Fields,
  N extends Fields = None,
  U extends Fields = None,
  G extends Fields = None,
>(
  step: Step<P, N, U, G>,
) => step;

export type InputsOf<S> =
  S extends Step<infer P, infer N, infer U, unknown>
    ? Values<P> & Values<N> & Partial<Values<U>>
    : never;
export type GivenBy<S> = S extends { gives?: infer G } ? Values<G> : never;

/** A step with its parameters for one analysis. */
export interface Task {
  step: Step;
  parameters: Data;
  /** The analysis takes the things that it gives, and another analysis publishes its products. */
  isBorrowed?: true;
}

export const task = <P extends Fields>(step: Step<P>, parameters: NoInfer<Values<P>>): Task => ({
  step,
  parameters,
});

export const WRITTEN_PRODUCTS = list(record({ product: data<Product>(), file: file() }));

/** What every step returns beside the things that it gives. */
export const COMMON_OUTPUTS = {
  products: WRITTEN_PRODUCTS,
  /** The warnings and fallbacks that hold for all of the run's outputs. */
  notes: data<Notes>(),
  /** The warnings that concern only the step's own products. */
  warnings: optional(list(string())),
  /** True counts, which replace the estimates for the steps that follow. */
  counts: optional(data<Partial<Counts>>()),
};
export type CommonOutputs = Values<typeof COMMON_OUTPUTS>;

export interface StepContext extends RunContext {
  /** Gives the file to write a product to. */
  fileOf: (product: Product) => string;
  /** Collects the warnings and fallbacks that hold for all of the run's outputs. */
  notes: Notes;
}

/** Makes a step's `run` function, with the types of its declaration. */
export function implement<S>(
  _step: S,
  work: (
    inputs: InputsOf<S>,
    context: StepContext,
  ) => Promise<GivenBy<S> & Pick<CommonOutputs, 'warnings' | 'counts'>>,
) {
  return async (inputs: InputsOf<S>, context: RunContext) => {
    const { products, fileOf } = productFiles(context.directory);
    const notes = emptyNotes();
    return { ...(await work(inputs, { ...context, fileOf, notes })), products, notes };
  };
}

/** The engine's interface for the `run` function of one of our modules. */
export function moduleInterface<I extends Fields, O extends Fields>(
  module: URL,
  { inputs, outputs, alwaysRun = false }: { inputs: I; outputs: O; alwaysRun?: boolean },
): Interface<Values<I>, Values<O>> {
  return {
    name: 'boldhub',
    // Only a job with a cache asks for the version, so no other has to read the whole build.
    get version() {
      return buildHash();
    },
    ...{ alwaysRun, inputs, outputs },
    work: { module: module.href, export: 'run' },
  };
}
