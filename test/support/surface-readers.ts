import { execFileSync } from 'node:child_process';
import { readCiftiHeader, readCiftiRows } from '../../src/formats/cifti/reader.js';
import { readGiftiMaps } from '../../src/formats/gifti/reader.js';

/** A whole CIFTI file, row after row. */
export async function readWholeCifti(file: string, blockRows = 1000) {
  const header = await readCiftiHeader(file);
  const values = new Float32Array(header.rowCount * header.columnCount);
  for await (const block of readCiftiRows(header, blockRows))
    values.set(block.values, block.first * header.columnCount);
  return { ...header, values };
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export const readAllMaps = (file: string) => collect(readGiftiMaps(file));

const NIBABEL = `
import base64, json, sys, nibabel as nb, numpy as np
def read(file):
    image = nb.load(file)
    pack = lambda values: base64.b64encode(np.asarray(values, '<f4').tobytes()).decode()
    if isinstance(image, nb.GiftiImage):
        return dict(arrays=[pack(a.data) for a in image.darrays], places=[],
                    names=[label.label for label in image.labeltable.labels])
    rows = image.header.get_axis(1)
    places = []
    if isinstance(rows, nb.cifti2.BrainModelAxis):
        voxels = rows.voxel @ np.cumprod([1, *(rows.volume_shape or [1, 1])[:2]])
        places = np.where(rows.surface_mask, rows.vertex, voxels).tolist()
    names = getattr(image.header.get_axis(0), 'name', [])
    return dict(arrays=[pack(image.get_fdata().T)], places=places, names=list(map(str, names)))
json.dump([read(file) for file in sys.argv[1:]], sys.stdout)
`;

const run = (command: string, args: string[]) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 30, stdio: 'pipe' });

/**
 * What nibabel reads: row-major arrays (CIFTI has one), each dense row's vertex or voxel, and the
 * names of CIFTI's maps or of GIFTI's labels.
 */
export function readWithNibabel(files: string[]) {
  const output = run('/usr/bin/python3', ['-c', NIBABEL, ...files]);
  const images = JSON.parse(output) as { arrays: string[]; places: number[]; names: string[] }[];
  const unpack = (text: string) =>
    new Float32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer);
  return images.map((image) => ({ ...image, arrays: image.arrays.map(unpack) }));
}

export const workbench = (...args: string[]) => run('wb_command', args);

/** Throws unless nibabel and Workbench open every file. `information` is Workbench's summary. */
export const openWithPeers = (files: string[]) =>
  readWithNibabel(files).map((image, at) => ({
    ...image,
    information: workbench('-file-information', files[at]),
  }));
