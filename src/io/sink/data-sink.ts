import { lstatSync, readdirSync, realpathSync, statSync, type Stats } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { whileReading, whileWriting } from '../../formats/file-errors.js';
import { isPlainPath, isS3Address, parseS3Address, s3Url } from '../s3/address.js';
import { S3Folder } from '../s3/folder.js';
import { transferEach } from '../s3/transfers.js';
import { copyIfChanged } from './copy-file.js';
import { collisionError, distinctCopies, foldName, planSink } from './plan.js';
import type { DataSinkOptions, SinkCopy } from './plan.js';

interface Entry extends SinkCopy {
  isFolder: boolean;
  realSource: string;
  stats: Stats;
}

/** Where a write to `path` would land; a link at `path` itself is replaced, not followed. */
type Locate = (path: string) => string;

/** It remembers folders, so make one for each plan. */
function locator(): Locate {
  const realFolders = new Map<string, string>();
  return (path) => {
    const folder = dirname(path);
    let real = realFolders.get(folder);
    try {
      real ??= realpathSync.native(folder);
    } catch {
      real = folder;
    }
    realFolders.set(folder, real);
    return join(real, basename(path));
  };
}

/** A source and everything in it. Links are followed, so that outputs outlive the work folder. */
function listEntries(copy: SinkCopy, locate: Locate, above: readonly string[] = []): Entry[] {
  const { source, destination } = copy;
  const refuse = (problem: string) => new BoldhubError('invalid-data', problem, { file: source });
  return whileReading(source, () => {
    const own = lstatSync(source);
    const realSource = own.isSymbolicLink() ? realpathSync.native(source) : locate(source);
    const stats = own.isSymbolicLink() ? statSync(source) : own;
    const entries = [{ source, destination, isFolder: stats.isDirectory(), realSource, stats }];
    if (stats.isFile()) return entries;
    if (!stats.isDirectory()) throw refuse('This is neither a file nor a folder.');
    if (above.includes(realSource)) throw refuse('This link leads back to a folder that holds it.');
    const children = readdirSync(source).flatMap((name) => {
      const child = { source: join(source, name), destination: join(destination, name) };
      return listEntries(child, locate, [...above, realSource]);
    });
    return entries.concat(children);
  });
}

/** Refuses a name that two files need, or that one needs as a file and another as a folder. */
function checkNames(entries: readonly Entry[]): void {
  const files = distinctCopies(entries.filter(({ isFolder }) => !isFolder));
  const byName = new Map(files.map((file) => [foldName(file.destination), file]));
  const checked = new Set<string>();
  for (const entry of entries) {
    let folder = entry.isFolder ? entry.destination : dirname(entry.destination);
    for (; !checked.has(folder); folder = dirname(folder)) {
      checked.add(folder);
      const file = byName.get(foldName(folder));
      if (file) throw collisionError(file, entry);
    }
  }
}

function checkSourcesSurvive(entries: readonly Entry[], removed: readonly Entry[], locate: Locate) {
  const refuse = (writer: Entry, victim: Entry) =>
    new BoldhubError('usage', `Writing ${writer.destination} would destroy this source.`, {
      file: victim.source,
      remedy: 'Choose an output folder apart from the sources.',
    });
  const sources = new Map(entries.map((entry) => [entry.realSource, entry]));
  for (const entry of entries.filter(({ isFolder }) => !isFolder)) {
    const victim = sources.get(locate(entry.destination));
    if (victim && victim.realSource !== entry.realSource) throw refuse(entry, victim);
  }
  for (const folder of removed) {
    const place = locate(folder.destination);
    const victim = entries.find(
      ({ source, realSource }) =>
        (pathBelow(place, realSource) ?? pathBelow(folder.destination, source)) !== undefined,
    );
    if (victim) throw refuse(folder, victim);
  }
}

/** Carries out a plan. Nothing is written or removed until all of it has been checked. */
export async function copyAll(plan: readonly SinkCopy[], removeDestDir = false): Promise<void> {
  const remote = plan.find(({ destination }) => isS3Address(destination));
  if (remote) {
    const details = { file: remote.destination, remedy: 'Use dataSink for a bucket.' };
    throw new BoldhubError('usage', 'This sink writes to local folders only.', details);
  }
  const locate = locator();
  const trees = plan.map((copy) => listEntries(copy, locate));
  const entries = trees.flat();
  const removed = removeDestDir ? trees.map(([top]) => top).filter((top) => top.isFolder) : [];
  checkNames(entries);
  checkSourcesSurvive(entries, removed, locate);

  for (const { destination } of removed) {
    await whileWriting(destination, () => rm(destination, { recursive: true, force: true }));
  }
  for (const { source, destination, isFolder, stats } of entries) {
    if (isFolder) await whileWriting(destination, () => mkdir(destination, { recursive: true }));
    else if (source !== destination) await copyIfChanged({ source, destination }, stats);
  }
}

/** Carries out a plan for a bucket. A folder's old objects go only once its new ones are there. */
async function uploadAll(plan: readonly SinkCopy[], base: string, options: DataSinkOptions) {
  const address = parseS3Address(base);
  const start = s3Url(address.bucket, address.prefix).length;
  const copies = plan.map((copy) => ({ ...copy, destination: copy.destination.slice(start) }));
  const locate = locator();
  const trees = copies.map((copy) => listEntries(copy, locate));
  checkNames(trees.flat());
  const { localCopy, removeDestDir } = options;
  if (localCopy !== undefined)
    await copyAll(planSink({ ...options, baseDirectory: localCopy }), removeDestDir);

  const files = trees.flat().filter(({ isFolder }) => !isFolder);
  const sources = new Map(
    files.map((file) => [file.destination.replaceAll(sep, '/'), file.source]),
  );
  const remote = await S3Folder.open(address, options);
  try {
    await transferEach(sources, ([path, source]) => remote.upload(source, path));
    for (const [top] of trees.filter(([{ isFolder }]) => removeDestDir && isFolder)) {
      const old = (await remote.list(`${top.destination}/`)).map(({ path }) => path);
      const stale = old.filter((path) => isPlainPath(path) && !sources.has(path));
      await transferEach(stale, (path) => remote.remove(path));
    }
  } finally {
    remote.close();
  }
}

/** Nipype's DataSink, for a folder or a bucket. Returns what `planSink` gives for the same options. */
export async function dataSink(options: DataSinkOptions): Promise<SinkCopy[]> {
  const plan = planSink(options);
  const { baseDirectory = '.', localCopy, removeDestDir } = options;
  if (isS3Address(baseDirectory)) await uploadAll(plan, baseDirectory, options);
  else {
    await copyAll(plan, removeDestDir);
    if (localCopy !== undefined)
      await copyAll(planSink({ ...options, baseDirectory: localCopy }), removeDestDir);
  }
  return plan;
}
