import { join } from 'node:path';
import type { NiftiSpace } from '../../formats/nifti/space.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import type { Tissue } from '../../methods/denoise/strategy.js';
import type { OwnTissues } from './steps.js';

/** Saves the probabilities on the outputs' grid, for the steps that make masks of their own. */
export async function writeTissues(
  directory: string,
  space: NiftiSpace,
  tissues: Record<Tissue, Float32Array>,
): Promise<OwnTissues> {
  async function write(tissue: Tissue) {
    const file = join(directory, `label-${tissue}_probseg.nii`);
    await writeVolume(file, space, tissues[tissue]);
    return file;
  }
  return {
    wmProbseg: await write('WM'),
    csfProbseg: await write('CSF'),
    gmProbseg: await write('GM'),
  };
}
