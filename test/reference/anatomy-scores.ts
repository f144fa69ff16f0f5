import { execFileSync } from 'node:child_process';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { referenceData } from '../support/folders.js';
import { volumesOf } from '../support/images.js';

export const anatomyData = (file: string) => referenceData(`anatomy/${file}`);
export const templateFile = (name: string) =>
  anatomyData(`templateflow/tpl-MNI152NLin2009cAsym/tpl-MNI152NLin2009cAsym_res-02_${name}.nii.gz`);

/** The mean of an image's volumes. */
export async function meanOf(file: string) {
  const [{ grid, space }, volumes] = [await readNiftiHeader(file), await volumesOf(file)];
  const values = Float32Array.from(
    volumes[0],
    (_, at) => volumes.reduce((sum, own) => sum + own[at], 0) / volumes.length,
  );
  return { grid, space, values };
}

export const score = (...words: string[]): Record<string, number> =>
  JSON.parse(
    execFileSync('/usr/bin/python3', [anatomyData('score.py'), ...words], { encoding: 'utf8' }),
  );
