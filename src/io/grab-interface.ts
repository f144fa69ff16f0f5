import { BoldhubError } from '../errors/boldhub-error.js';
import { field, type Field, type Fields } from '../workflow/field.js';
import type { Interface, Work } from '../workflow/interface.js';
import { grabOutputs, type GrabArgument, type Grabbed, type GrabOptions } from './grab.js';

export type GrabberOptions<In extends string, Out extends string> = Omit<
  GrabOptions<Out>,
  'fields'
> & { infields?: readonly In[] };

export type GrabberInterface<In extends string, Out extends string, Settings = unknown> = Interface<
  Record<In, GrabArgument> & Settings,
  Record<Out, Grabbed>
>;

const file = field.file();

/** `null`, a file, or lists of files to any depth. */
export const grabbedFiles: Field<unknown> = {
  check: (value, base) =>
    Array.isArray(value)
      ? value.map((item) => grabbedFiles.check(item, base))
      : value === null
        ? null
        : file.check(value, base),
  mapFiles: (value, replace) =>
    Array.isArray(value)
      ? value.map((item) => grabbedFiles.mapFiles(item, replace))
      : typeof value === 'string'
        ? replace(value)
        : value,
};

/** The same field under each name, beside an interface's own inputs, whose names are taken. */
export function withFields(
  names: readonly string[],
  each: Field<unknown>,
  own: Fields = {},
): Fields {
  const taken = names.find((name) => Object.hasOwn(own, name));
  if (taken === undefined) return { ...Object.fromEntries(names.map((n) => [n, each])), ...own };
  const remedy = 'Choose another name.';
  throw new BoldhubError('usage', `"${taken}" is an option, and cannot be a field.`, { remedy });
}

/**
 * A grabber as a workflow interface: `infields` are its inputs and `outfields` its outputs.
 * @param run Gets `options`, with `fields` filled in and the settings that are set laid over them.
 * @param settings Options that are also inputs.
 * @param output `field.data()` where the outputs are not local files.
 */
export function grabInterface<In extends string, Out extends string, Options, Settings = unknown>(
  name: string,
  options: Options & GrabberOptions<In, Out>,
  run: (
    options: NoInfer<Options> & GrabOptions<Out>,
    context: Parameters<Work<unknown, unknown>>[1],
  ) => Promise<Record<Out, Grabbed>>,
  { settings = {}, output = grabbedFiles }: { settings?: Fields; output?: Field<unknown> } = {},
): GrabberInterface<In, Out, Settings> {
  const { infields = [] } = options;
  return {
    name,
    version: '1',
    alwaysRun: true,
    inputs: withFields(infields, field.data(), settings),
    outputs: withFields(grabOutputs(options), output),
    work(given, context) {
      const set = Object.entries<unknown>(given).filter(
        ([key, value]) => Object.hasOwn(settings, key) && value !== undefined,
      );
      const fields = Object.fromEntries(infields.map((key) => [key, given[key]]));
      return run({ ...options, ...Object.fromEntries(set), fields }, context);
    },
  };
}
