import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { ORTHOGONAL_PREFIX } from '../../denoise/aroma/regressors.js';
import { MOST_AUTOMATIC_COMPONENTS } from '../../denoise/ica/decompose.js';
import type { DenoisingInput } from '../../denoise/input.js';
import type { AromaSettings } from '../../denoise/strategy.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readNoiseComponents } from '../../formats/aroma-files.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { describeGrid, sameGrid, type Grid } from '../../image/grid.js';
import type { SinkCopy } from '../../io/sink/plan.js';
import type { PlanInputs } from '../check/denoising-input.js';
import { readMaskOnto } from '../check/masks.js';
import { tissueVoxelCount } from '../check/tissue-files.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';
import { findExisting, readExistingMixing, type ExistingFiles, type Volumes } from './existing.js';

export interface AromaFiles extends ExistingFiles {
  /** The user's verdicts, which beat all others. */
  corrections?: string;
  motion?: string;
  csfProbseg?: string;
  dseg?: string;
  csfMask?: string;
  edgeMask?: string;
  outMask?: string;
}

/** How a run gets its components: from `files.mixing`, or else by an ICA. Plain data. */
export interface AromaWork {
  settings: AromaSettings;
  files: AromaFiles;
  /** For the memory estimate. The components are counted at most. */
  size: { componentCount: number; tissueVoxelCount: number };
}

type Known = PlanInputs & Volumes & { grid: Grid; hasMotion: boolean };

/** The mean and a residual take a degree of freedom each. */
const mostComponents = ({ volumeCount, dummyCount }: Volumes) => volumeCount - dummyCount - 2;

/** Absent if no ICA is to be computed. */
export const icaSettingsOf = (work: AromaWork | undefined) =>
  work?.files.mixing ? undefined : work?.settings;

export function requireComponentRoom(
  count: number,
  flag: string,
  run: Volumes & { boldFile: string },
): void {
  if (count <= mostComponents(run)) return;
  throw new BoldhubError(
    'invalid-data',
    `An ICA of ${count} components needs ${count + 2} volumes after the dummy ones; found ${run.volumeCount - run.dummyCount}.`,
    { file: run.boldFile, remedy: `Lower ${flag}, or leave this run out.` },
  );
}

/** Absent if the strategy needs no components, or if a table has its regressors ready. */
export async function chooseAromaWork(
  run: RunFiles,
  { denoising }: PlanInputs,
  { aromaConfounds, confounds }: DenoisingInput,
  { select: { templates } }: Settings,
  notes: Notes,
): Promise<AromaWork | undefined> {
  if (!denoising.aroma) return undefined;
  const { method, ...settings } = denoising.aroma;
  const corrections = (await run.find('aromaCorrections')).at(0);
  if (!corrections && Object.hasOwn(templates, 'aromaCorrections'))
    notes.fallbacks.push(
      'No file of this run matches select.templates.aromaCorrections, so its verdicts were not corrected.',
    );
  const work = { settings, size: { componentCount: 0, tissueVoxelCount: 0 } };
  if (settings.source === 'compute') return { ...work, files: { maps: [], corrections } };

  const isNamed = Object.hasOwn(templates, 'aromaMixing');
  const hasTable =
    aromaConfounds ?? confounds?.columns.some((name) => name.startsWith(ORTHOGONAL_PREFIX));
  if (!method && hasTable && !corrections && !isNamed && !Object.hasOwn(templates, 'aromaNoise'))
    return undefined;
  const existing = await findExisting(run, templates);
  return { ...work, files: { ...existing, corrections } };
}

/** Why the maps cannot be used, if so. */
async function mapsProblem(maps: string[], componentCount: number, grid: Grid) {
  if (maps.length === 0) return 'it has no maps';
  const headers = [];
  for (const file of maps) headers.push(await readNiftiHeader(file));
  const count = maps.length > 1 || componentCount === 1 ? maps.length : headers[0].volumeCount;
  if (count !== componentCount) {
    const problem = `Found ${count} maps, but the mixing matrix has ${componentCount} components.`;
    throw new BoldhubError('invalid-data', problem, {
      file: maps[0],
      remedy: 'Use the maps of that matrix.',
    });
  }
  const other = headers.find((header) => !sameGrid(header.grid, grid));
  return (
    other && `its maps have ${describeGrid(other.grid)}, and the run has ${describeGrid(grid)}`
  );
}

