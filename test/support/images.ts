import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { forEachVolume, readVolume } from '../../src/formats/nifti/reader.js';

export const valuesOf = async (file) => (await readVolume(file)).values;

/** Every volume of an image. */
export async function volumesOf(file) {
  const volumes = [];
  await forEachVolume(await readNiftiHeader(file), (values) => void volumes.push(values.slice()));
  return volumes;
}

/** The series of the voxels that a mask file marks. */
export async function seriesOf(file, maskFile) {
  const [volumes, mask] = [await volumesOf(file), await valuesOf(maskFile)];
  return [...mask.keys()]
    .filter((voxel) => mask[voxel])
    .map((voxel) => volumes.map((volume) => volume[voxel]));
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export const centred = (values, centre = mean(values)) => values.map((value) => value - centre);

export const deviation = (values) =>
  Math.sqrt(centred(values).reduce((sum, value) => sum + value * value, 0) / (values.length - 1));

export function largestDifference(actual, expected) {
  if (actual.length !== expected.length)
    throw new Error(`${actual.length} ≠ ${expected.length} values`);
  return actual.reduce((most, value, at) => Math.max(most, Math.abs(value - expected[at])), 0);
}
