import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject, writeJson } from '../../formats/json.js';

/** The state of a run's outputs in one dataset, kept in `logs/runs/<run name>.json`. */
export interface RunState {
  /** Only when it is `done` do the outputs belong together and to the last settings. */
  status: 'done' | 'failed' | 'writing';
  /** Why it failed. */
  error?: string;
  /** Paths below the dataset by work name, such as `dcw_zstd.nii.gz` or `qc.tsv`. */
  files: Record<string, string>;
  /** Files that an earlier job wrote, and that are still to be removed. */
  stale?: string[];
}

const folderOf = (datasetDir: string) => join(datasetDir, 'logs', 'runs');
const fileOf = (datasetDir: string, runName: string) =>
  join(folderOf(datasetDir), `${runName}.json`);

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
  if (['done', 'failed', 'writing'].includes(state.status ?? '') && paths.every(isBelow))
    return state as RunState;
  throw new BoldhubError('invalid-data', "This is not boldhub's record of a run.", {
    file,
    remedy: 'Delete it, and analyse the run again.',
  });
}

/** By run name, for one participant or all. Outputs that were moved without `logs/` have no state. */
export async function readRunStates(
  datasetDir: string,
  participant?: string,
): Promise<Map<string, RunState>> {
  const states = new Map<string, RunState>();
  const folder = folderOf(datasetDir);
  for (const name of existsSync(folder) ? readdirSync(folder).sort() : []) {
    const runName = /^(sub-.*)\.json$/.exec(name)?.[1];
    if (participant !== undefined && runName?.split('_')[0] !== `sub-${participant}`) continue;
    const state = runName && (await readRunState(datasetDir, runName));
    if (state) states.set(runName, state);
  }
  return states;
}

/** Keeps the list of what earlier jobs wrote, so that a later success can still replace it. */
export async function recordFailure(
  datasetDir: string,
  runName: string,
  error: string,
): Promise<void> {
  const earlier = await readRunState(datasetDir, runName);
  await writeJson(fileOf(datasetDir, runName), { files: {}, ...earlier, status: 'failed', error });
}

/** Has `write` put a run's files in place, and removes those of its earlier files that it did not replace. */
export async function replaceOutputs(
  datasetDir: string,
  runName: string,
  files: RunState['files'],
  write: () => Promise<unknown>,
): Promise<void> {
  const earlier = await readRunState(datasetDir, runName);
  const current = new Set(Object.values(files));
  const stale = [...Object.values(earlier?.files ?? {}), ...(earlier?.stale ?? [])].filter(
    (path) => !current.has(path),
  );
  await writeJson(fileOf(datasetDir, runName), { status: 'writing', files, stale });
  for (const path of stale) rmSync(join(datasetDir, path), { force: true });
  await write();
  await writeJson(fileOf(datasetDir, runName), { status: 'done', files });
}
