import type { Fields, Values } from '../workflow/field.js';
import type { GivenBy, InputsOf } from './step.js';

type Data = Record<string, unknown>;

/** The parameters of an analysis' steps, by step, and all the things that they gave. */
export interface StepValues {
  parameters: Record<string, Data>;
  things: Data;
}

/** How sidecars and report sections read what the steps were given and what they gave. */
export interface StepResults {
  /** Undefined if the analysis does not have the step. */
  find<S extends { name: string }>(step: S): (InputsOf<S> & GivenBy<S>) | undefined;
  of<S extends { name: string }>(step: S): InputsOf<S> & GivenBy<S>;
  /** The values of some things, whichever steps gave them. */
  things<F extends Fields>(fields: F): Values<F>;
}

export function stepResults({ parameters, things }: StepValues): StepResults {
  function find<S extends { name: string }>({ name }: S) {
    return name in parameters
      ? ({ ...things, ...parameters[name] } as InputsOf<S> & GivenBy<S>)
      : undefined;
  }
  return {
    find,
    things: (fields) =>
      Object.fromEntries(Object.keys(fields).map((name) => [name, things[name]])) as Values<
        typeof fields
      >,
    of(step) {
      const found = find(step);
      if (!found) throw new RangeError(`The analysis has no ${step.name} step.`);
      return found;
    },
  };
}
