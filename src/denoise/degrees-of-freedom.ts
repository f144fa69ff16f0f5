import { BoldhubError } from '../errors/boldhub-error.js';
import type { Band } from '../signal/butterworth.js';

/** remaining = volumes − dummy − censored − regressorRank − detrending − filter. */
export interface DegreesOfFreedom {
  volumes: number;
  dummy: number;
  censored: number;
  regressors: number;
  /** How many of the regressors are independent after filtering and censoring. */
  regressorRank: number;
  /** 2 for the mean and the trend; 1 for the mean alone. */
  detrending: number;
  /** An estimate, since a Butterworth filter weakens frequencies without removing them. */
  filter: number;
  /** Can be 0 or less, because of that estimate. */
  remaining: number;
}

type Counts = Omit<DegreesOfFreedom, 'filter' | 'remaining'>;

/** AFNI's 3dTproject warns at the same number. */
const FEW_DEGREES = 30;

const keptCount = ({ volumes, dummy, censored }: Counts) => volumes - dummy - censored;

/** The sines and cosines of a series' Fourier frequencies that lie outside the band. */
function countStopBandTerms(
  length: number,
  { highPassHz, lowPassHz }: Band,
  repetitionTimeSeconds: number,
): number {
  let count = 0;
  for (let k = 1; 2 * k <= length; k++) {
    const hertz = k / (length * repetitionTimeSeconds);
    if (hertz < highPassHz || (lowPassHz > 0 && hertz > lowPassHz))
      count += 2 * k === length ? 1 : 2;
  }
  return count;
}

/** The filter is charged its stop band's share of the kept volumes. */
export function accountForDegrees(
  counts: Counts,
  band: Band,
  repetitionTimeSeconds: number,
): DegreesOfFreedom {
  const length = counts.volumes - counts.dummy;
  const kept = keptCount(counts);
  const filter = Math.round(
    (countStopBandTerms(length, band, repetitionTimeSeconds) * kept) / length,
  );
  return { ...counts, filter, remaining: kept - counts.regressorRank - counts.detrending - filter };
}

function itemise(counts: Counts): string {
  const { volumes, dummy, censored, regressors, regressorRank, detrending } = counts;
  const independent = regressorRank < regressors ? ` (${regressorRank} independent)` : '';
  return `${volumes} volumes, less ${dummy} dummy and ${censored} censored, leave ${keptCount(counts)}; the model has ${regressors} regressors${independent} and takes ${detrending} for the mean${detrending > 1 ? ' and trend' : ''}`;
}

/** Refuses a fit that would leave no residual. The filter's estimate plays no part. */
export function requireResidual(counts: Counts, boldFile: string): void {
  const kept = keptCount(counts);
  if (counts.regressors <= kept && counts.regressorRank + counts.detrending < kept) return;
  const remedies = [
    counts.regressors > 0 && 'choose a --strategy with fewer regressors',
    counts.censored > 0 && 'raise --fd-threshold',
    counts.dummy > 0 && 'lower --dummy-scans',
  ].filter((remedy) => remedy !== false);
  throw new BoldhubError('invalid-data', `Too few volumes to denoise: ${itemise(counts)}.`, {
    file: boldFile,
    remedy: `Leave this run out${remedies.map((remedy) => `, or ${remedy}`).join('')}.`,
  });
}

export function fewDegreesWarning(degrees: DegreesOfFreedom): string | undefined {
  const { remaining, filter } = degrees;
  if (remaining >= FEW_DEGREES) return undefined;
  const left =
    remaining > 0
      ? `Few degrees of freedom are left (about ${remaining})`
      : 'By estimate, no degrees of freedom are left';
  return `${left}, so correlations will be noisy: ${itemise(degrees)}${filter > 0 ? `; the filter takes about ${filter}` : ''}. Fewer regressors, less censoring or a wider band would leave more.`;
}
