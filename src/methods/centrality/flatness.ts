// Z-scoring stretches any map to the same spread, so one that hardly varies must be pointed out.
import type { Family } from './settings.js';
import type { AllPairs } from './threshold.js';

/** A map is flat if its SD is below this share of its mean. */
const LEAST_SPREAD = 0.01;
/** Signed sums have cancelled if the root mean square of the nodes' mean r is below this. */
const LEAST_MEAN_R = 0.01;

const meanOf = (values: Float64Array) => values.reduce((sum, value) => sum + value) / values.length;
const rounded = (value: number) => Number(value.toPrecision(2));

/** A warning if a map over all pairs says next to nothing. `partnerCount` is the mean number of pairs of a node. */
export function flatnessWarnings(
  family: Family,
  rule: AllPairs,
  values: Float64Array,
  partnerCount = values.length - 1,
): string[] {
  const mean = meanOf(values);
  const deviation = Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2)));
  const remedy = `Use --${family}-threshold squared or abs, or a threshold such as sparsity=0.01.`;
  const meanR = Math.hypot(mean, deviation) / partnerCount;
  if (family === 'degree' && rule.kind === 'none' && meanR < LEAST_MEAN_R) {
    return [
      `The dcw map at none is unreliable: positive and negative correlations cancel, as they do ` +
        `after global signal regression, and leave a node a mean r of about ±${rounded(meanR)}. ` +
        `Z-scores magnify what is left. ${remedy}`,
    ];
  }
  if (!(deviation < LEAST_SPREAD * mean)) return [];
  const flat =
    `The ${family === 'degree' ? 'dcw' : 'ecw'} map at ${rule.kind} is almost flat: it varies by ` +
    `${rounded((100 * deviation) / mean)} %, so its z-scores are mostly noise.`;
  return [
    family === 'eigenvector' && rule.kind === 'none'
      ? `${flat} This happens when the mean r is about 0, as after global signal regression. ${remedy}`
      : `${flat} No node is much better connected than another; check the input and its denoising.`,
  ];
}
