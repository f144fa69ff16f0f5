import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import type { MotionParameters } from '../../../formats/motion-file.js';
import { assertLength } from '../../../geometry/grid.js';
import { intersectMasks, rowsWithin, type Mask } from '../../../geometry/mask.js';
import type { AromaMasks } from './masks.js';
import { motionCorrelations } from './motion-correlation.js';
import { highFrequencyContent, powerSpectra } from './spectrum.js';

/** Each runs from 0 to 1. */
export interface ComponentFeatures {
  maxRpCorrelation: number;
  highFrequencyContent: number;
  edgeFraction: number;
  csfFraction: number;
}

export interface FeatureInput {
  /** Each component's time course, without the dummy volumes. */
  mixing: readonly Float64Array[];
  /** A series for each voxel of `brain`, with a value for each component. */
  thresholdedMaps: SeriesMatrix;
  brain: Mask;
  masks: AromaMasks;
  /** For the same volumes as `mixing`. */
  motion: MotionParameters;
  repetitionTimeSeconds: number;
  seed: number;
}

/** Each map's sum of |z| over some rows. */
function weights({ values, volumeCount }: SeriesMatrix, rows: Iterable<number>): Float64Array {
  const sums = new Float64Array(volumeCount);
  for (const row of rows) {
    for (let map = 0; map < volumeCount; map++)
      sums[map] += Math.abs(values[row * volumeCount + map]);
  }
  if (!sums.every(Number.isFinite)) throw new RangeError('A component’s map is not finite.');
  return sums;
}

const share = (part: number, whole: number) => (whole > 0 ? Math.min(1, part / whole) : 0);

/** The four features of ICA-AROMA (Pruim et al., 2015), for each component. */
export function componentFeatures(input: FeatureInput): ComponentFeatures[] {
  const { mixing, thresholdedMaps: maps, brain, masks, motion } = input;
  assertLength(mixing, maps.volumeCount);
  assertLength(brain.voxels, maps.seriesCount);
  for (const values of [...mixing, ...motion]) {
    assertLength(values, motion[0].length);
    if (!values.every(Number.isFinite)) throw new RangeError('A time course is not finite.');
  }
  const all = weights(maps, brain.voxels.keys());
  const [csf, edge, out] = [masks.csf, masks.edge, masks.out].map((mask) =>
    weights(maps, rowsWithin(brain, intersectMasks(brain, mask))),
  );
  const correlations = motionCorrelations(mixing, motion, input.seed);
  return powerSpectra(mixing).map((power, index) => ({
    maxRpCorrelation: correlations[index],
    highFrequencyContent: highFrequencyContent(power, input.repetitionTimeSeconds),
    edgeFraction: share(edge[index] + out[index], all[index] - csf[index]),
    csfFraction: share(csf[index], all[index]),
  }));
}
