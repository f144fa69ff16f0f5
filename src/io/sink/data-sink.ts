import { constants } from 'node:fs';
import { copyFile, mkdir, readdir, realpath, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readError, writeError } from '../../errors/system-error.js';
import { writeAtomically } from '../../formats/atomic-file.js';
import {
  collisionError,
  distinctCopies,
  foldName,
  planSink,
  type DataSinkOptions,
  type SinkCopy,
} from './plan.js';

interface Entry extends SinkCopy {
  isFolder: boolean;
  realSource: string;
}

/** A source and everything in it. Links are followed, so that outputs outlive the work folder. */
async function listEntries(copy: SinkCopy, above: readonly string[] = []): Promise<Entry[]> {
  const { source, destination } = copy;
  const refuse = (problem: string) => new BoldhubError('invalid-data', problem, { file: source });
  try {
    const stats = await stat(source);
    const realSource = await realpath(source);
    const entries = [{ ...copy, isFolder: stats.isDirectory(), realSource }];
    if (stats.isFile()) return entries;
    if (!stats.isDirectory()) throw refuse('This is neither a file nor a folder.');
    if (above.includes(realSource)) throw refuse('This link leads back to a folder that holds it.');
    const children: Entry[][] = [];
    for (const name of await readdir(source)) {
      const child = { source: join(source, name), destination: join(destination, name) };
      children.push(await listEntries(child, [...above, realSource]));
    }
    return entries.concat(children.flat());
  } catch (error) {
    throw readError(source, error);
  }
}

/** Refuses a name that two files need, or that one needs as a file and another as a folder. */
function checkNames(entries: readonly Entry[]): void {
  const files = distinctCopies(entries.filter(({ isFolder }) => !isFolder));
  const byName = new Map(files.map((file) => [foldName(file.destination), file]));
  for (const entry of entries) {
    let folder = entry.isFolder ? entry.destination : dirname(entry.destination);
    for (; folder !== dirname(folder); folder = dirname(folder)) {
      const file = byName.get(foldName(folder));
      if (file) throw collisionError(file, entry);
    }
  }
}

/** Where a write to `path` would land; a link at `path` itself is replaced, not followed. */
async function landingPlace(path: string): Promise<string> {
  return join(await realpath(dirname(path)).catch(() => dirname(path)), basename(path));
}

async function checkSourcesSurvive(entries: readonly Entry[], removed: readonly Entry[]) {
  const refuse = (writer: Entry, victim: Entry) =>
    new BoldhubError('usage', `Writing ${writer.destination} would destroy this source.`, {
      file: victim.source,
      remedy: 'Choose an output folder apart from the sources.',
    });
  const sources = new Map(entries.map((entry) => [entry.realSource, entry]));
  for (const entry of entries.filter(({ isFolder }) => !isFolder)) {
    const victim = sources.get(await landingPlace(entry.destination));
    if (victim && victim.realSource !== entry.realSource) throw refuse(entry, victim);
  }
  for (const folder of removed) {
    const place = await landingPlace(folder.destination);
    const victim = entries.find(
      ({ source, realSource }) =>
        (pathBelow(place, realSource) ?? pathBelow(folder.destination, source)) !== undefined,
    );
    if (victim) throw refuse(folder, victim);
  }
}

/** Carries out a plan. Nothing is written or removed until all of it has been checked. */
export async function copyAll(plan: readonly SinkCopy[], removeDestDir = false): Promise<void> {
  const trees: Entry[][] = [];
  for (const copy of plan) trees.push(await listEntries(copy));
  const entries = trees.flat();
  const removed = removeDestDir ? trees.map(([top]) => top).filter((top) => top.isFolder) : [];
  checkNames(entries);
  await checkSourcesSurvive(entries, removed);

  const explain = (path: string) => (error: unknown) => {
    throw writeError(path, error);
  };
  for (const { destination } of removed) {
    await rm(destination, { recursive: true, force: true }).catch(explain(destination));
  }
  for (const { source, destination, isFolder } of entries) {
    if (isFolder) await mkdir(destination, { recursive: true }).catch(explain(destination));
    if (isFolder || source === destination) continue;
    // Never a hard link: a later write to the source would change the output with it.
    await writeAtomically(destination, (temporaryFile) =>
      copyFile(source, temporaryFile, constants.COPYFILE_FICLONE),
    );
  }
}

/** Nipype's DataSink for a local folder. Returns what `planSink` gives for the same options. */
export async function dataSink(options: DataSinkOptions): Promise<SinkCopy[]> {
  const plan = planSink(options);
  await copyAll(plan, options.removeDestDir);
  return plan;
}
