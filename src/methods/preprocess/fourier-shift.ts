import { multiply } from '../../compute/multiply.js';
import type { Lanes } from '../../signal/lanes.js';

/** The rows of the shift's matrix that are held at once. */
const TILE_ROWS = 256;

/** 3dTshift's FFT length: at least 4 samples of padding, even, and 2ⁿ times 1, 3, 5 or 15. */
function paddedLength(length: number): number {
  const sizes = [2, 6, 10, 30].map((size) => {
    while (size < length + 4) size *= 2;
    return size;
  });
  return Math.min(...sizes);
}

/** The weight of a sample at `distance` in Fourier interpolation over an even `period`. */
function periodicSinc(distance: number, period: number): number {
  if (distance === 0) return 1;
  return Math.sin(Math.PI * distance) / (period * Math.tan((Math.PI * distance) / period));
}

/**
 * Makes a function that samples each lane at t + `shift` (in samples, −1 to 1), into `target`. It
 * equals a phase shift of the zero-padded spectrum. As a matrix product it runs in SIMD, and takes
 * AFNI's padded lengths, which are not all powers of two.
 */
export function createFourierShift(
  length: number,
): (lanes: Lanes, shift: number, target: Lanes) => void {
  const period = paddedLength(length);
  const tile = new Float64Array(Math.min(TILE_ROWS, length) * length);
  const weights = new Float64Array(2 * length - 1);
  let weightsShift = NaN;
  return ({ values, width }, shift, target) => {
    const changed = shift !== weightsShift;
    for (let at = 0; changed && at < weights.length; at++) {
      weights[at] = periodicSinc(length - 1 - at + shift, period);
    }
    weightsShift = shift;
    for (let first = 0; first < length; first += TILE_ROWS) {
      const rows = Math.min(TILE_ROWS, length - first);
      for (let row = 0; (changed || length > TILE_ROWS) && row < rows; row++) {
        const start = length - 1 - first - row;
        tile.set(weights.subarray(start, start + length), row * length);
      }
      multiply(tile, values, target.values.subarray(first * width), rows, length, width);
    }
  };
}
