import { readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { whileReading } from '../../formats/file-errors.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { grabbedFiles, withFields } from '../grab-interface.js';
import { compareNaturally } from '../natural-order.js';
import { matchEach } from '../regex-limit.js';
import { compilePattern, patternTitle, searchEach } from '../sink/python-regex.js';

export interface DataFinderOptions<Unpack extends boolean = boolean> {
  /** Folders or files. Paths are matched, and returned, with their root as it is given here. */
  rootPaths: string | readonly string[];
  /** Searched for in each path; each named group becomes an output. Default: every path. */
  matchRegex?: string | RegExp;
  ignoreRegexes?: readonly (string | RegExp)[];
  /** A root has depth 0, and what is in it depth 1. */
  minDepth?: number;
  maxDepth?: number;
  /** Whether a single match gives values instead of lists. Default: false. */
  unpackSingle?: Unpack;
}

type Column<T, Unpack> = Unpack extends true ? T | T[] : T[];

/** A group that took no part in a match is `null`. */
export type FoundData<Unpack = false> = { outPaths: Column<string, Unpack> } & Record<
  string,
  Column<string | null, Unpack>
>;

/** How many paths are matched under one time limit. */
const BATCH_SIZE = 1000;

function groupNames(regex: RegExp): string[] {
  const names = Object.keys(new RegExp(`|${regex.source}`, regex.flags).exec('')?.groups ?? {});
  if (!names.includes('outPaths')) return names;
  const remedy = 'Give the group another name.';
  throw new BoldhubError('usage', '"outPaths" is an output, and cannot be a group.', { remedy });
}

/** As Python's `os.walk`, it does not enter linked folders. */
async function* walk(folder: string, levels: number): AsyncGenerator<[string, number]> {
  if (levels < 1) return;
  const entries = await whileReading(folder, () => readdir(folder, { withFileTypes: true }));
  for (const entry of entries) {
    const path = folder === '.' ? `./${entry.name}` : folder.replace(/\/?$/, '/') + entry.name;
    yield [path, 1];
    if (!entry.isDirectory()) continue;
    for await (const [inner, depth] of walk(path, levels - 1)) yield [inner, depth + 1];
  }
}

/** Nipype's DataFinder: the files and folders whose path matches, in natural order. */
export async function dataFinder<Unpack extends boolean = false>(
  options: DataFinderOptions<Unpack>,
): Promise<FoundData<Unpack>> {
  const { matchRegex = '(.+)', ignoreRegexes = [], minDepth = 0, maxDepth = Infinity } = options;
  if (!(minDepth >= 0 && maxDepth >= minDepth)) {
    const problem = `The depths are ${minDepth} to ${maxDepth}; expected 0 ≤ minDepth ≤ maxDepth.`;
    throw new BoldhubError('usage', problem);
  }
  const regex = compilePattern(matchRegex);
  const names = groupNames(regex);
  ignoreRegexes.forEach(compilePattern);
  const found = new Map<string, Record<string, string | undefined>>();
  let batch: string[] = [];
  const matchBatch = () => {
    for (const pattern of ignoreRegexes) {
      const starts = searchEach(pattern, batch);
      batch = batch.filter((_, index) => starts[index] < 0);
    }
    const matches = matchEach(patternTitle(matchRegex), batch, (path) => {
      const [match] = path.matchAll(regex);
      return match && (match.groups ?? {});
    });
    for (const [index, groups] of matches.entries()) if (groups) found.set(batch[index], groups);
    batch = [];
  };
  const consider = (path: string, depth: number) => {
    if (depth >= minDepth) batch.push(path);
    if (batch.length === BATCH_SIZE) matchBatch();
  };

  const roots = [options.rootPaths].flat().map((root) => join(root).replace(/(?<=.)\/$/, ''));
  for (const root of roots) {
    const stats = await whileReading(root, () => stat(root));
    consider(root, 0);
    if (!stats.isDirectory()) continue;
    for await (const [path, depth] of walk(root, maxDepth)) consider(path, depth);
  }
  matchBatch();
  if (found.size === 0) {
    const problem = `No path in ${roots.join(' or ')} matches ${String(matchRegex)}.`;
    const remedy = 'Check matchRegex, ignoreRegexes and the depths.';
    throw new BoldhubError('missing-input', problem, { remedy });
  }

  const paths = [...found.keys()].sort(compareNaturally);
  const column = (read: (path: string) => string | null) =>
    options.unpackSingle && paths.length === 1 ? read(paths[0]) : paths.map(read);
  return Object.fromEntries([
    ['outPaths', column((path) => path)],
    ...names.map((name) => [name, column((path) => found.get(path)?.[name] ?? null)]),
  ]) as FoundData<Unpack>;
}

/** `dataFinder` for a workflow. `rootPaths` is an input, and `outPaths` are absolute. */
export function DataFinder<Unpack extends boolean = false>(
  options: Partial<DataFinderOptions<Unpack>> = {},
): Interface<Partial<Pick<DataFinderOptions, 'rootPaths'>>, FoundData<Unpack>> {
  const groups = groupNames(compilePattern(options.matchRegex ?? ''));
  return {
    name: 'DataFinder',
    version: '1',
    alwaysRun: true,
    inputs: { rootPaths: field.withDefault(field.data(), options.rootPaths) },
    outputs: withFields(groups, field.data(), { outPaths: grabbedFiles }),
    async work({ rootPaths = [] }) {
      const found = await dataFinder({ ...options, rootPaths });
      const paths: string | string[] = found.outPaths;
      const outPaths = Array.isArray(paths) ? paths.map((path) => resolve(path)) : resolve(paths);
      return { ...found, outPaths } as FoundData<Unpack>;
    },
  };
}
