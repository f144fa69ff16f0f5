import { isDeepStrictEqual } from 'node:util';
import { MEASURES, type Measure } from '../../centrality/measures.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject } from '../../formats/json.js';
import { readNiftiHeader, type NiftiSpace } from '../../formats/nifti/header.js';
import { describeGrid, sameGrid } from '../../image/grid.js';
import { listOf } from '../select/nothing-found.js';
import type { GroupRun } from './cohorts.js';
import { sidecarFileOf } from './find-outputs.js';

type Fields = Record<string, unknown>;

export interface MeasureInput {
  measure: Measure;
  /** Such as `dcw_smZstd.nii.gz`. */
  workName: string;
  /** The sidecar keys that all of its maps share. */
  settings: Fields;
}

/** What all the runs of an analysis have in common. */
export interface CommonGround {
  denoising: Fields;
  /** Absent when the input was used as it came. */
  preprocessing?: Fields;
  /** Absent when no run has maps. */
  space?: NiftiSpace;
  measures: MeasureInput[];
  fwhmMm: number;
}

const REDO = 'Analyse that run again as the others were, or leave it out with the filter flags.';
const MAP_KEYS = ['Threshold', 'ThresholdTails', 'Neighbors', 'SmoothingFwhmMm'];

/** Collects one property of many files, and refuses to go on unless they agree. */
class Tally<T> {
  readonly #groups: { value: T; files: string[] }[] = [];
  readonly #what: string;
  readonly #describe: (value: T, other: T) => string;
  readonly #same: (a: T, b: T) => boolean;

