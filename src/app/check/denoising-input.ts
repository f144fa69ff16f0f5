import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { Threads } from '../../compute/threads.js';
import type { Regressor } from '../../denoise/confounds.js';
import type { DenoisingInput, ImageNeeds } from '../../denoise/plan.js';
import { imageSignals } from '../../denoise/signals/signals.js';
import type { TissueImages } from '../../denoise/signals/tissues.js';
import type { ImageGroup, Strategy } from '../../denoise/strategy.js';
import { isImageGroup } from '../../denoise/table-columns.js';
import { totalColumns } from '../../denoise/voxelwise/groups.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readJsonObject } from '../../formats/json.js';
import { readMotionFile } from '../../formats/motion-file.js';
import { readCensorFile, readRegressorFile } from '../../formats/regressor-file.js';
import { readTable } from '../../formats/table.js';
import type { Mask } from '../../image/mask.js';
import type { Settings } from '../config/settings.js';
import { voxelwiseGroupsOf, type DenoisingFiles } from './denoising-files.js';

/** The settings that say what motion files and tissue images mean. */
export type Reading = Pick<Settings, 'motionFormat' | 'tissueThreshold' | 'tissueLabels'>;

export const readingOf = ({ motionFormat, tissueThreshold, tissueLabels }: Settings): Reading => ({
  motionFormat,
  tissueThreshold,
  tissueLabels,
});

export interface PlanInputs {
  /** For messages. */
  boldFile: string;
  files: DenoisingFiles;
  volumeCount: number;
  repetitionTimeSeconds: number;
  denoising: Strategy;
  reading: Reading;
}

function requireRows(
  rowCount: number,
  file: string,
  { boldFile, volumeCount }: Pick<PlanInputs, 'boldFile' | 'volumeCount'>,
): void {
  if (rowCount === volumeCount) return;
  throw new BoldhubError(
    'invalid-data',
    `The file has ${rowCount} rows of values, but ${boldFile} has ${volumeCount} volumes.`,
    { file, remedy: 'Use the file made for this image, with one row for each volume.' },
  );
}

export async function readMotion(
  file: string,
  inputs: Pick<PlanInputs, 'boldFile' | 'volumeCount' | 'reading'>,
  notes: Notes,
) {
  const { parameters, warnings } = await readMotionFile(file, inputs.reading.motionFormat);
  requireRows(parameters[0].length, file, inputs);
  notes.warnings.push(...warnings);
  return parameters;
}

async function readOwnTables(inputs: PlanInputs) {
  const tables: Record<number, Regressor[]> = {};
  for (const [index, { kind }] of inputs.denoising.regressors.entries()) {
    for (const file of kind === 'table' ? inputs.files.groups[index] : []) {
      const columns = await readRegressorFile(file);
      requireRows(columns[0].values.length, file, inputs);
      (tables[index] ??= []).push(...columns);
    }
  }
  return tables;
}

async function readFlags(inputs: PlanInputs) {
  let flagged: Uint8Array | undefined;
  for (const file of inputs.files.censoring) {
    const flags = await readCensorFile(file);
    requireRows(flags.length, file, inputs);
    flagged = flagged?.map((flag, time) => flag | flags[time]) ?? flags;
  }
  return flagged;
}

/** Reads a run's text files. */
export async function readDenoisingInput(
  inputs: PlanInputs,
  notes: Notes,
): Promise<DenoisingInput> {
  const { boldFile, volumeCount, repetitionTimeSeconds, denoising, files } = inputs;
  const { confounds, confoundsJson, aromaConfounds, motion } = files;
  return {
    boldFile,
    volumeCount,
    repetitionTimeSeconds,
    confounds: confounds ? await readTable(confounds) : undefined,
    confoundsMetadata: confoundsJson ? await readJsonObject(confoundsJson) : undefined,
    aromaConfounds: aromaConfounds ? await readTable(aromaConfounds) : undefined,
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

/** Adds what has to be computed from the image. */
export async function withImageInputs(
  input: DenoisingInput,
  strategy: Strategy,
  { groups, dvars, dummyCount }: ImageNeeds,
  { series, brain, tissues }: RunImages,
  { threads, notes }: { threads: Threads; notes: Notes },
): Promise<DenoisingInput> {
  const { imageDvars } = await import('../../denoise/signals/dvars.js');
  const context = { repetitionTimeSeconds: input.repetitionTimeSeconds, dummyCount, threads };
  const options = { ...context, tissues, notes };
  const signals = await imageSignals(series, brain, imageGroupsOf(strategy, groups), options);
  return {
    ...input,
    signals: Object.fromEntries(groups.map((index, at) => [index, signals[at]])),
    dvars: dvars ? await imageDvars(series, context) : input.dvars,
  };
}
