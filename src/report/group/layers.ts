import { selectInPlace } from '../../compute/order-statistic.js';
import type { Html } from '../../formats/html.js';
import { assertLength } from '../../geometry/grid.js';
import { fillGrid, type Mask } from '../../geometry/mask.js';
import type { Correction } from '../../methods/stats/clusters.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import type { SliceOverlay } from '../figures/slices.js';
import { niceRange } from '../figures/ticks.js';
import { counted, significant } from '../wording.js';
import type { Inference, MaskValues } from './data.js';

/** A map as both the still pictures and the viewer draw it. */
export interface Layer {
  values: MaskValues;
  unit: string;
  /** The colour bar runs from minus this to this. */
  reach: number;
  /** It has no negative values, so the still picture's colour bar starts at 0. */
  isPositive?: boolean;
  /** Of a map with no test, the least magnitude that is drawn. */
  weakest?: number;
  /** For a tested map: 1 where corrected p is significant, and the least |z| among those voxels. */
  survivors?: { flags: Uint8Array; count: number; threshold: number; sentence: string };
}

export const CORRECTION_NAMES: Record<Correction, string> = {
  fdr: 'false discovery rate',
  fwe: 'family-wise, by the maximum statistic',
  tfce: 'family-wise, by TFCE',
};

/** The magnitude that this share of the finite values lie below; NaN if there are none. */
export function magnitudeAt(values: MaskValues, share: number): number {
  const magnitudes = new Float64Array(values).filter(Number.isFinite).map(Math.abs);
  if (magnitudes.length === 0) return NaN;
  const place = share * (magnitudes.length - 1);
  const [below, above] = [Math.floor(place), Math.ceil(place)].map((rank) =>
    selectInPlace(magnitudes, rank),
  );
  return below + (above - below) * (place % 1);
}

const reachOf = (values: MaskValues, share: number) =>
  niceRange([0, magnitudeAt(values, share)])[1];

export const plainLayer = (values: MaskValues, unit: string): Layer => ({
  values,
  unit,
  reach: reachOf(values, 0.999),
});

export function testedLayer(
  inference: Inference,
  isF = false,
  noun = 'voxel',
): Layer & Pick<Required<Layer>, 'survivors'> {
  const { z, correctedP, correction } = inference;
  assertLength(correctedP, z.length);
  const flags = new Uint8Array(z.length);
  let [count, threshold] = [0, Infinity];
  for (let row = 0; row < z.length; row++) {
    if (!(correctedP[row] <= SIGNIFICANCE_LEVEL)) continue;
    flags[row] = 1;
    count++;
    threshold = Math.min(threshold, Math.abs(z[row]));
  }
  const level = `p ≤ ${SIGNIFICANCE_LEVEL}, ${isF ? '' : 'two-sided and '}corrected (${CORRECTION_NAMES[correction]})`;
  const subject = count === 0 ? `No ${noun}` : counted(count, noun);
  const sentence = `${subject} ${count > 1 ? 'survive' : 'survives'} at ${level}.`;
  // The negative z of a small F is no effect.
  const values = isF ? z.map((value) => Math.max(value, 0)) : z;
  return {
    values,
    unit: 'z',
    reach: reachOf(values, 1),
    isPositive: isF,
    survivors: { flags, count, threshold, sentence },
  };
}

/** Without a test, the colours' jump at zero would turn noise into a pattern, so that is left out. */
export const weakestDrawn = ({ survivors, weakest, reach }: Layer) =>
  survivors?.threshold ?? weakest ?? reach / 10;

/** For a caption: which voxels have a colour. */
export const describeDrawn = (layer: Layer) =>
  layer.survivors?.sentence ??
  `No test is applied; values ${layer.isPositive ? 'below ' : 'within ±'}${significant(weakestDrawn(layer))} are left clear.`;

export function drawLayer(slicer: (overlay: SliceOverlay) => Html, mask: Mask, layer: Layer): Html {
  const { values, unit, reach, survivors, isPositive } = layer;
  const shown = survivors
    ? values.map((value, row) => (survivors.flags[row] ? value : NaN))
    : values;
  return slicer({
    overlay: fillGrid(mask, shown),
    range: [isPositive ? 0 : -reach, reach],
    // The overlay is float32, and rounding is monotonic: the weakest survivor stays drawn.
    threshold: Math.fround(weakestDrawn(layer)),
    label: unit,
  });
}
