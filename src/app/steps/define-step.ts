import type { Fields } from '../../workflow/field.js';
import { functionInterface } from '../../workflow/interface.js';
import { VERSION } from '../version.js';

interface Declaration<I, O> {
  /** Raise it when the step's results change, so that cached ones are not used. */
  revision?: number;
  inputs: I;
  outputs: O;
  alwaysRun?: boolean;
}

/** A step is the function `name` of the module `name` beside `moduleUrl`, run in the pool. */
export const stepsBeside =
  (moduleUrl: string) =>
  <I extends Fields, O extends Fields>(
    name: string,
    { revision = 1, ...declaration }: Declaration<I, O>,
  ) => {
    const module = new URL(`./${name}.js`, moduleUrl);
    return functionInterface({
      name,
      version: `${VERSION}.${revision}`,
      ...declaration,
      module,
      export: name,
    });
  };
