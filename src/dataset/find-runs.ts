import type { InputKind } from '../bids/dataset-path.js';
import { formatEntities, normalizeLabel, safeLabel, sortEntities } from '../bids/entities.js';
import { sidecarPath } from '../bids/sidecar.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Surface } from '../geometry/surface.js';
import type { LocalFolder } from '../io/local-folder.js';
import { compareNaturally } from '../io/natural-order.js';
import { openFolder } from '../io/select-files.js';
import { filterRuns, type RunFilters } from './filter-runs.js';
import { findBold } from './find-bold.js';
import { checkRegistrations, hcpCompanion } from './hcp.js';
import { inputKindOf, type KindOptions } from './input-kind.js';
import { pairAnatomy } from './pair-anatomy.js';
import { pairFile, pairFiles, pairInAnySpace, pairMask } from './pairing.js';
import { magnitudeImages } from './parts.js';
import { checkRawTemplates, inTemplateSpace } from './raw-runs.js';
import { matchAll, searchFiles, type FoundFile } from './search.js';
import { checkTemplates, COMPANION_KEYS, COMPANIONS, extraOf } from './templates.js';
import type { Companion, CompanionKey } from './templates.js';

/** One BOLD image and the files that go with it (see `COMPANIONS`), as absolute paths. */
export interface RunFiles extends Partial<Record<CompanionKey, string>> {
  /** `entities` as in a file name, such as `sub-01_task-rest_space-X`. Unique, ignoring case. */
  name: string;
  /** Every entity of the image but `desc`, and a GIFTI run's `hemi`; `sub` is always there. */
  entities: Record<string, string>;
  /** The image, the CIFTI file, or the left hemisphere's GIFTI file. */
  bold: string;
  /** The right hemisphere's GIFTI file. A GIFTI run without it has a `problem`. */
  boldRight?: string;
  /** Set if the run is on the surface. It then has no mask. */
  surface?: Surface['format'];
  /** Set if the image is raw. With a template, `name` and `entities` have its space. */
  raw?: true;
  /** Set if this stands for the participant's anatomy. `bold` is then the T1w image. */
  isAnatomy?: true;
  /** Why this run cannot be analysed. The other runs go on. */
  problem?: BoldhubError;
  /** Finds the run's files for another key of `select.templates`, in natural order. */
  find(key: string): Promise<string[]>;
}

export interface FindRunsOptions extends RunFilters, KindOptions {
  /** The image that raw runs are registered to. */
  template?: string;
  /** The template that raw runs are warped to through their T1w image. */
  outputSpace?: string;
  /** The config's strategies, which may add keys to `select.templates`. */
  strategies?: object;
}

export interface FoundRuns {
  /** At least one run, in the natural order of their names. */
  runs: RunFiles[];
  /** The input folder, or the pipeline's folder in it. */
  datasetRoot: string;
  kind: InputKind;
  warnings: string[];
}

const PAIRINGS = { anatomy: pairAnatomy, several: pairFiles, anySpace: pairInAnySpace };

function checkDistinct(bolds: readonly FoundFile[]): void {
  const seen = new Map<string, string>();
  for (const { path, entities } of bolds) {
    const identity = formatEntities(sortEntities(entities)).toLowerCase();
    const other = seen.get(identity);
    if (other !== undefined) {
      throw new BoldhubError(
        'invalid-data',
        `${other} and ${path} are both the run ${formatEntities(entities)}, so their outputs would have the same names.`,
        { remedy: 'Move one away, or tell them apart with a field in select.templates.bold.' },
      );
    }
    seen.set(identity, path);
  }
}

/** Looks up a participant's files, along with those that belong to no participant. */
function bySubject(files: readonly FoundFile[]): (label: string) => FoundFile[] {
  const groups = new Map<string | undefined, FoundFile[]>();
  for (const file of files) {
    const group = groups.get(file.entities.sub) ?? [];
    groups.set(file.entities.sub, group);
    group.push(file);
  }
  return (label) => [...(groups.get(label) ?? []), ...(groups.get(undefined) ?? [])];
}

async function existingSidecar(folder: LocalFolder, file: string | undefined) {
  if (file === undefined) return undefined;
  return (await matchAll(folder, '{file}', { file: sidecarPath(file) })).at(0)?.path;
}

