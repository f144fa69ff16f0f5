import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseBidsName, type Entities } from '../../bids/entities.js';
import { MEASURES } from '../../centrality/measures.js';
import { STRATEGY_NAMES } from '../../denoise/strategies.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject } from '../../formats/json.js';
import { isFolder } from '../../io/local-folder.js';
import { compareNaturally } from '../../io/natural-order.js';
import { matchTemplate, openFolder } from '../../io/select-files.js';
import { stemOf } from '../outputs/naming.js';
import { readRunStates, type RunState } from '../outputs/run-records.js';
import { listOf } from '../select/nothing-found.js';

/** What the participant level left of one run. */
export interface RunOutputs {
  name: string;
  entities: Entities;
  /** Absolute paths by work name, such as `dcw_zstd.nii.gz` or `qc.json`. */
  files: Partial<Record<string, string>>;
  /** Why the files cannot be used. */
  defect?: string;
}

export interface Dataset {
  dir: string;
  /** The strategy that its folder is named after; none for the output folder itself. */
  folder?: string;
  runs: RunOutputs[];
}

const TEMPLATE = 'sub-{subject}/{?ses-{session}/}func/sub-{subject}_*';
const MEASURE = `(${MEASURES.join('|')})`;

/** The endings of the standard names that the group level reads, and their work names. */
const WORK_NAMES = [
  [`stat-${MEASURE}_desc-(zstd|smZstd)_boldmap`, '$1_$2'],
  ['desc-centrality_mask', 'nodes'],
  ['desc-mean_boldref', 'mean'],
  ['qc', 'qc'],
  ['(atlas-[^_]+)_stat-pearsoncorrelation_relmat', '$1_correlation'],
  ['(atlas-[^_]+)_centrality', '$1_centrality'],
].map(([ending, stem]) => ({ ending: new RegExp(`_${ending}$`), stem }));

export const isRead = (workName: string) =>
  /^(\w+_(zstd|smZstd)|nodes|mean|qc|atlas-[^_]+_(correlation|centrality))\./.test(workName);

/** The run and the work name of a file that has one of those standard names. */
export function namedOutput(path: string): { run: string; workName: string } | undefined {
  const { extension } = parseBidsName(path);
  if (!['.nii.gz', '.tsv', '.json'].includes(extension)) return undefined;
  const name = basename(path, extension);
  for (const { ending, stem } of WORK_NAMES) {
    const match = ending.exec(name);
    if (!match) continue;
    const run = name.slice(0, match.index);
    // A parcel's painted map has `atlas` among the entities before its ending.
    if (!run.includes('_atlas-'))
      return { run, workName: match[0].replace(ending, stem) + extension };
  }
  return undefined;
}

async function findByName(dir: string): Promise<Map<string, RunOutputs['files']>> {
  const runs = new Map<string, RunOutputs['files']>();
  for (const { path } of await matchTemplate({ template: TEMPLATE, baseDirectory: dir })) {
    const named = namedOutput(path);
    if (named) runs.set(named.run, { ...runs.get(named.run), [named.workName]: path });
  }
  return runs;
}

/** Where a run has a record, the files that it does not list are an earlier job's. */
function recordedFiles(dir: string, state: RunState, named: RunOutputs['files'] = {}) {
  if (state.status === 'failed')
    return {
      files: {},
      defect: `The participant level failed: ${state.error ?? 'no cause given'}`,
    };
  if (state.status === 'writing')
    return { files: {}, defect: 'The participant level did not finish writing its outputs.' };
  const files: RunOutputs['files'] = {};
  for (const [workName, path] of Object.entries(state.files)) {
    if (!isRead(workName)) continue;
    const file = existsSync(join(dir, path)) ? join(dir, path) : named[workName];
    if (file === undefined) return { files: {}, defect: `Its output ${path} is missing.` };
    files[workName] = file;
  }
  return { files };
}

