import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { RunFiles } from '../../dataset/find-runs.js';
import { readMaskOnto } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readNoiseComponents } from '../../formats/aroma-files.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { describeGrid, sameGrid, type Grid } from '../../geometry/grid.js';
import { MOST_AUTOMATIC_COMPONENTS } from '../../methods/denoise/ica/decompose.js';
import { mostComponents, requireComponentRoom } from '../../methods/denoise/ica/steady-series.js';
import type { Volumes } from '../../methods/denoise/ica/steady-series.js';
import type { AromaSettings } from '../../methods/denoise/strategy.js';
import type { Settings } from '../../settings/settings.js';
import type { DenoisingSources } from '../denoise/input.js';
import { tissueVoxelCount } from '../denoise/tissue-files.js';
import { readExistingMixing } from './existing.js';
import type { AromaFiles } from './steps.js';

/** How a run gets its components: from `files.mixing`, or else by an ICA. */
interface AromaWork {
  settings: AromaSettings;
  files: AromaFiles;
  size: { componentCount: number; tissueVoxelCount: number };
}

/** What the check of the denoising has found out about the run. */
type RunDetails = DenoisingSources & Volumes & { grid: Grid; hasMotion: boolean };

/** Says why an existing decomposition's maps cannot be used, or returns undefined if they can. */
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
  details: RunDetails,
  notes: Notes,
) {
  const { length } = await readExistingMixing(
    file,
    { ...details, truncation: details.files.truncation },
    notes,
  );
  size.componentCount = length;
  for (const list of [files.noise, files.corrections])
    if (list) await readNoiseComponents(list, length);
  const problem = await mapsProblem(files.maps, length, details.grid);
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

/** Checks all that is possible without the run's voxels, and fills in the files and sizes of `work`. */
export async function checkAroma(
  run: RunFiles,
  work: AromaWork,
  details: RunDetails,
  settings: Settings,
  notes: Notes,
): Promise<void> {
  const { files, size } = work;
  if (files.mixing) await checkExisting(work, files.mixing, details, notes);
  else {
    const { components } = work.settings;
    size.componentCount =
      components === 'auto'
        ? Math.max(
            2,
            Math.min(MOST_AUTOMATIC_COMPONENTS, details.volumeCount >> 1, mostComponents(details)),
          )
        : components;
    requireComponentRoom(size.componentCount, '--aroma-components', details);
    if (files.corrections && components !== 'auto')
      await readNoiseComponents(files.corrections, components);
  }
  if (files.mixing && files.maps.length === 0) return;
  if (!details.hasMotion && !(files.mixing && (files.noise ?? files.corrections))) {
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
  files.motion = details.files.motion;
  await addMasks(run, work, details.grid, settings, notes);
}

/** Refuses an input that this job would overwrite, which would lose the user's edits. */
export function refuseOwnOutputs(files: AromaFiles, planned: string[]): void {
  const outputs = planned.filter(existsSync).map((file) => realpathSync(file));
  const file = [files.corrections, files.noise, files.mixing, ...files.maps].find(
    (input) => input !== undefined && outputs.includes(realpathSync(input)),
  );
  if (file === undefined) return;
  throw new BoldhubError(
    'usage',
    'This file is an input of ICA-AROMA, and also an output that this job would replace.',
    { file, remedy: 'Copy it out of the output folder, and name the copy in select.templates.' },
  );
}
