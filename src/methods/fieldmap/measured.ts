// Fields that a scanner measured: by phase, or as a map that it worked out itself.
import { BoldhubError } from '../../errors/boldhub-error.js';
import { maskVolume, valuesWithin, type Mask } from '../../geometry/mask.js';
import { automask } from '../preprocess/automask.js';
import type { Volume } from '../preprocess/registration/pyramid.js';
import type { Field } from './encoding.js';
import { extendField } from './extend.js';
import { forNeighbours } from '../../geometry/neighbours.js';
import { unwrap } from './unwrap.js';

/** The values of −π and π in scanners' integers. Noise fills the range, so an image reaches both. */
const PHASE_RANGES = [
  [-4096, 4096],
  [0, 4096],
  [-2048, 2048],
  [-1000 * Math.PI, 1000 * Math.PI],
];
/** Fewer jumps than this across most of a map's range are stray voxels. */
const LEAST_WRAP_JUMPS = 20;

function rangeOf(values: Float32Array | Float64Array): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

const shown = (low: number, high: number) =>
  [low, high].map((end) => Number(end.toPrecision(4))).join(' to ');

/** Stretching any range to one turn would misread a masked or unwrapped image, so only known ones pass. */
export function radiansOf(values: Float32Array, saysRadians: boolean, file: string): Float32Array {
  const [low, high] = rangeOf(values);
  const known = PHASE_RANGES.find(
    ([from, to]) => Math.max(Math.abs(low - from), Math.abs(high - to)) < 0.01 * (to - from),
  );
  if (known)
    return values.map((value) => Math.PI * ((2 * (value - known[0])) / (known[1] - known[0]) - 1));
  const spansTurn = Math.abs((high - low) / (2 * Math.PI) - 1) < 0.02;
  if (high > low && (spansTurn || (saysRadians && high - low < 200))) return values;
  throw new BoldhubError(
    'invalid-data',
    `The phase runs from ${shown(low, high)}; expected one turn, as ±π, ±2048, ±3142, ±4096 or 0 to 4095.`,
    { file, remedy: 'Convert it to radians, and set Units to "rad".' },
  );
}

export function headOf({ grid, values }: Volume, file: string): Mask {
  const mask = automask(grid, values);
  if (mask.voxels.length > 0) return mask;
  throw new BoldhubError('invalid-data', 'No head was found in this image.', {
    file,
    remedy: 'Check that it is a magnitude image.',
  });
}

/** The period of a direct map that is wrapped: it jumps between the ends of a range that is centred on 0. */
export function wrapPeriodHz(hz: Float32Array, mask: Mask, file: string): number | undefined {
  const [low, high] = rangeOf(valuesWithin(mask, hz));
  const inside = maskVolume(mask);
  let jumps = 0;
  for (const voxel of mask.voxels) {
    forNeighbours(mask.grid.shape, voxel, (other) => {
      if (inside[other] && hz[other] - hz[voxel] > 0.75 * (high - low)) jumps++;
    });
  }
  if (jumps > 0 && Math.abs(low + high) < 0.02 * (high - low)) return high - low;
  if (jumps < LEAST_WRAP_JUMPS) return undefined;
  throw new BoldhubError(
    'invalid-data',
    `The map seems wrapped, with ${jumps} jumps between neighbours, but its range of ${shown(low, high)} Hz is not centred on 0, so the period is unknown.`,
    { file, remedy: 'Unwrap it, or give the phase images.' },
  );
}

/** A field as it was measured, on the grid of its magnitude image. */
export interface Measurement extends Field {
  mask: Mask;
  /** Set if it is known only up to multiples of this. */
  periodHz?: number;
}

export function measuredField({ hz, image, mask, periodHz }: Measurement): Field {
  return { image, hz: extendField(periodHz ? unwrap(hz, periodHz, image.values, mask) : hz, mask) };
}
