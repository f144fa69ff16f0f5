import { basename } from 'node:path';
import { readMaskOnto } from '../../dataset/masks.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { truncationOf } from '../../dataset/truncation.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { spaceOfGrid, type NiftiSpace } from '../../formats/nifti/space.js';
import type { Affine } from '../../geometry/affine.js';
import { voxelCount } from '../../geometry/grid.js';
import { templateGrid } from '../../methods/preprocess/registration/template.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import { sliceTimesOf } from '../../methods/preprocess/slice-times.js';
import type { RunFacts } from '../../pipeline/feature.js';
import { limitsOf } from '../../report/raw-limits.js';
import type { Settings } from '../../settings/settings.js';
import { checkDespiking } from '../read/feature.js';
import type { RawPlan } from './steps.js';

/** Until the mask exists, memory estimates take the brain to fill this share of the field of view. */
const BRAIN_SHARE = 1 / 3;

function checkReference(file: string, count: number, settings: PreprocessingSettings): void {
  const { realign, realignTo } = settings;
  if (!realign || typeof realignTo !== 'number' || realignTo < count) return;
  const problem = `--realign-to is ${realignTo}, but the run has ${count} volumes after truncation.`;
  const remedy = `Choose a volume from 0 to ${count - 1}.`;
  throw new BoldhubError('invalid-data', problem, { file, remedy });
}

function scaledSpace({ grid, qform, ...codes }: NiftiSpace, factor: number): NiftiSpace {
  const scaled = <T extends number[]>(values: T) => values.map((value) => value * factor) as T;
  return {
    ...codes,
    grid: { shape: grid.shape, affine: grid.affine.map(scaled) as Affine },
    qform: qform && {
      ...qform,
      voxelSizesMm: scaled(qform.voxelSizesMm),
      offsetMm: scaled(qform.offsetMm),
    },
  };
}

async function inspectTemplate(file: string, resolutionMm: number, notes: Notes) {
  const { grid, space, volumeCount, warnings } = await readNiftiHeader(file);
  if (volumeCount !== 1) {
    const problem = `The template has ${volumeCount} volumes; expected one.`;
    throw new BoldhubError('invalid-data', problem, { file, remedy: 'Give a 3D image.' });
  }
  notes.warnings.push(...warnings.map((text) => `The template: ${text}`));
  const code = space.sformCode || space.qformCode || undefined;
  return {
    space: spaceOfGrid(templateGrid(grid, resolutionMm), code),
    facts: { name: basename(file), voxelCount: voxelCount(grid) },
  };
}

/** Checks all of a raw run's preprocessing that its header and sidecars can tell. */
export async function checkRawRun(
  { header, repetitionTimeSeconds, metadata }: OpenedRun,
  { preprocessing: settings, template: templateFile, mask }: Settings,
  { outputSpace, fieldMapKind, space: standardSpace, reference }: RunFacts,
  notes: Notes,
) {
  const { file, sliceAxis: headerSliceAxis } = header;
  const volumeCount = truncationOf({ header }, settings, notes)?.keptCount ?? header.volumeCount;
  if (settings.despike) checkDespiking(file, volumeCount);
  checkReference(file, volumeCount, settings);
  const own = scaledSpace(header.space, settings.voxelScale);
  const raw: RawPlan = {
    settings,
    grid: own.grid,
    space: own,
    volumeCount,
    repetitionTimeSeconds,
    outputSpace,
    fieldMapKind,
  };

  const sliced = { file, shape: own.grid.shape, repetitionTimeSeconds, metadata, headerSliceAxis };
  const times = sliceTimesOf(sliced, settings.sliceTiming, settings.tzeroSeconds);
  if (times) {
    const { notes: noted, ...sliceTimes } = times;
    raw.sliceTimes = sliceTimes;
    notes.warnings.push(...noted.warnings);
    notes.fallbacks.push(...noted.fallbacks);
  } else if (settings.sliceTiming === 'auto') {
    notes.fallbacks.push('No sidecar gives SliceTiming, so slice timing was not corrected.');
  }
  const limits = limitsOf({ isUnwarped: !!fieldMapKind, isWarped: !!outputSpace });
  if (limits) notes.fallbacks.push(`Raw input gets ${limits}.`);

  const template = templateFile
    ? await inspectTemplate(templateFile, settings.templateResolutionMm, notes)
    : undefined;
  raw.template = template?.facts;
  const space = outputSpace ? standardSpace : (template?.space ?? own);
  raw.space = space;
  const given = mask ? await readMaskOnto(mask, space.grid, 'node mask', notes) : undefined;
  const gridVoxelCount = voxelCount(space.grid);
  const brainVoxelCount = settings.automask
    ? Math.ceil(BRAIN_SHARE * gridVoxelCount)
    : (given?.voxels.length ?? gridVoxelCount);
  const nodeCount = Math.min(brainVoxelCount, given?.voxels.length ?? Infinity);
  const counts = { gridVoxelCount, brainVoxelCount, nodeCount, volumeCount };
  const facts: Partial<RunFacts> = {
    space,
    reference: templateFile ?? reference,
    ...counts,
    isRough: true,
  };
  return { raw, facts: { ...facts, keptVolumeCount: volumeCount } };
}
