import { join, resolve } from 'node:path';
import { inspect } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { asJsonObject, readJson, writeJson } from '../../formats/json.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { withFields } from '../grab-interface.js';

type Values = Readonly<Record<string, unknown>>;

export interface JSONFileGrabberOptions {
  inFile?: string;
  /** Values for the keys that the file lacks. */
  defaults?: Values;
}

export interface JSONFileSinkOptions {
  /** Default: `datasink.json`. */
  outFile?: string;
  inDict?: Values;
  /** Laid over `inDict`; the key `a.b` is `b` inside `a`. */
  inputs?: Values;
}

const DEFAULT_NAME = 'datasink.json';

/** Nipype's JSONFileGrabber: the first-level entries of a JSON file, over their defaults. */
export async function jsonFileGrabber({
  inFile,
  defaults,
}: JSONFileGrabberOptions): Promise<Record<string, unknown>> {
  return {
    ...defaults,
    ...(inFile === undefined ? {} : asJsonObject(await readJson(inFile), inFile)),
  };
}

/** `jsonFileGrabber` for a workflow. Each key is an output, and must be in the file or `defaults`. */
export function JSONFileGrabber<const Key extends string>(
  keys: readonly Key[],
  options: JSONFileGrabberOptions = {},
): Interface<JSONFileGrabberOptions, Record<Key, unknown>> {
  return {
    name: 'JSONFileGrabber',
    version: '1',
    alwaysRun: true,
    inputs: { inFile: field.optional(field.file()), defaults: field.optional(field.data()) },
    outputs: withFields(keys, field.data()),
    async work({ inFile = options.inFile, defaults = options.defaults }) {
      const values = await jsonFileGrabber({ inFile, defaults });
      const missing = keys.find((key) => !Object.hasOwn(values, key));
      if (missing !== undefined) {
        const details = { file: inFile, remedy: suggest(missing, Object.keys(values)) };
        throw new BoldhubError('invalid-data', `"${missing}" has no value or default.`, details);
      }
      return Object.fromEntries(keys.map((key) => [key, values[key]])) as Record<Key, unknown>;
    },
  };
}

const isPlain = (value: unknown): value is Values =>
  Object.prototype.toString.call(value) === '[object Object]';

function withValue(holder: unknown, [key, ...rest]: string[], value: unknown): Values {
  const old = isPlain(holder) ? holder : {};
  return { ...old, [key]: rest.length > 0 ? withValue(old[key], rest, value) : value };
}

/** `JSON.stringify` would write NaN as null, a Map as `{}` and a typed array as an object. */
function toJson(value: unknown, place: string): unknown {
  if (Array.isArray(value) || ArrayBuffer.isView(value))
    return Array.from(value as unknown[], (item, index) => toJson(item, `${place}[${index}]`));
  if (isPlain(value)) {
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(
      entries.map(([key, item]) => [key, toJson(item, place ? `${place}.${key}` : key)]),
    );
  }
  const isSimple = ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
  if (isSimple || value === null || value instanceof Date) return value;
  throw new BoldhubError('usage', `"${place}" is ${inspect(value)}, which JSON cannot hold.`, {
    remedy: 'Give null, text, a finite number, a list or a plain object.',
  });
}

/** Nipype's JSONFileSink: writes the values atomically, and returns the file's absolute path. */
export async function jsonFileSink({
  outFile = DEFAULT_NAME,
  inDict = {},
  inputs = {},
}: JSONFileSinkOptions): Promise<string> {
  if (!isPlain(inDict))
    throw new BoldhubError('usage', `inDict is ${inspect(inDict)}; expected an object.`);
  const values = Object.entries(inputs)
    .filter(([, value]) => value !== undefined)
    .reduce((all, [key, value]) => withValue(all, key.split('.'), value), inDict);
  const file = resolve(outFile);
  await writeJson(file, toJson(values, ''));
  return file;
}

type SinkSettings = Omit<JSONFileSinkOptions, 'inputs'>;

/** `jsonFileSink` for a workflow. Without `outFile`, it writes into the node's folder. */
export function JSONFileSink<const Key extends string = never>(
  keys: readonly Key[] = [],
  options: SinkSettings = {},
): Interface<{ [K in Key]?: unknown } & SinkSettings, { outFile: string }> {
  const anything = field.optional(field.data());
  return {
    name: 'JSONFileSink',
    version: '1',
    alwaysRun: true,
    inputs: withFields(keys, anything, {
      outFile: field.optional(field.string()),
      inDict: anything,
    }),
    outputs: { outFile: field.file() },
    work: async (given, { directory }) => ({
      outFile: await jsonFileSink({
        outFile: given.outFile ?? options.outFile ?? join(directory, DEFAULT_NAME),
        inDict: given.inDict ?? options.inDict,
        inputs: Object.fromEntries(keys.map((key) => [key, given[key]])),
      }),
    }),
  };
}
