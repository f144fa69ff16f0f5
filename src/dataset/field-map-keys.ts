// The sidecar values that a field map needs. None is ever guessed.
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Grid } from '../geometry/grid.js';
import type { Encoding } from '../methods/fieldmap/encoding.js';
import type { DescribedImage } from './field-map-links.js';

/** The last is the proton's gyromagnetic ratio. */
const HZ_PER_UNIT = new Map([
  ['Hz', 1],
  ['rad/s', 1 / (2 * Math.PI)],
  ['T', 42.577478e6],
]);

function badKey({ file, metadata }: DescribedImage, key: string, expected: string): BoldhubError {
  const found =
    metadata[key] === undefined
      ? `No sidecar gives ${key}`
      : `${key} is ${JSON.stringify(metadata[key])}`;
  return new BoldhubError('invalid-data', `${found}; expected ${expected}.`, {
    file,
    remedy: "Put the scanner's value in its sidecar.",
  });
}

/** The limit catches milliseconds. */
function secondsOf(image: DescribedImage, key: string, limit: number): number {
  const value = image.metadata[key];
  if (typeof value === 'number' && value > 0 && value <= limit) return value;
  throw badKey(image, key, `a time in seconds, above 0 and up to ${limit}`);
}

export function encodingOf(image: DescribedImage, { shape }: Grid): Encoding {
  const {
    PhaseEncodingDirection: direction,
    TotalReadoutTime,
    EffectiveEchoSpacing,
    ReconMatrixPE,
  } = image.metadata;
  if (typeof direction !== 'string' || !/^[ijk]-?$/.test(direction))
    throw badKey(image, 'PhaseEncodingDirection', 'i, j or k, with or without a minus');
  const axis = 'ijk'.indexOf(direction[0]);
  const lineCount =
    typeof ReconMatrixPE === 'number' && ReconMatrixPE > 1 ? ReconMatrixPE : shape[axis];
  const readoutSeconds =
    TotalReadoutTime === undefined && EffectiveEchoSpacing !== undefined
      ? secondsOf(image, 'EffectiveEchoSpacing', 0.01) * (lineCount - 1)
      : secondsOf(image, 'TotalReadoutTime', 1);
  return { axis, sign: direction.endsWith('-') ? -1 : 1, readoutSeconds };
}

/** The time between the echoes of a phase difference, or of two phases. */
export function echoGapSeconds([first, second]: [DescribedImage, DescribedImage?]): number {
  const [earlyKey, lateKey] = second ? ['EchoTime', 'EchoTime'] : ['EchoTime1', 'EchoTime2'];
  const early = secondsOf(first, earlyKey, 0.2);
  const gap = secondsOf(second ?? first, lateKey, 0.2) - early;
  // Two phases give the same field in either order, but a difference does not say which way it was taken.
  if (second ? gap !== 0 : gap > 0) return gap;
  throw badKey(second ?? first, lateKey, `a later time than the first echo's, ${early}`);
}

export function hzPerUnit(image: DescribedImage): number {
  const { Units } = image.metadata;
  const factor = typeof Units === 'string' ? HZ_PER_UNIT.get(Units) : undefined;
  if (factor === undefined) throw badKey(image, 'Units', 'Hz, rad/s or T');
  return factor;
}