  constructor(
    what: string,
    describe: (value: T, other: T) => string,
    same: (a: T, b: T) => boolean = isDeepStrictEqual,
  ) {
    [this.#what, this.#describe, this.#same] = [what, describe, same];
  }

  add(file: string, value: T): void {
    const group = this.#groups.find((each) => this.#same(each.value, value));
    if (group) group.files.push(file);
    else this.#groups.push({ value, files: [file] });
  }

  agreed(remedy = REDO): T {
    const [most, ...others] = this.#groups.toSorted((a, b) => b.files.length - a.files.length);
    const odd = others.at(-1);
    if (!odd) return most.value;
    const oddCount = others.reduce((sum, { files }) => sum + files.length, 0);
    const more = oddCount > 1 ? ` In all, ${oddCount} files differ.` : '';
    throw new BoldhubError(
      'invalid-data',
      `The group level does not mix ${this.#what}. Found ${this.#describe(odd.value, most.value)} here, ` +
        `but ${this.#describe(most.value, odd.value)} in ${most.files.length} of ${most.files.length + oddCount} files, such as ${most.files[0]}.${more}`,
      { file: odd.files[0], remedy },
    );
  }
}

const differences = (value: Fields, other: Fields) =>
  [...new Set([...Object.keys(value), ...Object.keys(other)])]
    .filter((key) => !isDeepStrictEqual(value[key], other[key]))
    .map((key) => (key in value ? `${key} ${JSON.stringify(value[key])}` : `no ${key}`))
    .join(', ');

const pick = (sidecar: Fields, keys: string[]): Fields =>
  Object.fromEntries(Object.entries(sidecar).filter(([key]) => keys.includes(key)));

const scoredMapOf = ({ files }: GroupRun, measure: Measure) =>
  [`${measure}_smZstd.nii.gz`, `${measure}_zstd.nii.gz`].find((name) => files[name]);

/** The measures that were asked for, or else all that the runs have. Each run must have each. */
function chooseMaps(runs: GroupRun[], requested: Measure[] | undefined) {
  const found = MEASURES.filter((measure) => runs.some((run) => scoredMapOf(run, measure)));
  return (requested ?? found).map((measure) => {
    if (!found.includes(measure)) {
      const problem = `No run has a z-scored map of ${measure}. Found ${listOf(found) || 'no map'}.`;
      throw new BoldhubError('missing-input', problem, { remedy: 'Change --measures.' });
    }
    const kinds = new Tally<string | undefined>('measures or smoothing', (name) =>
      name
        ? `${name.includes('smZstd') ? 'a' : 'no'} smoothed ${measure} map`
        : `no ${measure} map`,
    );
    for (const run of runs) {
      const name = scoredMapOf(run, measure);
      kinds.add(run.files[name ?? 'qc.tsv'] ?? run.name, name);
    }
    return { measure, workName: kinds.agreed(`${REDO} See also --measures.`) ?? '' };
  });
}

export function requiredFile(run: GroupRun, workName: string): string {
  const file = run.files[workName];
  if (file !== undefined) return file;
  const what = workName === 'nodes.nii.gz' ? 'desc-centrality_mask.nii.gz' : workName;
  throw new BoldhubError('missing-input', `This run's ${what} is missing.`, {
    file: run.files['qc.tsv'],
    remedy: REDO,
  });
}

/** Refuses runs that differ in grid, preprocessing, denoising, nodes, threshold or smoothing, naming the odd file. */
export async function checkConsistency(
  runs: GroupRun[],
  requested: Measure[] | undefined,
  atlasLabel: string | undefined,
): Promise<CommonGround> {
  const maps = chooseMaps(runs, requested);
  const denoising = new Tally('denoising settings', differences);
  const preprocessing = new Tally('preprocessing settings', differences);
  const nodeKinds = new Tally('maps with and without --mask', differences);
  const mapSettings = maps.map(() => new Tally('thresholds or smoothing', differences));
  const spaces = new Tally<NiftiSpace>(
    'grids',
    ({ grid }) => describeGrid(grid),
    (a, b) => sameGrid(a.grid, b.grid),
  );
  const visit = async (run: GroupRun, workName: string) => {
    const file = requiredFile(run, workName);
    if (workName.endsWith('.nii.gz')) spaces.add(file, (await readNiftiHeader(file)).space);
    const sidecarFile = sidecarFileOf(run, workName);
    const sidecar = await readJsonObject(sidecarFile);
    if (typeof sidecar.Denoising !== 'object' || sidecar.Denoising === null) {
      const problem = 'There is no "Denoising" here, so this is not a sidecar that boldhub wrote.';
      throw new BoldhubError('invalid-data', problem, { file: sidecarFile, remedy: REDO });
    }
    denoising.add(file, sidecar.Denoising as Fields);
    preprocessing.add(file, (sidecar.Preprocessing ?? {}) as Fields);
    return { file, sidecar };
  };

  for (const run of runs) {
    await visit(run, 'qc.tsv');
    const matrix = `atlas-${atlasLabel}_correlation.tsv`;
    if (atlasLabel && run.files[matrix]) await visit(run, matrix);
    if (maps.length === 0) continue;
    const nodes = await visit(run, 'nodes.nii.gz');
    nodeKinds.add(nodes.file, { '--mask': nodes.sidecar.Type === 'ROI' });
    for (const [index, { workName }] of maps.entries()) {
      const { file, sidecar } = await visit(run, workName);
      mapSettings[index].add(file, pick(sidecar, MAP_KEYS));
    }
  }
  const done = preprocessing.agreed();
  const before = Object.keys(done).length > 0 && { preprocessing: done };
  if (maps.length === 0)
    return { ...before, denoising: denoising.agreed(), measures: [], fwhmMm: 0 };
  const common = { ...before, space: spaces.agreed(), denoising: denoising.agreed() };
  nodeKinds.agreed();
  const measures = maps.map((map, index) => ({ ...map, settings: mapSettings[index].agreed() }));
  const widths = new Tally<number>('smoothing', (mm) => `a FWHM of ${mm} mm`);
  for (const { workName, settings } of measures)
    widths.add(requiredFile(runs[0], workName), Number(settings.SmoothingFwhmMm ?? 0));
  return { ...common, measures, fwhmMm: widths.agreed('Choose among them with --measures.') };
}
