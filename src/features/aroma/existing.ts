// Decompositions that other programs made: fMRIPrep's, fMRIPost-AROMA's, or a MELODIC folder.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { createSeriesMatrix, type SeriesMatrix } from '../../compute/series-matrix.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readMixingMatrix } from '../../formats/aroma-files.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { forEachVolume } from '../../formats/nifti/reader.js';
import { cutValues, type Truncation } from '../../formats/truncation.js';
import type { Mask } from '../../geometry/mask.js';
import { isFolder } from '../../io/local-folder.js';
import { padCourse, type Volumes } from '../../methods/denoise/ica/steady-series.js';

export interface ExistingFiles {
  mixing?: string;
  noise?: string;
  /** Thresholded z maps: one image of all components, or one for each. */
  maps: string[];
}

const MELODIC_MIXING = 'melodic_mix';

function besideMelodic(folder: string) {
  const maps: string[] = [];
  for (;;) {
    const stem = join(folder, 'stats', `thresh_zstat${maps.length + 1}`);
    const file = [`${stem}.nii.gz`, `${stem}.nii`].find(existsSync);
    if (!file) break;
    maps.push(file);
  }
  // ICA-AROMA keeps its list in the folder above its melodic.ica.
  const places = basename(folder) === 'melodic.ica' ? [folder, dirname(folder)] : [folder];
  const noise = places.map((place) => join(place, 'classified_motion_ICs.txt')).find(existsSync);
  return { maps, noise };
}

const isFmriprepName = (file: string) =>
  /MELODIC(_mixing|mix)\.tsv$|AROMAnoiseICs\.csv$/.test(file);

/** A list or maps found by their usual names count only with a mixing matrix of the same program. */
export async function findExisting(
  run: RunFiles,
  templates: Readonly<Record<string, string>>,
): Promise<ExistingFiles> {
  const isNamed = (key: string) => Object.hasOwn(templates, key);
  const first = async (key: string) => (await run.find(key)).at(0);
  const found = run.raw && !isNamed('aromaMixing') ? undefined : await first('aromaMixing');
  if (found === undefined) {
    const orphan = ['aromaNoise', 'aromaMaps'].find(isNamed);
    if (!orphan) return { maps: [] };
    throw new BoldhubError(
      'missing-input',
      `select.templates.${orphan} describes an existing decomposition, but the run has no mixing matrix.`,
      {
        file: run.bold,
        remedy:
          "Set select.templates.aromaMixing. To correct the verdicts on boldhub's own components, use select.templates.aromaCorrections.",
      },
    );
  }
  const mixing = (await isFolder(found)) ? join(found, MELODIC_MIXING) : found;
  const beside = basename(mixing) === MELODIC_MIXING ? besideMelodic(dirname(mixing)) : undefined;
  const companion = async (key: string) => {
    if (isNamed(key)) return first(key);
    const file = isNamed('aromaMixing') && (beside || run.raw) ? undefined : await first(key);
    const isOfMixing =
      file &&
      (isNamed('aromaMixing')
        ? dirname(file) === dirname(mixing)
        : isFmriprepName(file) === isFmriprepName(mixing));
    return isOfMixing ? file : undefined;
  };
  const maps = await companion('aromaMaps');
  return {
    mixing,
    noise: (await companion('aromaNoise')) ?? beside?.noise,
    maps: maps ? [maps] : (beside?.maps ?? []),
  };
}

/** Gives a value for every volume, though the file may leave out the dummy ones. */
export async function readExistingMixing(
  file: string,
  { volumeCount, dummyCount, truncation }: Volumes & { truncation?: Truncation },
  notes: Notes,
): Promise<Float64Array[]> {
  const read = await readMixingMatrix(file);
  const { length } = read[0];
  const isCut =
    truncation?.takesCutFiles && [volumeCount, volumeCount - dummyCount].includes(length);
  const cut = isCut ? undefined : truncation;
  const total = cut?.acquiredCount ?? volumeCount;
  const leading = dummyCount > 0 ? (cut?.first ?? 0) + dummyCount : 0;
  if (length !== total && length !== total - leading) {
    throw new BoldhubError(
      'invalid-data',
      `The mixing matrix has ${length} rows, but the image has ${total} volumes, of which ${leading} are dummy ones.`,
      { file, remedy: 'Use the matrix made for this image, or --aroma-source compute.' },
    );
  }
  if (length < total)
    notes.fallbacks.push('The mixing matrix was taken to start after the dummy volumes.');
  const mixing = read.map((course) => cutValues(padCourse(course, total), cut));
  const start = mixing[0].findIndex((_, t) => mixing.some((course) => course[t] !== 0));
  if (start > dummyCount) {
    notes.warnings.push(
      `The existing decomposition leaves out the first ${start} volumes, but only ${dummyCount} are dropped here, so the others keep their noise. See --dummy-scans.`,
    );
  }
  return mixing;
}

/** The maps inside `brain`. Of an image for one component, the last volume counts, as in ICA-AROMA. */
export async function readExistingMaps(
  files: string[],
  brain: Mask,
  componentCount: number,
): Promise<SeriesMatrix> {
  const maps = createSeriesMatrix(brain.voxels.length, componentCount);
  for (const [index, file] of files.entries()) {
    await forEachVolume(await readNiftiHeader(file), (values, volume) => {
      const component = files.length === componentCount ? index : volume;
      brain.voxels.forEach((voxel, row) => {
        maps.values[row * componentCount + component] = Number.isFinite(values[voxel])
          ? values[voxel]
          : 0;
      });
    });
  }
  return maps;
}
