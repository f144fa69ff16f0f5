import { Matrix, SingularValueDecomposition, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { createGramSum, gramMatrix, gramRunner, setBatchRow } from '../../../src/compute/gram.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads, withThreads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { imageDvars } from '../../../src/methods/denoise/signals/dvars.js';
import { seriesMedian } from '../../../src/methods/denoise/signals/median.js';
import { signalNames } from '../../../src/methods/denoise/signals/names.js';
import { imageSignals } from '../../../src/methods/denoise/signals/signals.js';
import { checkTissues, tissueMask } from '../../../src/methods/denoise/signals/tissues.js';
import { SUMMARIES } from '../../../src/methods/denoise/strategy.js';
import { centred, largestDifference, mean } from '../../support/images.js';

const cube = (side, mm) => ({
  shape: [side, side, side],
  affine: [
    [mm, 0, 0, 0],
    [0, mm, 0, 0],
    [0, 0, mm, 0],
  ],
});
const indices = (voxel, side) => [
  voxel % side,
  Math.floor(voxel / side) % side,
  Math.floor(voxel / side ** 2),
];
const volume = (side, mm, at) => ({
  grid: cube(side, mm),
  values: Float64Array.from({ length: side ** 3 }, (_, voxel) => at(...indices(voxel, side))),
});
const box =
  (from, to) =>
  (...index) =>
    Number(index.every((i) => i >= from && i <= to));
const whole = (side) => maskWhere(cube(side, 4), () => true);

function matrixOf(rows) {
  const series = createSeriesMatrix(rows.length, rows[0].length);
  rows.forEach((row, index) => series.values.set(row, index * row.length));
  return series;
}

function noise(count, length) {
  const random = createRandom(1);
  return Array.from({ length: count }, () => {
    const [level, spread, slope] = [
      500 + 500 * random.uniform(),
      1 + 9 * random.uniform(),
      random.normal(),
    ];
    return Array.from({ length }, (_, t) =>
      Math.fround(level + slope * t + spread * random.normal()),
    );
  });
}

const USUAL = { source: 'image', summary: 'Mean', components: 3, cosineFilter: false, erosion: 0 };
const GLOBAL = { ...USUAL, kind: 'globalSignal' };
const tissue = (name, settings = {}) => ({ ...USUAL, kind: 'tissue', tissue: name, ...settings });
const T_COMP_COR = {
  ...USUAL,
  kind: 'tCompCor',
  threshold: { value: 2, unit: 'PCT' },
  bySlice: false,
  degree: 1,
  erosionMm: 0,
};

async function signals(rows, group, settings = {}) {
  const notes = { warnings: [], fallbacks: [] };
  const options = {
    tissues: {},
    repetitionTimeSeconds: 8,
    dummyCount: 0,
    threads: new Threads(1),
    notes,
    ...settings,
  };
  const [regressors] = await imageSignals(
    matrixOf(rows),
    whole(Math.round(Math.cbrt(rows.length))),
    [group],
    options,
  );
  return { columns: regressors.map(({ values }) => [...values]), ...notes };
}

function residuals(rows, count, column) {
  const design = new Matrix(
    rows[0].map((_, t) => Array.from({ length: count }, (_, k) => column(t, k))),
  );
  const data = new Matrix(rows).transpose();
  return data
    .sub(design.mmul(solve(design, data, true)))
    .transpose()
    .to2DArray();
}
const detrended = (rows, degree = 1) => residuals(rows, degree + 1, (t, k) => t ** k);
const unit = (row) => row.map((value) => value / Math.hypot(...row));
const average = (rows) => rows[0].map((_, t) => mean(rows.map((row) => row[t])));

function naiveSummary(rows, summary) {
  if (summary.startsWith('Detrend')) rows = detrended(rows);
  if (summary.endsWith('Mean')) return [average(summary.includes('Norm') ? rows.map(unit) : rows)];
  const svd = new SingularValueDecomposition(rows.map((row) => unit(centred(row))));
  return [0, 1, 2].map((k) => {
    const vector = svd.rightSingularVectors.getColumn(k);
    return Math.max(...vector) > -Math.min(...vector) ? vector : vector.map((value) => -value);
  });
}

const ROWS = noise(125, 30);
const expectClose = (actual, expected) => {
  expect(actual.flat().length).toBe(expected.flat().length);
  expect(largestDifference(actual.flat(), expected.flat())).toBeLessThan(1e-8);
};

test.each(
  SUMMARIES.flatMap((summary) => [
    [summary, false],
    [summary, true],
  ]),
)(
  '%s (cosine filter %s) is that of the live voxels after the dummy volumes',
  async (summary, cosineFilter) => {
    const rows = ROWS.map((row) => [5000, 3000, ...row]);
    rows[3].fill(700, 2);
    rows[40][9] = NaN;
    let live = ROWS.filter((_, index) => index !== 3 && index !== 40);
    if (cosineFilter) live = residuals(live, 3, (t, k) => Math.cos((Math.PI * k * (t + 0.5)) / 30));
    const { columns, fallbacks } = await signals(
      rows,
      { ...GLOBAL, summary, cosineFilter },
      { dummyCount: 2 },
    );
    expectClose(
      columns.map((values) => values.slice(2)),
      naiveSummary(live, summary),
    );
    expect(fallbacks).toEqual([expect.stringContaining('(2 in the brain mask)')]);
    if (summary !== 'NormMean')
      expect(columns[0][0]).toBe(summary === 'Mean' && !cosineFilter ? 5000 : 0);
  },
);

test('too few distinct voxels give fewer components, with a warning', async () => {
  const { columns, warnings } = await signals(
    ROWS.map((_, i) => ROWS[i % 2]),
    { ...GLOBAL, summary: 'PC' },
  );
  expect(columns).toHaveLength(2);
  expect(warnings).toEqual([expect.stringContaining('only 2 of the 3')]);
});

const variances = detrended(ROWS, 2).map((row) => Math.hypot(...row) ** 2 / 29);
const rankIn = (others, variance) => others.filter((other) => other > variance).length;
const sd = Math.sqrt(mean(centred(variances).map((value) => value ** 2)));

test.each([
  [{ threshold: { value: 50, unit: 'value' } }, (v) => v >= 50],
  [{ threshold: { value: 1.5, unit: 'SD' } }, (v) => v >= mean(variances) + 1.5 * sd],
  [{ threshold: { value: 10, unit: 'PCT' } }, (v) => rankIn(variances, v) < 13],
  [{ bySlice: true }, (v, i) => rankIn(variances.slice(i - (i % 25), i - (i % 25) + 25), v) === 0],
])('tCompCor takes the voxels that %j asks for', async (settings, isChosen) => {
  const { columns } = await signals(ROWS, { ...T_COMP_COR, degree: 2, ...settings });
  expectClose(columns, [average(ROWS.filter((_, i) => isChosen(variances[i], i)))]);
});

test('a tCompCor threshold that nothing meets is an error', async () => {
  const group = { ...T_COMP_COR, threshold: { value: 1e6, unit: 'value' } };
  await expect(signals(ROWS, group)).rejects.toThrow(/largest variance is/);
});

test('on a finer grid the run is interpolated', async () => {
  const ramp = (i, j, k) => [0, 1, 2, 3].map((t) => t * (1 + i + 10 * j + 100 * k));
  const rows = ROWS.map((_, voxel) => ramp(...indices(voxel, 5)));
  const WM = volume(20, 1, (i, j, k) => Number(i === 5 && j === 6 && k === 11));
  const tissues = { probabilities: { WM }, probabilityThreshold: 0.5 };
  const { columns } = await signals(rows, tissue('WM', { extractionResolutionMm: 1 }), { tissues });
  expectClose(columns, [ramp(1.25, 1.5, 2.75)]);
});

const TISSUES = {
  probabilities: { WM: volume(20, 2, (...index) => Math.fround(0.95) * box(2, 8)(...index)) },
  segmentation: {
    ...volume(10, 4, (...index) => 3 * box(5, 9)(...index)),
    labels: { GM: 1, WM: 2, CSF: 3 },
  },
  probabilityThreshold: 0.95,
};
const ventricles = maskWhere(cube(10, 4), (voxel) => voxel >= 900);

test.each([
  [tissue('WM'), {}, 4 ** 3],
  [tissue('WM', { erosion: 1 }), {}, 2 ** 3],
  [tissue('WM', { erosion: 1, extractionResolutionMm: 2 }), {}, 5 ** 3],
  [tissue('CSF', { erosion: 1 }), {}, 4 ** 3],
  [tissue('CSF'), { ventricles }, 25],
  [tissue('CSF'), { ventricles, segmentation: undefined }, 100],
  [{ ...USUAL, kind: 'aCompCor', tissues: ['WM', 'CSF'] }, { ventricles }, 64 + 25],
])('tissue mask %# has the voxels that its geometry gives', (group, images, count) => {
  expect(tissueMask(group, whole(10), { ...TISSUES, ...images }).voxels).toHaveLength(count);
});

test.each([
  [tissue('GM'), { segmentation: undefined }, /label-GM_probseg/],
  [tissue('GM'), {}, /has the label 1/],
  [tissue('WM', { erosion: 2 }), {}, /Erosion left none of the 64/],
  [tissue('WM'), { probabilityThreshold: 0.99 }, /reaches 0.95/],
  [tissue('WM'), { probabilities: { WM: volume(10, 4, () => 255) } }, /run from 0 to 1/],
])('unusable tissue %# is refused up front', (group, images, message) => {
  expect(() => checkTissues([group], whole(10), { ...TISSUES, ...images })).toThrow(message);
});

test("names are fMRIPrep's, and differ with each setting", () => {
  const compCor = (...tissues) => ({ ...USUAL, kind: 'aCompCor', summary: 'DetrendPC', tissues });
  const usual = [
    GLOBAL,
    tissue('WM'),
    compCor('WM', 'CSF'),
    compCor('WM'),
    { ...T_COMP_COR, summary: 'DetrendPC' },
  ];
  expect(usual.map((group) => signalNames(group)[0])).toEqual([
    'global_signal',
    'white_matter',
    'a_comp_cor_00',
    'w_comp_cor_00',
    't_comp_cor_00',
  ]);
  const names = [
    ...usual,
    ...[
      { summary: 'PC' },
      { cosineFilter: true },
      { erosion: 1 },
      { extractionResolutionMm: 2 },
    ].map((change) => tissue('WM', change)),
    ...[
      {},
      { bySlice: true },
      { degree: 2 },
      { erosionMm: 3 },
      { threshold: { value: 2, unit: 'SD' } },
    ].map((change) => ({ ...T_COMP_COR, ...change })),
  ].flatMap(signalNames);
  expect(new Set(names).size).toBe(names.length);
});

test('the Gram matrix is XᵀX over several batches and panels', async () => {
  const rows = noise(2100, 70);
  const sum = createGramSum(2100, 70);
  const start = () =>
    gramRunner(sum, (batch, first, count) => {
      for (let row = 0; row < count; row++) setBatchRow(batch, row, rows[first + row], 0, 1, 1e-3);
    });
  await new Threads(1).run({ start }, undefined, sum.blockCount);
  const gram = gramMatrix(sum);
  const x = new Matrix(rows).mul(1e-3);
  expectClose([[...gram]], [x.transpose().mmul(x).to1DArray()]);
});

test('threads do not change a bit', async () => {
  const rows = noise(22 ** 3, 130);
  const results = async (threads) => [
    await signals(rows, { ...GLOBAL, summary: 'DetrendPC' }, { threads }),
    await signals(rows, { ...GLOBAL, summary: 'NormMean' }, { threads }),
    await imageDvars(matrixOf(rows), { dummyCount: 1, threads }),
  ];
  expect(await withThreads(3, results)).toEqual(await withThreads(1, results));
});

test.each([
  [[[9, -3, -1, 2.5]], -1],
  [
    [
      [9, -3, 700],
      [9, 1, -2],
      [0, NaN, 5],
    ],
    -0.5,
  ],
  [[[0, 1000.25, 1000.125, 1000.5, 1000]], 1000.1875],
])('the median of %j after a dummy volume is %d', async (rows, median) => {
  expect(await seriesMedian(matrixOf(rows), 1, new Threads(1))).toBe(median);
});

test('DVARS is aligned, and dummy volumes do not change its scale', async () => {
  const dvars = (rows, dummyCount) =>
    imageDvars(matrixOf(rows), { dummyCount, threads: new Threads(1) });
  const plain = await dvars(ROWS, 0);
  const raw = ROWS[0].map((_, t) =>
    t ? Math.sqrt(mean(ROWS.map((row) => (row[t] - row[t - 1]) ** 2))) : 0,
  );
  expectClose([[...plain.raw]], [raw]);
  const longer = await dvars([...ROWS.map((row) => [9000, ...row]), Array(31).fill(NaN)], 1);
  for (const kind of ['raw', 'scaled', 'standardised']) {
    expectClose([[...longer[kind].slice(2)]], [[...plain[kind].slice(1)]]);
  }
});