/** Finds the runs to analyse. It reads only file names, so a file may still turn out to be unreadable. */
export async function findRuns(bidsDir: string, options: FindRunsOptions = {}): Promise<FoundRuns> {
  const { templates = {} } = options;
  checkTemplates(templates, options.strategies);
  const top = await openFolder(bidsDir);
  const kind = await inputKindOf(bidsDir, options);
  const raw = kind === 'raw';
  if (raw) checkRawTemplates(templates);
  const warnings = new Set<string>();
  const toLabel = templates.bold === undefined ? normalizeLabel : safeLabel;
  const labels = options.participantLabel?.length
    ? options.participantLabel.map((label) => toLabel('sub', label))
    : undefined;

  const { root, bolds: found } = await findBold(top, kind, templates.bold, labels, warnings);
  const bolds = raw ? inTemplateSpace(found, options) : found;
  const filters = { ...options, participantLabel: labels };
  const passed = await filterRuns(bolds, filters, root.path, warnings);
  const selected = magnitudeImages(passed, kind, warnings);
  checkDistinct(selected);
  checkRegistrations(selected, warnings);

  const [allOf, volumesOf] = [bolds, bolds.filter(({ surface }) => !surface)].map(bySubject);
  // Surface runs have no say in which files a volume gets.
  const peersOf = ({ surface, entities }: FoundFile) => (surface ? allOf : volumesOf)(entities.sub);
  const spellings = selected.flatMap(({ entities: { sub }, subjectText = sub }) => [
    sub,
    `sub-${sub}`,
    subjectText,
  ]);
  async function searchKey(key: string, companion: Companion, noted: Set<string>) {
    const custom = Object.hasOwn(templates, key);
    const search = custom
      ? { folder: top, templates: [templates[key]], custom }
      : { folder: root, templates: companion.templates, custom };
    const subjects = labels && (custom ? [...new Set(spellings)] : labels);
    return { custom, filesOf: bySubject(await searchFiles(search, subjects, noted)) };
  }

  const searches = new Map<string, ReturnType<typeof searchKey>>();
  async function findExtra(bold: FoundFile, run: RunFiles, key: string): Promise<string[]> {
    if (bold.isHcp && !Object.hasOwn(templates, key))
      return [(await hcpCompanion(bold, key)) ?? []].flat();
    const companion = extraOf(key);
    const search = searches.get(key) ?? searchKey(key, companion, new Set());
    searches.set(key, search);
    const { custom, filesOf } = await search;
    const { sub } = bold.entities;
    const pair = companion.pairing ? PAIRINGS[companion.pairing] : pairFile;
    const paired = [
      pair(bold, peersOf(bold), filesOf(sub), { key, companion, custom }) ?? [],
    ].flat();
    if (custom && paired.length === 0 && !companion.isOptional)
      throw unmatchedError(run, key, templates[key]);
    const paths = paired.map((each) => {
      if (each instanceof BoldhubError) throw each;
      return each;
    });
    return paths.sort(compareNaturally);
  }

  const pairs = selected.map((bold) => {
    const { entities, path } = bold;
    const find = (key: string) => findExtra(bold, run, key);
    const run: RunFiles = { name: formatEntities(entities), entities, bold: path, find };
    if (raw) run.raw = true;
    if (bold.surface) run.surface = bold.surface;
    if (bold.rightPath) run.boldRight = bold.rightPath;
    if (bold.problem) run.problem = bold.problem;
    return { bold, run };
  });
  for (const key of COMPANION_KEYS) {
    const companion: Companion = COMPANIONS[key];
    if (raw && !Object.hasOwn(templates, key)) continue;
    const { custom, filesOf } = await searchKey(key, companion, warnings);
    const pair = key === 'mask' ? pairMask : pairFile;
    for (const { bold, run } of pairs) {
      if (bold.surface && key === 'mask') continue;
      const { sub } = bold.entities;
      const paired =
        companion.sidecarOf && !custom
          ? await existingSidecar(root, run[companion.sidecarOf as CompanionKey])
          : bold.isHcp && !custom
            ? await hcpCompanion(bold, key)
            : pair(bold, peersOf(bold), filesOf(sub), { key, companion, custom });
      if (paired instanceof BoldhubError) run.problem ??= paired;
      else if (paired !== undefined) run[key] = paired;
      else if (custom) run.problem ??= unmatchedError(run, key, templates[key]);
    }
  }

  for (const folder of [...top.unreadable, ...root.unreadable]) {
    warnings.add(`${folder}: This user may not read the folder, so its files are left out.`);
  }
  const runs = pairs.map(({ run }) => run).sort((a, b) => compareNaturally(a.name, b.name));
  return { runs, datasetRoot: root.path, kind, warnings: [...warnings] };
}

/** The user named this file, so going on without it would not be what they asked for. */
function unmatchedError({ bold, name }: RunFiles, key: string, template: string): BoldhubError {
  return new BoldhubError('missing-input', `No ${key} file of ${name} matches ${template}.`, {
    file: bold,
    remedy: `Check select.templates.${key}; its fields must be among this run's entities.`,
  });
}
