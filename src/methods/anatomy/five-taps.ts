import type { Shape } from '../../geometry/grid.js';

/** The weights of a voxel, of its neighbours along an axis, and of their neighbours. */
export type Taps = [number, number, number];

/** The mean of five voxels, whose variance is 2 voxels². */
export const BOX: Taps = [0.2, 0.2, 0.2];

/** Each voxel is read before it is written, so this works in place. */
function filterAxis(values: Float32Array, stride: number, length: number, taps: Taps): void {
  const [own, near, far] = taps;
  for (let block = 0; block < values.length; block += stride * length) {
    for (let start = block; start < block + stride; start++) {
      const last = start + stride * (length - 1);
      let a = values[start];
      let b = a;
      let c = a;
      let d = values[Math.min(start + stride, last)];
      for (let at = start; at <= last; at += stride) {
        const ahead = at + 2 * stride;
        const e = values[ahead < last ? ahead : last];
        values[at] = own * c + near * (b + d) + far * (a + e);
        a = b;
        b = c;
        c = d;
        d = e;
      }
    }
  }
}

/** Filters along all three axes, in place. The outermost voxels repeat. */
export function filter(values: Float32Array, [nx, ny, nz]: Shape, taps: Taps): Float32Array {
  filterAxis(values, 1, nx, taps);
  filterAxis(values, nx, ny, taps);
  filterAxis(values, nx * ny, nz, taps);
  return values;
}
