import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { SeriesSource } from '../../compute/series-source.js';
import type { Threads } from '../../compute/threads.js';
import { readKeptTable } from '../../dataset/truncation.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readJsonObject } from '../../formats/json.js';
import { readMotionFile, type MotionParameters } from '../../formats/motion-file.js';
import { readCensorFile, readRegressorFile } from '../../formats/regressor-file.js';
import { cutValues, fitsRun, type Truncation } from '../../formats/truncation.js';
import type { Mask } from '../../geometry/mask.js';
import type { Regressor } from '../../methods/denoise/confounds.js';
import type { DenoisingInput, ImageNeeds } from '../../methods/denoise/plan.js';
import { imageSignals } from '../../methods/denoise/signals/signals.js';
import type { TissueImages } from '../../methods/denoise/signals/tissues.js';
import type { ImageGroup, Strategy } from '../../methods/denoise/strategy.js';
import { isImageGroup } from '../../methods/denoise/table-columns.js';
import { totalColumns } from '../../methods/denoise/voxelwise/groups.js';
import type { Settings } from '../../settings/settings.js';
import { field, type Values } from '../../workflow/field.js';
import { DENOISING_FILES, voxelwiseGroupsOf } from './files.js';

/** The settings that say what motion files and tissue images mean. */
export type FileConventions = Pick<Settings, 'motionFormat' | 'tissueThreshold' | 'tissueLabels'>;

export function conventionsOf({ motionFormat, tissueThreshold, tissueLabels }: Settings) {
  return { motionFormat, tissueThreshold, tissueLabels };
}

/** What a run's denoising reads its regressors and its censoring from. */
export const DENOISING_SOURCES = {
  /** The run's image, which is named in messages and not read. */
  boldFile: field.file(),
  files: DENOISING_FILES,
  volumeCount: field.number(),
  repetitionTimeSeconds: field.number(),
  denoising: field.data<Strategy>(),
  conventions: field.data<FileConventions>(),
};

export type DenoisingSources = Values<typeof DENOISING_SOURCES>;

type RunLength = Pick<DenoisingSources, 'boldFile' | 'volumeCount'> & {
  files: { truncation?: Truncation };
};

/** Refuses a file of the wrong length, and gives the values of the kept volumes. */
function keptRows<T extends Float64Array | Uint8Array>(values: T, file: string, run: RunLength): T {
  const {
    boldFile,
    volumeCount,
    files: { truncation },
  } = run;
  if (fitsRun(values.length, volumeCount, truncation))
    return cutValues<Float64Array | Uint8Array>(values, truncation) as T;
  throw new BoldhubError(
    'invalid-data',
    `The file has ${values.length} rows of values, but ${boldFile} has ${truncation?.acquiredCount ?? volumeCount} volumes.`,
    { file, remedy: 'Use the file made for this image, with one row for each volume.' },
  );
}

export async function readMotion(
  file: string,
  inputs: RunLength & Pick<DenoisingSources, 'conventions'>,
  notes: Notes,
) {
  const { parameters, warnings } = await readMotionFile(file, inputs.conventions.motionFormat);
  const kept = parameters.map((values) => keptRows(values, file, inputs)) as MotionParameters;
  notes.warnings.push(...warnings);
  return kept;
}

async function readOwnTables(inputs: DenoisingSources) {
  const tables: Record<number, Regressor[]> = {};
  for (const [index, { kind }] of inputs.denoising.regressors.entries()) {
    for (const file of kind === 'table' ? inputs.files.groups[index] : []) {
      const columns = await readRegressorFile(file);
      for (const { name, values } of columns)
        (tables[index] ??= []).push({ name, values: keptRows(values, file, inputs) });
    }
  }
  return tables;
}

async function readFlags(inputs: DenoisingSources) {
  let flagged: Uint8Array | undefined;
  for (const file of inputs.files.censoring) {
    const flags = keptRows(await readCensorFile(file), file, inputs);
    flagged = flagged?.map((flag, time) => flag | flags[time]) ?? flags;
  }
  return flagged;
}

/** Reads a run's text files. */
export async function readDenoisingInput(
  inputs: DenoisingSources,
  notes: Notes,
): Promise<DenoisingInput> {
  const { boldFile, volumeCount, repetitionTimeSeconds, denoising, files } = inputs;
  const { confounds, confoundsJson, aromaConfounds, motion, truncation } = files;
  return {
    boldFile,
    volumeCount,
    repetitionTimeSeconds,
    confounds: confounds ? await readKeptTable(confounds, boldFile, truncation) : undefined,
    confoundsMetadata: confoundsJson ? await readJsonObject(confoundsJson) : undefined,
    aromaConfounds: aromaConfounds
      ? await readKeptTable(aromaConfounds, boldFile, truncation)
      : undefined,
    motion: motion ? await readMotion(motion, inputs, notes) : undefined,
    tables: await readOwnTables(inputs),
    flaggedVolumes: await readFlags(inputs),
    voxelwiseCount: totalColumns(voxelwiseGroupsOf(denoising, files)),
  };
}

export const imageGroupsOf = ({ regressors }: Strategy, indices: number[]): ImageGroup[] =>
  indices.map((index) => regressors[index]).filter(isImageGroup);

export interface RunImages {
  series: SeriesMatrix;
  brain: Mask;
  tissues: TissueImages;
}

/** Adds the signals and the DVARS that have to be computed from the image. */
export async function withImageInputs(
  input: DenoisingInput,
  strategy: Strategy,
  { groups, dvars, dummyCount }: ImageNeeds,
  { series, brain, tissues }: Omit<RunImages, 'series'> & { series: SeriesSource },
  { threads, notes }: { threads: Threads; notes: Notes },
): Promise<DenoisingInput> {
  const { imageDvars } = await import('../../methods/denoise/signals/dvars.js');
  const context = { repetitionTimeSeconds: input.repetitionTimeSeconds, dummyCount, threads };
  const options = { ...context, tissues, notes };
  const signals = await imageSignals(series, brain, imageGroupsOf(strategy, groups), options);
  return {
    ...input,
    signals: Object.fromEntries(groups.map((index, at) => [index, signals[at]])),
    dvars: dvars ? await imageDvars(series, context) : input.dvars,
  };
}
