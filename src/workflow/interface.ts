import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf } from '../errors/system-error.js';
import { field, type Fields, type Values } from './field.js';

/** What a running node is given besides its inputs. Its results should not depend on any of it. */
export interface RunContext {
  /** An empty folder for the node's files. */
  directory: string;
  /** The folder that holds those of all the nodes. */
  workDir: string;
  threadCount: number;
  /** The memory that is set aside for the node. */
  memoryBytes: number;
  /** Takes the finished share, from 0 to 1. */
  onProgress: (fraction: number) => void;
}

export type Work<In, Out> = (inputs: In, context: RunContext) => Out | Promise<Out>;

/** Where a function is exported, so that another process can run it. */
export interface ModuleExport {
  /** A path or a `file:` URL. */
  module: string | URL;
  export: string;
}

/** A unit of work with declared inputs and outputs. A node puts it into a workflow. */
export interface Interface<In = Record<string, unknown>, Out = Record<string, unknown>> {
  readonly name: string;
  /** A cached result of another version is not used. */
  readonly version: string;
  readonly alwaysRun: boolean;
  readonly inputs: Fields;
  readonly outputs: Fields;
  /** Absent from an identity interface, which does no work. */
  readonly work?: Work<In, Out> | { module: string; export: string };
}

export type FunctionOptions<I extends Fields, O extends Fields> = {
  name?: string;
  version?: string | number;
  /** For work that depends on, or changes, something that is not among its inputs. */
  alwaysRun?: boolean;
  inputs: I;
  outputs: O;
} & ({ run: Work<Values<I>, NoInfer<Values<O>>> } | ModuleExport);

function urlOf(module: string | URL): string {
  const text = String(module);
  return text.startsWith('file:') ? text : pathToFileURL(resolve(text)).href;
}

/** A module that is missing fails when it is run. */
function sourceOf(work: Work<never, unknown> | ModuleExport): string {
  if (typeof work === 'function') return String(work);
  const url = new URL(work.module);
  return `${work.export}\n${existsSync(url) ? readFileSync(url, 'utf8') : url.href}`;
}

/**
 * Wraps a function. `run` is called in this process, and a `module` and `export` in a process of the
 * pool. The function's or the module's text is part of the version; what it captures or imports is not.
 */
export function functionInterface<I extends Fields, O extends Fields>(
  options: FunctionOptions<I, O>,
): Interface<Values<I>, Values<O>> {
  const { inputs, outputs, alwaysRun = false, version = 1 } = options;
  const work =
    'run' in options ? options.run : { module: urlOf(options.module), export: options.export };
  const identity = createHash('sha256').update(sourceOf(work)).digest('hex').slice(0, 8);
  const name = options.name ?? 'Function';
  return { name, version: `${version}+${identity}`, alwaysRun, inputs, outputs, work };
}

/** Passes its inputs on unchanged: a place for iterables, joins, and a workflow's own fields. */
export function identityInterface<F extends Fields>(fields: F): Interface<Values<F>, Values<F>> {
  return { name: 'Identity', version: '1', alwaysRun: true, inputs: fields, outputs: fields };
}

/** Checks values against their declaration; `owner` opens the message. */
export function checkValues(
  fields: Fields,
  values: unknown,
  owner: string,
  base?: string,
): Record<string, unknown> {
  try {
    return field.record(fields).check(values ?? {}, base);
  } catch (cause) {
    throw new BoldhubError('usage', `${owner} ${messageOf(cause)}.`, { cause });
  }
}

export async function loadWork({
  module,
  export: name,
}: ModuleExport): Promise<Work<unknown, unknown>> {
  const work = ((await import(String(module))) as Record<string, unknown>)[name];
  if (typeof work === 'function') return work as Work<unknown, unknown>;
  throw new BoldhubError('usage', `${String(module)} exports no function "${name}".`);
}