async function findRunOutputs(dir: string): Promise<RunOutputs[]> {
  const [named, states] = [await findByName(dir), await readRunStates(dir)];
  return [...new Set([...named.keys(), ...states.keys()])].sort(compareNaturally).map((name) => {
    const state = states.get(name);
    const found = state ? recordedFiles(dir, state, named.get(name)) : { files: named.get(name) };
    return { name, entities: parseBidsName(name).entities, ...found, files: found.files ?? {} };
  });
}

/** A work file's sidecar. */
export function sidecarFileOf({ files }: RunOutputs, workName: string): string {
  const beside = (files[workName] ?? workName).replace(/\.(nii\.gz|tsv)$/, '.json');
  return files[`${stemOf(workName)}.json`] ?? beside;
}

async function strategiesOf({ folder, runs }: Dataset): Promise<string[]> {
  if (folder !== undefined) return [folder];
  const found = new Set<string>();
  for (const run of runs.filter(({ files }) => files['qc.tsv'])) {
    const { Denoising } = await readJsonObject(sidecarFileOf(run, 'qc.tsv'));
    found.add(String((Denoising as { Strategy?: string } | undefined)?.Strategy));
  }
  return [...found];
}

/** A job with one strategy writes to the output folder, and one with several to folders in it. */
async function refuseRepeatedStrategy(datasets: Dataset[], named?: string[]): Promise<void> {
  const [top, ...others] = datasets;
  if (top.folder !== undefined || others.length === 0) return;
  const held = (await strategiesOf(top)).filter((name) => named?.includes(name) ?? true);
  const twin = others.find(({ folder }) => held.includes(folder ?? ''));
  if (!twin) return;
  const problem = `The strategy ${twin.folder} has outputs both here and in ${twin.folder}/, from different jobs; expected one set.`;
  const remedy = `To analyse those in ${twin.folder}/, give ${twin.dir} as the output folder. Otherwise move the outdated set, with its logs/runs/, elsewhere.`;
  throw new BoldhubError('invalid-data', problem, { file: top.dir, remedy });
}

/**
 * The datasets that hold participants' outputs: the output folder and its strategies' folders.
 * @param named The strategies to keep to, each of which must be there.
 */
export async function findDatasets(outputDir: string, named?: string[]): Promise<Dataset[]> {
  const root = (await openFolder(outputDir)).path;
  const datasets: Dataset[] = [];
  const known = new Set<string | undefined>([undefined, ...STRATEGY_NAMES, ...(named ?? [])]);
  const others = readdirSync(root).filter((name) => existsSync(join(root, name, 'logs/runs')));
  for (const folder of new Set([...known, ...others.sort(compareNaturally)])) {
    const dir = join(root, folder ?? '');
    const runs = (await isFolder(dir)) ? await findRunOutputs(dir) : [];
    // Any other folder is a strategy's only if its outputs say so.
    const isOurs = known.has(folder) || (await strategiesOf({ dir, runs })).includes(folder ?? '');
    if (runs.length > 0 && isOurs) datasets.push({ dir, folder, runs });
  }
  if (datasets.length === 0) {
    const problem = `There is no output of the participant level: nothing matches ${TEMPLATE}_qc.tsv here or in a strategy's folder.`;
    const remedy =
      'Run the participant level into this folder first. If sink rules renamed its outputs, keep logs/runs/ with them.';
    throw new BoldhubError('missing-input', problem, { file: root, remedy });
  }
  await refuseRepeatedStrategy(datasets, named);
  if (!named) return datasets;
  const held = await Promise.all(datasets.map(strategiesOf));
  const unmet = named.filter((name) => !held.flat().includes(name));
  if (unmet.length === 0)
    return datasets.filter((_, index) => held[index].some((name) => named.includes(name)));
  const problem = `There are no outputs for the strategy ${listOf(unmet)}. Found ${listOf(held.flat()) || 'none'}.`;
  const remedy = 'Leave out --strategy to analyse all that is there.';
  throw new BoldhubError('missing-input', problem, { file: root, remedy });
}