async function checkExisting(
  { files, settings, size }: AromaWork,
  file: string,
  known: Known,
  notes: Notes,
) {
  const { length } = await readExistingMixing(file, known, notes);
  size.componentCount = length;
  for (const list of [files.noise, files.corrections])
    if (list) await readNoiseComponents(list, length);
  const problem = await mapsProblem(files.maps, length, known.grid);
  if (problem && !files.noise && !files.corrections) {
    throw new BoldhubError(
      'missing-input',
      `This decomposition has no list of noise components, and cannot be classified: ${problem}.`,
      {
        file,
        remedy:
          'Set select.templates.aromaNoise or select.templates.aromaMaps, or use --aroma-source compute.',
      },
    );
  }
  if (problem && files.maps.length > 0)
    notes.fallbacks.push(`The existing decomposition is shown without maps: ${problem}.`);
  if (problem) files.maps = [];
  notes.fallbacks.push(
    `ICA-AROMA used the existing decomposition ${basename(file)}; --aroma-source compute makes a new one.`,
  );
  if (settings.components !== 'auto' && settings.components !== length)
    notes.warnings.push(
      `--aroma-components had no effect: the existing decomposition has ${length}.`,
    );
}

async function addMasks(
  run: RunFiles,
  { files, size }: AromaWork,
  grid: Grid,
  settings: Settings,
  notes: Notes,
) {
  const { aromaCsfMask, aromaEdgeMask, aromaOutMask, ventricleMask, select } = settings;
  Object.assign(files, {
    csfMask: aromaCsfMask ?? ventricleMask,
    edgeMask: aromaEdgeMask,
    outMask: aromaOutMask,
  });
  const isNamed = (key: string) => Object.hasOwn(select.templates, key);
  const find = async (key: string) =>
    run.raw && !isNamed(key) ? undefined : (await run.find(key)).at(0);
  if (!files.csfMask && (isNamed('csfProbseg') || !isNamed('dseg')))
    files.csfProbseg = await find('csfProbseg');
  if (!files.csfMask && !files.csfProbseg) files.dseg = await find('dseg');
  size.tissueVoxelCount = await tissueVoxelCount(files);
  for (const [name, file] of Object.entries({
    CSF: files.csfMask,
    edge: files.edgeMask,
    outside: files.outMask,
  })) {
    if (!file) continue;
    await readMaskOnto(file, grid, `${name} mask for ICA-AROMA`, notes);
    size.tissueVoxelCount += await tissueVoxelCount({ ventricleMask: file });
  }
}

/** Checks all that is possible without the run's voxels, and completes `work`. */
export async function checkAroma(
  run: RunFiles,
  work: AromaWork,
  known: Known,
  settings: Settings,
  notes: Notes,
): Promise<void> {
  const { files, size } = work;
  if (files.mixing) await checkExisting(work, files.mixing, known, notes);
  else {
    const { components } = work.settings;
    size.componentCount =
      components === 'auto'
        ? Math.max(
            2,
            Math.min(MOST_AUTOMATIC_COMPONENTS, known.volumeCount >> 1, mostComponents(known)),
          )
        : components;
    requireComponentRoom(size.componentCount, '--aroma-components', known);
    if (files.corrections && components !== 'auto')
      await readNoiseComponents(files.corrections, components);
  }
  if (files.mixing && files.maps.length === 0) return;
  if (!known.hasMotion && !(files.mixing && (files.noise ?? files.corrections))) {
    throw new BoldhubError(
      'missing-input',
      "ICA-AROMA needs the run's six motion parameters, but neither a confounds table nor a motion file has them.",
      {
        file: run.bold,
        remedy: run.raw
          ? 'Turn preprocessing.realign on, or set select.templates.motion.'
          : 'Set select.templates.confounds or select.templates.motion.',
      },
    );
  }
  files.motion = known.files.motion;
  await addMasks(run, work, known.grid, settings, notes);
}

/** An input that this job replaces would lose the user's edits, and feed on itself. */
export function refuseOwnOutputs({ files }: AromaWork, copies: SinkCopy[]): void {
  const outputs = copies
    .map(({ destination }) => destination)
    .filter(existsSync)
    .map((file) => realpathSync(file));
  const file = [files.corrections, files.noise, files.mixing, ...files.maps].find(
    (input) => input !== undefined && outputs.includes(realpathSync(input)),
  );
  if (file === undefined) return;
  throw new BoldhubError(
    'usage',
    'This file is an input of ICA-AROMA, and also an output that this job would replace.',
    {
      file,
      remedy: 'Copy it out of the output folder, and name the copy in select.templates.',
    },
  );
}
