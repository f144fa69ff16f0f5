// The images of one estimate of a field, and how they are read.
import { BoldhubError } from '../errors/boldhub-error.js';
import { readNiftiHeader } from '../formats/nifti/header.js';
import { forEachVolume, readVolume } from '../formats/nifti/reader.js';
import type { Affine } from '../geometry/affine.js';
import {
  describeGrid,
  SAME_PLACE_IN_GROUP,
  sameGrid,
  voxelCount,
  type Grid,
} from '../geometry/grid.js';
import type { Encoding } from '../methods/fieldmap/encoding.js';
import { headOf, radiansOf, wrapPeriodHz, type Measurement } from '../methods/fieldmap/measured.js';
import { laidOn } from '../methods/fieldmap/undistort.js';
import { copyFinite, type Volume } from '../methods/preprocess/registration/pyramid.js';

/** A measured field's `files` end with its magnitude image. */
export type MeasuredSource = { files: string[] } & (
  | {
      kind: 'a phase difference' | 'two phase images';
      echoGapSeconds: number;
      saysRadians: boolean;
    }
  | { kind: 'a direct field map'; hzPerUnit: number }
);
export type FieldSource =
  MeasuredSource | { kind: 'opposite phase encodings'; files: string[]; encodings: Encoding[] };

const scaled = ({ shape, affine }: Grid, factor: number): Grid => ({
  shape,
  affine: affine.map((row) => row.map((value) => value * factor)) as Affine,
});

/** The mean of an image's volumes, with 0 for NaN. */
export async function readMean(file: string, voxelScale: number): Promise<Volume> {
  const header = await readNiftiHeader(file);
  const values = new Float32Array(voxelCount(header.grid));
  await forEachVolume(header, (volume) => {
    for (let at = 0; at < values.length; at++)
      if (Number.isFinite(volume[at])) values[at] += volume[at] / header.volumeCount;
  });
  return { grid: scaled(header.grid, voxelScale), values };
}

/** Phases cannot be averaged, so these must be 3D. */
async function readMap(file: string, voxelScale: number): Promise<Volume> {
  const { header, values } = await readVolume(file);
  return {
    grid: scaled(header.grid, voxelScale),
    values: copyFinite(values, new Float32Array(values.length)),
  };
}

export async function readMeasurement(
  source: MeasuredSource,
  voxelScale: number,
): Promise<Measurement> {
  const { files } = source;
  const { grid, values } = await readMap(files[0], voxelScale);
  const magnitude = files[files.length - 1];
  const image = { grid, values: laidOn(grid, await readMean(magnitude, voxelScale)) };
  const mask = headOf(image, magnitude);
  if (source.kind === 'a direct field map') {
    const hz = values.map((value) => value * source.hzPerUnit);
    return { hz, image, mask, periodHz: wrapPeriodHz(hz, mask, files[0]) };
  }
  let radians = radiansOf(values, source.saysRadians, files[0]);
  if (source.kind === 'two phase images') {
    const second = await readMap(files[1], voxelScale);
    if (!sameGrid(grid, second.grid, SAME_PLACE_IN_GROUP)) {
      const problem = `Found ${describeGrid(second.grid)}; expected the first phase's ${describeGrid(grid)}.`;
      throw new BoldhubError('invalid-data', problem, {
        file: files[1],
        remedy: 'Give two echoes of one scan.',
      });
    }
    const first = radians;
    radians = radiansOf(second.values, source.saysRadians, files[1]).map(
      (value, at) => value - first[at],
    );
  }
  const hz = radians.map((value) => value / (2 * Math.PI * source.echoGapSeconds));
  return { hz, image, mask, periodHz: 1 / Math.abs(source.echoGapSeconds) };
}
