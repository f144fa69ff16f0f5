import { BoldhubError } from '../../errors/boldhub-error.js';

/** remaining = volumes − dummy − censored − aroma − regressorRank − voxelwise − detrending − filter. */
export interface DegreesOfFreedom {
  volumes: number;
  dummy: number;
  /** A flagged volume costs one, whether it is dropped, zeroed, interpolated or given a spike. */
  censored: number;
  /** The noise components that ICA-AROMA removed before the fit, if it ran. */
  aroma?: number;
  /** Those that all voxels share, without spikes and the filter's terms. */
  regressors: number;
  /** How many of those are independent after filtering and censoring. */
  regressorRank: number;
  /** Each voxel's own regressors, at most. */
  voxelwise: number;
  /** 2 for the mean and the trend; 1 for the mean alone. */
  detrending: number;
  /** Exact for a filter whose terms are fitted, and an estimate for the others. */
  filter: number;
  /** Can be 0 or less, because of that estimate. */
  remaining: number;
}

type Counts = Omit<DegreesOfFreedom, 'remaining'>;

/** AFNI's 3dTproject warns at the same number. */
const FEW_DEGREES = 30;

const keptCount = ({ volumes, dummy, censored }: Counts) => volumes - dummy - censored;

export function accountForDegrees(counts: Counts): DegreesOfFreedom {
  const { aroma = 0, regressorRank, voxelwise, detrending, filter } = counts;
  return {
    ...counts,
    remaining: keptCount(counts) - aroma - regressorRank - voxelwise - detrending - filter,
  };
}

function itemise(counts: Counts): string {
  const { volumes, dummy, censored, regressors, regressorRank, voxelwise, detrending } = counts;
  const independent = regressorRank < regressors ? ` (${regressorRank} independent)` : '';
  const own = voxelwise > 0 ? `, and ${voxelwise} more for each voxel,` : '';
  const removed = counts.aroma ? `; ICA-AROMA removed ${counts.aroma} components` : '';
  return `${volumes} volumes, less ${dummy} dummy and ${censored} censored, leave ${keptCount(counts)}${removed}; the model has ${regressors} regressors${independent}${own} and takes ${detrending} for the mean${detrending > 1 ? ' and trend' : ''}`;
}

/** Refuses a fit that would leave no residual. Give `filter` only for terms that are fitted. */
export function requireResidual(counts: Counts, boldFile: string): void {
  if (counts.regressors <= keptCount(counts) && accountForDegrees(counts).remaining > 0) return;
  const remedies = [
    counts.regressors + counts.voxelwise > 0 && 'choose a --strategy with fewer regressors',
    Boolean(counts.aroma) && 'lower --aroma-components',
    counts.censored > 0 && 'raise --fd-threshold',
    counts.dummy > 0 && 'lower --dummy-scans',
    counts.filter > 0 && 'widen the band',
  ].filter((remedy) => remedy !== false);
  const filter = counts.filter > 0 ? `; the filter takes ${counts.filter}` : '';
  throw new BoldhubError(
    'invalid-data',
    `Too few volumes to denoise: ${itemise(counts)}${filter}.`,
    {
      file: boldFile,
      remedy: `Leave this run out${remedies.map((remedy) => `, or ${remedy}`).join('')}.`,
    },
  );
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
