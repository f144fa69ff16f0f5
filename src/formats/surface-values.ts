// Streams the values of grayordinates. CIFTI stores one series after another, and GIFTI one frame after another.
import { SLAB_VOLUMES, storeRows, storeSlab, type StoredSeries } from '../compute/series-source.js';
import type { ProgressListener } from '../compute/threads.js';
import { voxelCount, type Grid } from '../geometry/grid.js';
import { readCiftiHeader, readCiftiRows } from './cifti/reader.js';
import { readGiftiMaps } from './gifti/reader.js';
import { createSeriesFile } from './series-file.js';

/** A CIFTI file, or a pair of GIFTI files. */
interface SurfaceFile {
  file: string;
  rightFile?: string;
  grid: Grid;
  volumeCount: number;
}

/** About so many values of a CIFTI file are held at a time. */
const BLOCK_VALUES = 2 ** 20;

export const blockRowsOf = (columnCount: number) => Math.ceil(BLOCK_VALUES / columnCount);

/** Yields each frame of both hemispheres, left first, in one reused array. */
async function* framesOf({ file, grid }: SurfaceFile, rightFile: string) {
  const frame = new Float32Array(voxelCount(grid));
  const rights = readGiftiMaps(rightFile);
  try {
    for await (const left of readGiftiMaps(file)) {
      frame.set(left);
      const right = await rights.next();
      if (!right.done) frame.set(right.value, left.length);
      yield frame;
    }
    // The end of the file is checked too.
    await rights.next();
  } finally {
    await rights.return(undefined);
  }
}

export async function readSurfaceMap(header: SurfaceFile): Promise<Float64Array> {
  const map = new Float64Array(voxelCount(header.grid));
  if (header.rightFile)
    for await (const frame of framesOf(header, header.rightFile)) map.set(frame);
  else
    for await (const { first, count, values } of readCiftiRows(
      await readCiftiHeader(header.file),
      map.length,
    ))
      map.set(values.subarray(0, count), first);
  return map;
}

async function storeCifti(
  { file, volumeCount }: SurfaceFile,
  skipped: number,
  target: StoredSeries,
  onProgress: ProgressListener,
) {
  const kept = target.volumeCount;
  for await (const { first, count, values } of readCiftiRows(
    await readCiftiHeader(file),
    blockRowsOf(volumeCount),
  )) {
    for (let row = 0; row < count && kept < volumeCount; row++)
      values.copyWithin(
        row * kept,
        row * volumeCount + skipped,
        row * volumeCount + skipped + kept,
      );
    storeRows(target, first, values.subarray(0, count * kept));
    onProgress((first + count) / target.seriesCount);
  }
}

async function storeFrames(
  frames: AsyncIterable<Float32Array>,
  skipped: number,
  target: StoredSeries,
  onProgress: ProgressListener,
) {
  const { seriesCount } = target;
  const slab = new Float32Array(seriesCount * SLAB_VOLUMES);
  let time = -skipped - 1;
  for await (const frame of frames) {
    if (++time < 0 || time >= target.volumeCount) continue;
    const place = time % SLAB_VOLUMES;
    const volumeCount = Math.min(SLAB_VOLUMES, target.volumeCount - time + place);
    for (let row = 0; row < seriesCount; row++) slab[row * volumeCount + place] = frame[row];
    if (place < volumeCount - 1) continue;
    storeSlab(target, time - place, {
      values: slab.subarray(0, seriesCount * volumeCount),
      seriesCount,
      volumeCount,
    });
    onProgress((time + 1) / target.volumeCount);
  }
}

/** Copies `keptCount` frames of every row, from the frame `first` on, into a file of series. */
export function copySurfaceSeries(
  header: SurfaceFile,
  { first, keptCount }: { first: number; keptCount: number },
  file: string,
  onProgress: ProgressListener,
): Promise<void> {
  const { grid, rightFile } = header;
  const shape = { seriesCount: voxelCount(grid), volumeCount: keptCount };
  return rightFile
    ? createSeriesFile(
        file,
        shape,
        (target) => storeFrames(framesOf(header, rightFile), first, target, onProgress),
        'slabs',
      )
    : createSeriesFile(file, shape, (target) => storeCifti(header, first, target, onProgress));
}
