// The temporal filtering model of the dHCP fetal fMRI release, from its published options.
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { suggest } from '../../../errors/suggestion.js';
import type { RegressorGroup, Strategy, VoxelwiseGroup } from '../strategy.js';

export const REGRESSOR_SETS = ['vc', 'dm', 'fm', 'ica', 'bp', 'mp_pca'] as const;

/** Three translations and three rotations. */
export const MAPS_PER_FAMILY = 6;
const MOST_FAMILY_COLUMNS = 6 * MAPS_PER_FAMILY;

export type MotionMapsGroup = Extract<VoxelwiseGroup, { kind: 'motionMaps' }>;

export interface DhcpOptions {
  regrSet?: readonly string[];
  mpPcaOptions?: string;
  icaOptions?: number;
  bpOptions?: string;
  /** With it, the ICA is computed; without, a file has its time courses. */
  icaSeed?: number;
}

/** The model that dHCP used for its fetal data release. */
export const DHCP_DEFAULTS = {
  regrSet: REGRESSOR_SETS,
  mpPcaOptions: '36_24_p99',
  icaOptions: 6,
  bpOptions: 'h0067',
} satisfies DhcpOptions;

const usage = (problem: string, remedy?: string) => new BoldhubError('usage', problem, { remedy });

/** What is wrong with a group's numbers, if anything, as a sentence. */
export function motionMapsProblem(group: MotionMapsGroup): string | undefined {
  const { motionCount, sliceMotionCount, keep } = group;
  for (const count of [motionCount, sliceMotionCount]) {
    if (count >= 0 && count <= MOST_FAMILY_COLUMNS && count % MAPS_PER_FAMILY === 0) continue;
    return `A family of motion maps gives 0, 6, 12, 18, 24, 30 or 36 regressors, not ${count}.`;
  }
  const total = motionCount + sliceMotionCount;
  if (total === 0) return 'At least one family of motion maps must give regressors.';
  if ('percent' in keep) {
    if (keep.percent > 0 && keep.percent <= 100) return undefined;
    return `The variance to keep must be above 0 and at most 100 percent, not ${keep.percent}.`;
  }
  if (Number.isInteger(keep.count) && keep.count >= 1 && keep.count <= total) return undefined;
  return `${total} regressors give 1 to ${total} components, not ${keep.count}.`;
}

function parseMotionMaps(text: string): MotionMapsGroup {
  const match = /^(\d+)_(\d+)_(?:p(\d+(?:\.\d+)?)|n(\d+))$/.exec(text);
  if (!match) {
    throw usage(
      `--mp-pca-options is "${text}"; expected XX_YY_pZZ or XX_YY_nZZ.`,
      'For example, 36_24_p99 keeps 99 percent of the variance of 36 motion and 24 slice-to-slice regressors, and 36_24_n6 keeps 6 components.',
    );
  }
  const [, motion, sliceMotion, percent, count] = match;
  const group: MotionMapsGroup = {
    kind: 'motionMaps',
    motionCount: Number(motion),
    sliceMotionCount: Number(sliceMotion),
    keep: percent ? { percent: Number(percent) } : { count: Number(count) },
  };
  const problem = motionMapsProblem(group);
  if (problem) throw usage(`--mp-pca-options is "${text}". ${problem}`);
  return group;
}

function parseBand(text: string): { highPassHz: number; lowPassHz: number } {
  if (!/^(l\d+(_h\d+)?|h\d+(_l\d+)?)$/.test(text)) {
    throw usage(
      `--bp-options is "${text}"; expected lXX, hYY, lXX_hYY or hYY_lXX.`,
      'The digits are those after "0.": h0067_l1 keeps 0.0067 to 0.1 Hz.',
    );
  }
  const edgeHz = (letter: string) => {
    const part = text.split('_').find((each) => each.startsWith(letter));
    if (part === undefined) return 0;
    const hertz = Number(`0.${part.slice(1)}`);
    if (hertz > 0) return hertz;
    throw usage(
      `--bp-options is "${text}", which puts an edge at 0 Hz.`,
      'Leave that edge out, or leave bp out of --regr-set.',
    );
  };
  const [highPassHz, lowPassHz] = [edgeHz('h'), edgeHz('l')];
  if (lowPassHz > 0 && highPassHz >= lowPassHz) {
    throw usage(
      `--bp-options is "${text}": the high-pass edge (${highPassHz} Hz) is not below the low-pass edge (${lowPassHz} Hz), so no frequency would pass.`,
      'h is the lowest frequency to keep, and l the highest.',
    );
  }
  return { highPassHz, lowPassHz };
}

/** Checks every option, also those of sets that are left out. */
export function dhcpStrategy(
  {
    regrSet = DHCP_DEFAULTS.regrSet,
    mpPcaOptions = DHCP_DEFAULTS.mpPcaOptions,
    icaOptions = DHCP_DEFAULTS.icaOptions,
    bpOptions = DHCP_DEFAULTS.bpOptions,
    icaSeed,
  }: DhcpOptions,
  { headRadiusMm, dummyScans }: Pick<Strategy, 'headRadiusMm' | 'dummyScans'>,
): Strategy {
  if (regrSet.length === 0)
    throw usage('--regr-set is empty.', `Choose from: ${REGRESSOR_SETS.join(', ')}.`);
  const unknown = regrSet.find((name) => !REGRESSOR_SETS.some((known) => known === name));
  if (unknown !== undefined)
    throw usage(`--regr-set has no set "${unknown}".`, suggest(unknown, REGRESSOR_SETS));
  if (!(Number.isInteger(icaOptions) && icaOptions >= 1)) {
    throw usage(
      `--ica-options is ${icaOptions}; expected a whole number of at least 1.`,
      'For none, leave ica out of --regr-set.',
    );
  }
  const band = parseBand(bpOptions);
  const image = (template: string): RegressorGroup => ({
    kind: 'image',
    files: [{ template }],
    convolve: false,
    expansions: [],
  });
  const groups: Record<string, RegressorGroup> = {
    dm: image('densityMap'),
    fm: image('foldingMaps'),
    ica:
      icaSeed === undefined
        ? { kind: 'table', file: { template: 'icaTimecourses' }, count: icaOptions, expansions: [] }
        : { kind: 'tissueIca', count: icaOptions, seed: icaSeed, expansions: [] },
    mp_pca: { ...parseMotionMaps(mpPcaOptions), expansions: [] },
  };
  const strategy: Strategy = {
    name: 'dhcp',
    regressors: Object.entries(groups).flatMap(([set, group]) =>
      regrSet.includes(set) ? [group] : [],
    ),
    ...(regrSet.includes('bp') ? band : { highPassHz: 0, lowPassHz: 0 }),
    filter: 'cosine',
    filterOrder: 2,
    filtering: 'together',
    detrend: false,
    headRadiusMm,
    dummyScans,
    detrendForCentrality: false,
  };
  if (regrSet.includes('vc')) {
    strategy.censor = {
      thresholds: [],
      file: { template: 'censoring' },
      method: 'SpikeRegression',
      volumesBefore: 0,
      volumesAfter: 0,
      shortestStretch: 0,
      leastSeconds: 0,
    };
  }
  return strategy;
}
