import { createRandom } from '../../../src/compute/random.js';
import { parseTable } from '../../../src/formats/table.js';
import { planDenoising } from '../../../src/methods/denoise/plan.js';
import { presetStrategy } from '../../../src/methods/denoise/strategies.js';

export const MOTION = ['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z'];

export const DEFAULTS = {
  strategy: '36P',
  highPassHz: 0.01,
  lowPassHz: 0.1,
  filter: 'butterworth',
  filterOrder: 2,
  fdThresholdMm: 0,
  headRadiusMm: 50,
  dummyScans: 'auto',
};

/** Motion and tissue signals. FD is below 0.5 mm, but for a lasting 2 mm step at each of `jumps`. */
export function randomColumns(length, seed = 0, jumps = []) {
  const random = createRandom(seed);
  const noise = (mean, size) =>
    Array.from({ length }, () => mean + size * (random.uniform() - 0.5));
  const columns = Object.fromEntries(
    MOTION.map((name) => [name, noise(0, name.startsWith('rot') ? 0.001 : 0.1)]),
  );
  columns.trans_x = columns.trans_x.map(
    (value, t) => value + 2 * (jumps.filter((jump) => jump <= t).length % 2),
  );
  return {
    ...columns,
    global_signal: noise(9000, 40),
    csf: noise(12000, 60),
    white_matter: noise(7000, 20),
  };
}

export function tableOf(columns, file = 'confounds.tsv') {
  const values = Object.values(columns);
  const rows = values[0].map((_, t) => values.map((column) => column[t]).join('\t'));
  return parseTable([Object.keys(columns).join('\t'), ...rows].join('\n'), file);
}

/** A preset, with `custom` laid over it. */
export function strategyOf({ custom, ...settings } = {}) {
  const { strategy, ...common } = { ...DEFAULTS, ...settings };
  return { ...presetStrategy(strategy, common), ...custom };
}

export const censoring = (options = {}) => ({
  thresholds: [{ metric: 'FD_P', cutoff: { value: 1, unit: 'value' } }],
  method: 'Kill',
  volumesBefore: 0,
  volumesAfter: 0,
  shortestStretch: 0,
  leastSeconds: 0,
  ...options,
});

export function inputFor(columns, input = {}) {
  const confounds = columns && tableOf(columns);
  return {
    boldFile: 'bold.nii',
    volumeCount: confounds?.rows.length,
    repetitionTimeSeconds: 2,
    confounds,
    ...input,
  };
}

export const planFor = (columns, settings = {}, input = {}) =>
  planDenoising(inputFor(columns, input), strategyOf(settings));
