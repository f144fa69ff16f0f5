import { existsSync } from 'node:fs';
import type { RunFiles } from '../../dataset/find-runs.js';
import { COMPANION_KEYS } from '../../dataset/templates.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Truncation } from '../../formats/truncation.js';
import type { RegressorFile, RegressorGroup, Strategy } from '../../methods/denoise/strategy.js';
import { field } from '../../workflow/field.js';
import type { VoxelwiseGroup } from './voxelwise/check.js';

const { data, file, list, optional, record } = field;

/** Every file that a run's denoising reads, besides its series. */
export const DENOISING_FILES = record({
  confounds: optional(file()),
  confoundsJson: optional(file()),
  aromaConfounds: optional(file()),
  motion: optional(file()),
  censoring: list(file()),
  /** The tables or images of each of the strategy's groups. */
  groups: list(list(file())),
  wmProbseg: optional(file()),
  csfProbseg: optional(file()),
  gmProbseg: optional(file()),
  dseg: optional(file()),
  /** The table that names the segmentation's labels. */
  dsegTable: optional(file()),
  ventricleMask: optional(file()),
  icaMask: optional(file()),
  /** Which rows and volumes of these files count. */
  truncation: optional(data<Truncation>()),
});

export type DenoisingFiles = ReturnType<typeof DENOISING_FILES.check>;

const isImage = (file: string) => /\.(nii|hdr|img)(\.gz)?$/i.test(file);

async function filesOfKey(run: RunFiles, key: string): Promise<string[]> {
  const companion = COMPANION_KEYS.find((each) => each === key);
  return companion ? [run[companion] ?? []].flat() : run.find(key);
}

function sourcesOf(group: RegressorGroup): RegressorFile[] {
  if (group.kind === 'table') return [group.file];
  if (group.kind === 'image') return group.files;
  if (group.kind !== 'motionMaps') return [];
  return [
    ...(group.motionCount > 0 ? [{ template: 'motionMaps' }] : []),
    ...(group.sliceMotionCount > 0 ? [{ template: 'sliceMotionMaps' }] : []),
  ];
}

/**
 * The files that the strategy names, and those of the run's tables that it reads; a fault in any
 * other does not matter. `byKey` has what each key of `select.templates` gave.
 */
export async function findNamedFiles(run: RunFiles, { name, regressors, censor }: Strategy) {
  const byKey = new Map<string, string[]>();
  async function resolve(source: RegressorFile, kind: 'image' | 'table'): Promise<string[]> {
    if ('path' in source) {
      if (existsSync(source.path)) return [source.path];
      throw new BoldhubError('missing-input', `The strategy ${name} names a missing file.`, {
        file: source.path,
        remedy: 'Correct its path.',
      });
    }
    const key = source.template;
    const all = await filesOfKey(run, key);
    // One pattern may serve both kinds of custom regressor.
    const files = all.filter((file) => key !== 'custom' || isImage(file) === (kind === 'image'));
    if (files.length === 0) {
      throw new BoldhubError(
        'missing-input',
        `The strategy ${name} needs the run's ${key} ${kind}, and none was found.`,
        { file: run.bold, remedy: `Set select.templates.${key} in the config.` },
      );
    }
    const used = [...files, ...(byKey.get(key) ?? [])];
    byKey.set(
      key,
      all.filter((file) => used.includes(file)),
    );
    return files;
  }

  const groups: string[][] = [];
  for (const group of regressors) {
    const files: string[] = [];
    for (const source of sourcesOf(group))
      files.push(...(await resolve(source, group.kind === 'table' ? 'table' : 'image')));
    groups.push(files);
  }
  const { confounds, confoundsJson, aromaConfounds } = run;
  const files: DenoisingFiles = {
    confounds,
    ...(regressors.some((group) => group.kind === 'aCompCor' && group.source !== 'image') && {
      confoundsJson,
    }),
    ...(regressors.some(({ kind }) => kind === 'aroma') && { aromaConfounds }),
    censoring: censor?.file ? await resolve(censor.file, 'table') : [],
    groups,
  };
  return { files, byKey };
}

/** Lists all the paths in a record of files, each once. */
export const listFiles = (files: object): string[] => [
  ...new Set(
    (Object.values(files) as unknown[]).flat(2).filter((file) => typeof file === 'string'),
  ),
];

export const voxelwiseGroupsOf = (
  { regressors }: Strategy,
  { groups, truncation }: DenoisingFiles,
) =>
  regressors.flatMap((group, index): VoxelwiseGroup[] =>
    group.kind === 'image' || group.kind === 'motionMaps'
      ? [{ group, files: groups[index], truncation }]
      : [],
  );
