import { readVolume } from '../formats/nifti/reader.js';
import { copyFinite } from '../methods/preprocess/registration/pyramid.js';

/** Reads a 3D image, with 0 for NaN and infinity. */
export async function readFinite(file: string) {
  const { header, values } = await readVolume(file);
  return {
    space: header.space,
    volume: { grid: header.grid, values: copyFinite(values, new Float32Array(values.length)) },
  };
}
