import { gzipSync } from 'node:zlib';
import { encodeHeader } from '../../formats/nifti/header-bytes.js';
import { spaceOfGrid } from '../../formats/nifti/space.js';
import { applyAffine, invertAffine, type Point } from '../../geometry/affine.js';
import { maskVolume, valuesWithin } from '../../geometry/mask.js';
import type { GroupAnalysis } from './data.js';
import { magnitudeAt, type Layer } from './layers.js';

export const pack = (...parts: Uint8Array[]) => gzipSync(Buffer.concat(parts)).toString('base64');

/** So that the difference of two levels, with its sign, fits 16 bits. */
const HIGHEST_LEVEL = 16_383;

/**
 * A map's in-mask values, rounded to so many decimals, for browser/viewer.js. Neighbours are alike,
 * so their differences compress well. Three planes of bytes: the low and the high bytes of the
 * zigzag-coded differences, then 0 for no value, 1 for a value and 2 for one that survives.
 */
export function packMap({ values, survivors }: Layer, decimals: number): string {
  const count = values.length;
  const bytes = new Uint8Array(3 * count);
  const scale = 10 ** decimals;
  for (let row = 0, previous = 0; row < count; row++) {
    if (Number.isNaN(values[row])) continue;
    const level = Math.max(
      -HIGHEST_LEVEL,
      Math.min(HIGHEST_LEVEL, Math.round(values[row] * scale)),
    );
    const zigzag = ((level - previous) << 1) ^ ((level - previous) >> 31);
    previous = level;
    bytes[row] = zigzag & 255;
    bytes[count + row] = zigzag >> 8;
    bytes[2 * count + row] = 1 + (survivors?.flags[row] ?? 0);
  }
  return pack(bytes);
}

/** The greys of the still pictures, out of 255. */
const [PLAIN_GREY, BRIGHTEST_GREY] = [90, 204];

function greyVolume({ mask, background }: GroupAnalysis): Uint8Array {
  if (!background) return maskVolume(mask).map((inside) => inside * PLAIN_GREY);
  const inMask = valuesWithin(mask, background);
  const [low, high] = [magnitudeAt(inMask, 0.02), magnitudeAt(inMask, 0.99)];
  const dark = high > low ? low - (high - low) / 4 : 0;
  return Uint8Array.from(background, (value) =>
    value ? BRIGHTEST_GREY * Math.max(0, Math.min(1, (value - dark) / (high - dark))) : 0,
  );
}

/** What the maps of an analysis share: the mask, a NIfTI header, and the grey image as a file. */
export function packSpace(analysis: GroupAnalysis) {
  const { shape, affine } = analysis.mask.grid;
  const space = spaceOfGrid(analysis.mask.grid);
  return {
    shape,
    toVoxel: invertAffine(affine),
    centreMm: applyAffine(affine, shape.map((length) => length >> 1) as Point),
    mask: pack(maskVolume(analysis.mask)),
    header: pack(encodeHeader(space, 'float32')),
    background: pack(encodeHeader(space, 'uint8'), greyVolume(analysis)),
  };
}
