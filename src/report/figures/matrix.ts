import { encodePng } from '../../formats/png.js';
import { BLUE_WHITE_RED, colourAt, levelOf, paletteOf, type Range } from './colour-maps.js';

/** Odd, so that the middle of a symmetric range has a level of its own. */
const LEVELS = 255;
const MISSING = { level: LEVELS, colour: [190, 190, 190] };

/** White at 0, red above and blue below, as strong at equal distances. For `colourBar` too. */
export function matrixPalette([low, high]: Range): Uint8Array {
  const reach = Math.max(Math.abs(low), Math.abs(high)) || 1;
  return paletteOf(LEVELS, (share) =>
    colourAt(BLUE_WHITE_RED, 0.5 + (low + share * (high - low)) / (2 * reach)),
  );
}

/** A row-major table of values, one pixel each, in the colours of `matrixPalette`. NaN is grey. */
export function heatMapPng(
  values: ArrayLike<number>,
  width: number,
  height: number,
  range: Range,
): Buffer {
  const [low, high] = range;
  const pixels = new Uint8Array(values.length);
  for (let at = 0; at < pixels.length; at++) {
    pixels[at] = Number.isNaN(values[at]) ? MISSING.level : levelOf(values[at], low, high, LEVELS);
  }
  const palette = Buffer.concat([matrixPalette(range), Uint8Array.from(MISSING.colour)]);
  return encodePng(width, height, pixels, palette);
}
