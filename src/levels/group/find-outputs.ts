import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isAnatomyName } from '../../bids/anatomy-name.js';
import { parseBidsName, type Entities } from '../../bids/entities.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { readJsonObject } from '../../formats/json.js';
import { isFolder } from '../../io/local-folder.js';
import { compareNaturally, listOf } from '../../io/natural-order.js';
import { matchTemplate, openFolder } from '../../io/select-files.js';
import { STRATEGY_NAMES } from '../../methods/denoise/strategies.js';
import { readRunStates, type RunState } from '../../pipeline/outputs/run-records.js';
import { keyOf, sidecarKeyOf, type Product } from '../../pipeline/product.js';
import { isReadByGroup, OPTIONAL_KEYS, recogniseOutput } from '../group-inputs.js';

/** What the participant level left of one run. */
export interface RunOutputs {
  name: string;
  entities: Entities;
  /** Absolute paths by their key in the record, such as `dcw_zstd.nii.gz` or `qc.json`. */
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

async function findByName(dir: string): Promise<Map<string, RunOutputs['files']>> {
  const runs = new Map<string, RunOutputs['files']>();
  for (const { path } of await matchTemplate({ template: TEMPLATE, baseDirectory: dir })) {
    const named = recogniseOutput(path);
    if (named) runs.set(named.run, { ...runs.get(named.run), [named.key]: path });
  }
  return runs;
}

/** The files of a run that has a record. Any that the record does not list are an earlier job's. */
function recordedFiles(dir: string, state: RunState, named: RunOutputs['files'] = {}) {
  if (state.status === 'failed')
    return {
      files: {},
      defect: `The participant level failed: ${state.error ?? 'no cause given'}`,
    };
  if (state.status === 'writing')
    return { files: {}, defect: 'The participant level did not finish writing its outputs.' };
  const files: RunOutputs['files'] = {};
  for (const [key, path] of Object.entries(state.files)) {
    if (!isReadByGroup(key)) continue;
    const file = existsSync(join(dir, path)) ? join(dir, path) : named[key];
    if (file === undefined && OPTIONAL_KEYS.includes(key)) continue;
    if (file === undefined) return { files: {}, defect: `Its output ${path} is missing.` };
    files[key] = file;
  }
  return { files };
}

async function findRunOutputs(dir: string): Promise<RunOutputs[]> {
  const [named, states] = [await findByName(dir), await readRunStates(dir)];
  return [...new Set([...named.keys(), ...states.keys()])]
    .filter((name) => !isAnatomyName(name))
    .sort(compareNaturally)
    .map((name) => {
      const state = states.get(name);
      const found = state ? recordedFiles(dir, state, named.get(name)) : { files: named.get(name) };
      return { name, entities: parseBidsName(name).entities, ...found, files: found.files ?? {} };
    });
}

export const outputOf = ({ files }: RunOutputs, each: Product) => files[keyOf(each)];

/** The sidecar of one of the run's files: the recorded one, or else the one beside it. */
export const sidecarFileOf = ({ files }: RunOutputs, each: Product, file: string) =>
  files[sidecarKeyOf(each)] ?? file.replace(/\.(nii\.gz|dscalar\.nii|func\.gii|tsv)$/, '.json');

async function strategiesOf({ folder, runs }: Dataset): Promise<string[]> {
  if (folder !== undefined) return [folder];
  const found = new Set<string>();
  for (const run of runs) {
    const file = outputOf(run, QC_TABLE);
    if (file === undefined) continue;
    const { Denoising } = await readJsonObject(sidecarFileOf(run, QC_TABLE, file));
    found.add(String((Denoising as { Strategy?: string } | undefined)?.Strategy));
  }
  return [...found];
}

/** Refuses a strategy that one job wrote to the output folder, and another to a folder of its own. */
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
