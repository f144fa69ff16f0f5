import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { removePartials } from '../../formats/atomic-file.js';
import { readJsonObject, writeJson } from '../../formats/json.js';
import { FolderLocks } from '../../workflow/run/folder-locks.js';
import { markOf } from './file-marks.js';

/** The state of a run's outputs in one dataset, kept in `logs/runs/<run name>.json`. */
export interface RunState {
  /** Only when it is `done` do the outputs belong together and to the last settings. */
  status: 'done' | 'failed' | 'writing' | 'planned';
  /** Why it failed. */
  error?: string;
  /** Paths below the dataset by work name, such as `dcw_zstd.nii.gz` or `qc.tsv`. */
  files: Record<string, string>;
  /** Files that an earlier job wrote, and that are still to be removed. */
  stale?: string[];
  /** What each file held when it was written, by path. */
  marks?: Record<string, string | undefined>;
  /** The digest of the settings that it was done with. */
  settings?: string;
  /** A job has set out to do the run, and has not ended it. The rest is still the earlier job's. */
  pending?: { submission?: string };
}

const STATUSES = ['done', 'failed', 'writing', 'planned'];
const UNFINISHED = 'Its job was stopped, or has not reached it yet; see boldhub status.';

const folderOf = (datasetDir: string) => join(datasetDir, 'logs', 'runs');
const fileOf = (datasetDir: string, runName: string) =>
  join(folderOf(datasetDir), `${runName}.json`);

/** Has the jobs that share a dataset take turns at the part of it that `name` stands for. */
export const inTurn = <T>(datasetDir: string, name: string, work: () => Promise<T>) =>
  FolderLocks.holding(join(folderOf(datasetDir), `.${name}`), work);

export async function readRunState(
  datasetDir: string,
  runName: string,
): Promise<RunState | undefined> {
  const file = fileOf(datasetDir, runName);
  if (!existsSync(file)) return undefined;
  const state = (await readJsonObject(file)) as Partial<RunState>;
  const isBelow = (path: unknown) =>
    typeof path === 'string' && pathBelow(datasetDir, join(datasetDir, path));
  const paths = [...Object.values(state.files ?? [null]), ...(state.stale ?? [])];
  if (STATUSES.includes(state.status ?? '') && paths.every(isBelow)) return state as RunState;
  throw new BoldhubError('invalid-data', "This is not boldhub's record of a run.", {
    file,
    remedy: 'Delete it, and analyse the run again.',
  });
}

/** The runs that have a record, in the order of their names. */
export function recordedRunNames(datasetDir: string): string[] {
  const folder = folderOf(datasetDir);
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names.flatMap((name) => /^(sub-.*)\.json$/.exec(name)?.[1] ?? []);
}

/** When the group level last wrote into the dataset, in milliseconds; 0 if it never did. */
export function groupWrittenAt(datasetDir: string): number {
  const folder = folderOf(datasetDir);
  const names = readdirSync(folder).filter((name) => name.startsWith('group_'));
  return Math.max(0, ...names.map((name) => statSync(join(folder, name)).mtimeMs));
}

/**
 * By run name, for one participant or all. Outputs that were moved without `logs/` have no state.
 * A pending run is given as failed, since what it has is not what was last asked for.
 */
export async function readRunStates(
  datasetDir: string,
  participant?: string,
): Promise<Map<string, RunState>> {
  const states = new Map<string, RunState>();
  for (const runName of recordedRunNames(datasetDir)) {
    if (participant !== undefined && runName.split('_')[0] !== `sub-${participant}`) continue;
    const state = await readRunState(datasetDir, runName);
    if (!state) continue;
    states.set(runName, state.pending ? { ...state, status: 'failed', error: UNFINISHED } : state);
  }
  return states;
}

export const missingOutput = (datasetDir: string, { files }: RunState) =>
  Object.values(files).find((path) => !existsSync(join(datasetDir, path)));

/** Whether all the run's outputs are there, and were made with these settings. */
export const isDoneWith = (datasetDir: string, state: RunState | undefined, settings: string) =>
  state?.status === 'done' &&
  state.settings === settings &&
  missingOutput(datasetDir, state) === undefined;

/**
 * Records that a job wants the run done with these settings, which it may be already.
 * The returned function takes that back.
 */
export function recordPlan(
  datasetDir: string,
  runName: string,
  settings: string,
  submission: string | undefined,
): Promise<() => Promise<void>> {
  const file = fileOf(datasetDir, runName);
  return inTurn(datasetDir, runName, async () => {
    const earlier = await readRunState(datasetDir, runName);
    const pending = isDoneWith(datasetDir, earlier, settings) ? undefined : { submission };
    if (!pending && !earlier?.pending) return () => Promise.resolve();
    await writeJson(file, { status: 'planned', files: {}, ...earlier, pending });
    return () => (earlier ? writeJson(file, earlier) : rm(file));
  });
}

/** Keeps the list of what earlier jobs wrote, so that a later success can still replace it. */
export function recordFailure(datasetDir: string, runName: string, error: string): Promise<void> {
  return inTurn(datasetDir, runName, async () => {
    const { files = {}, stale, marks } = (await readRunState(datasetDir, runName)) ?? {};
    await writeJson(fileOf(datasetDir, runName), { status: 'failed', error, files, stale, marks });
  });
}

/**
 * Has `write` put a run's files in place, and removes those of its earlier files that it did not
 * replace. Gives a warning for each that stays because it is no longer what we wrote.
 * @param settings The digest of the settings that the files were made with.
 */
export function replaceOutputs(
  datasetDir: string,
  runName: string,
  files: RunState['files'],
  write: () => Promise<unknown>,
  settings?: string,
): Promise<string[]> {
  const record = (state: RunState) => writeJson(fileOf(datasetDir, runName), state);
  return inTurn(datasetDir, runName, async () => {
    const earlier = await readRunState(datasetDir, runName);
    const current = Object.values(files);
    const old = [...Object.values(earlier?.files ?? {}), ...(earlier?.stale ?? [])];
    const stale = old.filter((path) => !current.includes(path));
    const staleMarks = Object.fromEntries(stale.map((path) => [path, earlier?.marks?.[path]]));
    removePartials([...old, ...current].map((path) => join(datasetDir, path)));
    await record({ status: 'writing', files, stale, marks: staleMarks, pending: earlier?.pending });
    const warnings = [];
    for (const path of stale) {
      const file = join(datasetDir, path);
      const mark = await markOf(file);
      // A job that was stopped while writing recorded no marks.
      if (mark !== undefined && mark === (staleMarks[path] ?? mark)) rmSync(file);
      else if (existsSync(file))
        warnings.push(
          `${path} is not from this job. It has changed since boldhub wrote it, so it was not removed.`,
        );
    }
    await write();
    const marks: RunState['marks'] = {};
    for (const path of current) marks[path] = await markOf(join(datasetDir, path));
    await record({ status: 'done', files, marks, settings });
    return warnings;
  });
}
