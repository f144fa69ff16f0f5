import { existsSync, readdirSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject, writeJson } from '../../formats/json.js';
import { FolderLocks } from '../../workflow/run/folder-locks.js';

/** The state of a run's outputs in one dataset, kept in `logs/runs/<run name>.json`. */
export interface RunState {
  /** The outputs belong together, and to the recorded settings, only when this is `done`. */
  status: 'done' | 'failed' | 'writing' | 'planned';
  /** Why it failed. */
  error?: string;
  /** Paths below the dataset, by the key of their product or sidecar, such as `dcw_zstd.nii.gz`. */
  files: Record<string, string>;
  /** Files that an earlier job wrote, and that are still to be removed. */
  stale?: string[];
  /** By path, the checksums of what boldhub may have left there. An unfinished write has several. */
  checksums: Record<string, string[]>;
  /** The digest of the settings that it was done with. */
  settings?: string;
  /** The names of the sink rules that matched its files. Older records lack it. */
  matchedRules?: string[];
  /** A job has planned the run and not finished it. The other fields are still the earlier job's. */
  pending?: { submission?: string };
}

/** In the file, a path's checksums are joined by spaces, under `marks`. */
type StoredState = Omit<RunState, 'checksums'> & { marks?: Record<string, unknown> };

/** The environment variable that tells a Slurm task the name of its submission's folder. */
export const SUBMISSION_VARIABLE = 'BOLDHUB_SUBMISSION';

const STATUSES = ['done', 'failed', 'writing', 'planned'];
const UNFINISHED = 'Its job was stopped, or has not reached it yet; see boldhub status.';

const folderOf = (datasetDir: string) => join(datasetDir, 'logs', 'runs');
export const recordFileOf = (datasetDir: string, runName: string) =>
  join(folderOf(datasetDir), `${runName}.json`);

/** Holds a lock on the part of a dataset that `name` stands for, so that jobs take turns at it. */
export const withLock = <T>(datasetDir: string, name: string, work: () => Promise<T>) =>
  FolderLocks.holding(join(folderOf(datasetDir), `.${name}`), work);

/** Every path that a record lists. */
export const pathsOf = (state?: Partial<RunState>) => [
  ...Object.values(state?.files ?? {}),
  ...(state?.stale ?? []),
];

export function writeRunState(file: string, { checksums, ...state }: RunState): Promise<void> {
  const marks = Object.entries(checksums).map(([path, each]) => [path, each.join(' ')] as const);
  return writeJson(file, { ...state, marks: Object.fromEntries(marks) } satisfies StoredState);
}

export async function readRunState(
  datasetDir: string,
  runName: string,
): Promise<RunState | undefined> {
  const file = recordFileOf(datasetDir, runName);
  if (!existsSync(file)) return undefined;
  const { marks, ...state } = (await readJsonObject(file)) as Partial<StoredState>;
  const isBelow = (path: unknown) =>
    typeof path === 'string' && pathBelow(datasetDir, join(datasetDir, path));
  if (STATUSES.includes(state.status ?? '') && state.files && pathsOf(state).every(isBelow)) {
    const checksums = Object.entries(marks ?? {}).map(
      ([path, text]) => [path, String(text).split(' ')] as const,
    );
    return { ...state, checksums: Object.fromEntries(checksums) } as RunState;
  }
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
 * Marks a run as pending, unless it is done with these settings already. The returned function
 * restores the earlier record.
 */
export function recordPlan(
  datasetDir: string,
  runName: string,
  settings: string,
  submission: string | undefined,
): Promise<() => Promise<void>> {
  const file = recordFileOf(datasetDir, runName);
  return withLock(datasetDir, runName, async () => {
    const earlier = await readRunState(datasetDir, runName);
    const pending = isDoneWith(datasetDir, earlier, settings) ? undefined : { submission };
    if (!pending && !earlier?.pending) return () => Promise.resolve();
    await writeRunState(file, { status: 'planned', files: {}, checksums: {}, ...earlier, pending });
    return () => (earlier ? writeRunState(file, earlier) : rm(file));
  });
}

/** Records a failure. The list of files and their checksums stay, so that a later success can still replace it. */
export function recordFailure(datasetDir: string, runName: string, error: string): Promise<void> {
  return withLock(datasetDir, runName, async () => {
    const { files = {}, stale, checksums = {} } = (await readRunState(datasetDir, runName)) ?? {};
    const state: RunState = { status: 'failed', error, files, stale, checksums };
    await writeRunState(recordFileOf(datasetDir, runName), state);
  });
}
