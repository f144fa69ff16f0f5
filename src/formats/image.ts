// Reads an image whatever its format: a NIfTI volume, a CIFTI file or a pair of GIFTI files.
import { BoldhubError } from '../errors/boldhub-error.js';
import { gridOfSurface } from '../geometry/grid.js';
import { HEMISPHERES, type Surface } from '../geometry/surface.js';
import type { Label } from './cifti/axes.js';
import { rightHemisphereOf } from './gifti/hemispheres.js';
import { imageKindOf } from './image-kind.js';
import { readNiftiHeader, type NiftiHeader } from './nifti/header.js';
import { readVolume } from './nifti/reader.js';
import { spaceOfGrid } from './nifti/space.js';

export interface ImageHeader extends Omit<NiftiHeader, 'storage'> {
  /** Of GIFTI data, `file` has the left hemisphere and this the right one. */
  rightFile?: string;
  /** This is added to the right hemisphere's labels, if the two files give one key different names. */
  rightKeyOffset?: number;
  /** The labels that the file itself names. */
  labels?: Label[];
}

function headerOf(file: string, surface: Surface) {
  const grid = gridOfSurface(surface);
  return { file, grid, space: spaceOfGrid(grid), warnings: [] };
}

async function ciftiHeader(file: string): Promise<ImageHeader> {
  const { readCiftiHeader } = await import('./cifti/reader.js');
  const { rows, columns, columnCount } = await readCiftiHeader(file);
  if (rows.kind !== 'models' || columns.kind === 'models') {
    const found = rows.kind === 'parcels' ? 'parcels' : 'a connectivity matrix';
    throw new BoldhubError(
      'invalid-data',
      `Found ${found}; expected values at vertices and voxels.`,
      {
        file,
        remedy: 'Give a dtseries, dscalar or dlabel file.',
      },
    );
  }
  return {
    ...headerOf(file, { format: 'cifti', models: rows.models, volume: rows.volume }),
    volumeCount: columnCount,
    repetitionTimeSeconds: columns.kind === 'series' ? columns.stepSeconds : undefined,
    labels: columns.kind === 'labels' ? columns.maps[0].labels : undefined,
  };
}

async function giftiHeader(
  file: string,
  rightFile = rightHemisphereOf(file),
): Promise<ImageHeader> {
  const { readGiftiHeader } = await import('./gifti/reader.js');
  const refuse = (problem: string, remedy: string, at = file) =>
    new BoldhubError('invalid-data', problem, { file: at, remedy });
  if (rightFile === undefined)
    throw refuse(
      "GIFTI data need both hemispheres, and this file's name is not that of a left one.",
      'Give the file with hemi-L in its name, and keep the one with hemi-R beside it.',
    );
  const halves = [await readGiftiHeader(file), await readGiftiHeader(rightFile)];
  const models = Object.values(HEMISPHERES).map((structure, at) => {
    const { structure: found = structure, vertexCount } = halves[at];
    if (found !== structure)
      throw refuse(
        `The file says that it holds ${found}; its name says ${structure}.`,
        'Check that the hemispheres were not swapped.',
        halves[at].file,
      );
    return {
      structure,
      vertexCount,
      indices: new Int32Array(vertexCount).map((_, vertex) => vertex),
    };
  });
  const [left, right] = halves;
  if (left.mapCount !== right.mapCount)
    throw refuse(
      `Found ${left.mapCount} frames or maps, but ${right.mapCount} in ${rightFile}.`,
      'Give the two hemispheres of one run.',
    );
  const leftNames = new Map(left.labels.map(({ key, name }) => [key, name]));
  const clashes = right.labels.some(
    ({ key, name }) => key > 0 && (leftNames.get(key) ?? name) !== name,
  );
  const rightKeyOffset = clashes
    ? left.labels.reduce((most, { key }) => Math.max(most, key), 0)
    : 0;
  const labels = [
    ...left.labels,
    ...right.labels.map((label) => ({ ...label, key: label.key && label.key + rightKeyOffset })),
  ];
  return {
    ...headerOf(file, { format: 'gifti', models }),
    rightFile,
    rightKeyOffset,
    volumeCount: left.mapCount,
    // Writers differ on whether a GIFTI file's time step is in seconds or milliseconds.
    repetitionTimeSeconds: undefined,
    labels: labels.length > 0 ? labels : undefined,
  };
}

/** @param rightFile For GIFTI data, if the right hemisphere is not beside the left one under its name. */
export async function readImageHeader(file: string, rightFile?: string): Promise<ImageHeader> {
  const kind = await imageKindOf(file);
  if (kind === 'nifti') return readNiftiHeader(file);
  return kind === 'cifti' ? ciftiHeader(file) : giftiHeader(file, rightFile);
}

/** Reads a 3D image, or one map of grayordinates. */
export async function readImageMap(
  file: string,
): Promise<{ header: ImageHeader; values: Float64Array }> {
  if ((await imageKindOf(file)) === 'nifti') return readVolume(file);
  const header = await readImageHeader(file);
  if (header.volumeCount !== 1) {
    throw new BoldhubError('invalid-data', `Found ${header.volumeCount} maps; expected one.`, {
      file,
      remedy: 'Save one of them by itself, as with wb_command -cifti-merge.',
    });
  }
  const { readSurfaceMap } = await import('./surface-values.js');
  const values = await readSurfaceMap(header);
  const { rightKeyOffset = 0, grid } = header;
  for (let row = grid.surface?.models[0].indices.length ?? 0; row < values.length; row++)
    if (values[row] > 0) values[row] += rightKeyOffset;
  return { header, values };
}
