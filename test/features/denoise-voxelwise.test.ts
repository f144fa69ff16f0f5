import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { voxelwiseHeaders } from '../../src/features/denoise/voxelwise/check.js';
import { denoiseWithVoxelwise } from '../../src/features/denoise/voxelwise/denoise.js';
import { readSeriesFile, writeSeriesFile } from '../../src/formats/series-file.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { denoiseSeries } from '../../src/methods/denoise/apply.js';
import { planDenoising } from '../../src/methods/denoise/plan.js';
import { EXPANSIONS } from '../../src/methods/denoise/strategy.js';
import { totalColumns } from '../../src/methods/denoise/voxelwise/groups.js';
import { randomColumns, tableOf } from '../methods/denoise/fixtures.js';
import {
  contextIn,
  dot,
  gridOf,
  imageGroup,
  naiveComponents,
  naiveResidual,
  PLAIN_STRATEGY,
  range,
  simulateFetalRun,
  writeImages,
} from '../support/fetal.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { centred, largestDifference } from '../support/images.js';

const VOLUMES = 110;
const grid = gridOf([3, 2, 2]);
const run = simulateFetalRun(12, VOLUMES);
const JUMPS = [30, 31, 77];
const columns = randomColumns(VOLUMES, 0, JUMPS);
const SHARED = { kind: 'columns', names: ['csf', 'trans_y'], expansions: [] };
const shared = [range(VOLUMES, () => 1), columns.csf, columns.trans_y];
const allMaps = [...run.motionMaps, ...run.sliceMotionMaps];

const write = (images, on = grid) => writeImages(temporaryFolder(), 'map-*.nii', on, images);
const mapFiles = await write(allMaps);
const motionGroup = (files, motionCount, sliceMotionCount, keep) => ({
  group: { kind: 'motionMaps', motionCount, sliceMotionCount, keep, expansions: [] },
  files,
});
const matrixOf = (series) => ({
  values: Float32Array.from(series.flat()),
  seriesCount: series.length,
  volumeCount: VOLUMES,
});
const rowsOf = ({ values, seriesCount, volumeCount }) =>
  range(seriesCount, (row) => [...values.subarray(row * volumeCount, (row + 1) * volumeCount)]);

const planOf = (settings, voxelwiseCount, confounds = columns) =>
  planDenoising(
    {
      boldFile: 'bold.nii',
      volumeCount: VOLUMES,
      repetitionTimeSeconds: 2,
      confounds: tableOf(confounds),
      voxelwiseCount,
    },
    { ...PLAIN_STRATEGY, regressors: [SHARED], ...settings },
  );

async function denoise(groups, options = {}) {
  const { bold = run.bold, mask = maskWhere(grid, () => true), settings, limits } = options;
  const { folder = temporaryFolder() } = options;
  const seriesFile = join(temporaryFolder(), 'bold.series');
  await writeSeriesFile(seriesFile, matrixOf(Array.from(mask.voxels, (voxel) => bold[voxel])));
  const voxelwiseCount = totalColumns(groups);
  const plan = planOf(settings, voxelwiseCount);
  const result = await denoiseWithVoxelwise(
    { seriesFile, mask, groups, plan, saveRemoved: true },
    contextIn(folder, limits),
  );
  expect(listFiles(folder)).toEqual(['denoised.series', 'removed.series']);
  return { ...result, rows: rowsOf(await readSeriesFile(result.denoised)) };
}

/** Compares with one least-squares fit per voxel, to float32's precision. */
function expectFit(rows, ownColumns, { times = range(VOLUMES), voxels = range(12) } = {}) {
  const pick = (column) => (column.length === VOLUMES ? times.map((t) => column[t]) : column);
  voxels.forEach((voxel, row) => {
    const design = [...shared, ...ownColumns(voxel)].map(pick);
    const expected = naiveResidual(pick(run.bold[voxel]), design);
    expect(largestDifference(rows[row], expected)).toBeLessThan(5e-6);
    const cosines = design.map(
      (column) => dot(column, rows[row]) / Math.hypot(...column) / Math.hypot(...rows[row]),
    );
    expect(Math.max(...cosines.map(Math.abs))).toBeLessThan(1e-7);
  });
}

const censor = (method) => ({
  thresholds: [{ metric: 'FD_P', cutoff: { value: 1, unit: 'value' } }],
  method,
  volumesBefore: 0,
  volumesAfter: 0,
  shortestStretch: 0,
  leastSeconds: 0,
});

describe('motion maps', () => {
  test.each([
    [36, 24, { percent: 99 }, 0],
    [36, 36, { count: 6 }, 1],
    [18, 0, { percent: 80 }, 2],
    [0, 30, { percent: 100 }, 3],
  ])('%i and %i columns, keeping %j, after %i dummies', async (first, second, keep, dummyScans) => {
    const chosen = (all) => all.slice(first ? 0 : 6, second ? 12 : 6);
    const motion = motionGroup(chosen(mapFiles), first, second, keep);
    const mask = maskWhere(grid, (voxel) => voxel % 3 === 1);
    const groups = [imageGroup(await write([run.densityMap])), motion];
    const { rows, voxelwiseRank } = await denoise(groups, { mask, settings: { dummyScans } });
    const ranks = [];
    const ownColumns = (voxel) => {
      const maps = chosen(allMaps).map((map) => map[voxel]);
      const own = [run.densityMap[voxel], ...naiveComponents(maps, motion.group, dummyScans)];
      ranks.push(own.length);
      return own;
    };
    expectFit(rows, ownColumns, { times: range(VOLUMES).slice(dummyScans), voxels: mask.voxels });
    expect(voxelwiseRank).toEqual({
      mean: ranks.reduce((sum, rank) => sum + rank) / ranks.length,
      most: Math.max(...ranks),
    });
  });

  test.each([
    ['nearly all', { percent: 99.9 }],
    ['a few', { count: 4 }],
  ])('%s components come from every volume, and are fitted on the kept ones', async (_, keep) => {
    const maps = allMaps.slice(0, 6).with(3, allMaps[2]);
    const motion = motionGroup(await write(maps), 24, 0, keep);
    const { rows, voxelwiseRank } = await denoise([motion], {
      settings: { censor: censor('Kill') },
    });
    const components = range(12, (voxel) =>
      naiveComponents(
        maps.map((map) => map[voxel]),
        motion.group,
      ),
    );
    const times = range(VOLUMES).filter((t) => !JUMPS.includes(t));
    expectFit(rows, (voxel) => components[voxel], { times });
    expect(voxelwiseRank.mean).toBe(components.flat().length / 12);
  });

  test('flat and repeated maps, and a second group, do no harm', async () => {
    const flat = (value) => range(12, () => range(VOLUMES, () => value));
    const maps = [allMaps[0], allMaps[0], flat(0), flat(0.1), allMaps[1], allMaps[1]];
    const groups = [
      motionGroup(await write(maps), 36, 0, { count: 30 }),
      motionGroup(mapFiles.slice(6), 0, 12, { count: 3 }),
      motionGroup(await write(range(6, flat)), 12, 0, { percent: 99 }),
    ];
    const { rows, voxelwiseRank } = await denoise(groups);
    const at = (images, voxel) => images.map((image) => image[voxel]);
    expectFit(rows, (voxel) => [
      ...naiveComponents(at(maps, voxel), groups[0].group),
      ...naiveComponents(at(run.sliceMotionMaps, voxel), groups[1].group),
    ]);
    expect(voxelwiseRank).toEqual({ mean: 15, most: 15 });
  });
});

describe('images', () => {
  const [folded] = run.foldingMaps;

  test('are expanded before the dummy volumes go', async () => {
    const groups = [imageGroup(await write([folded]), { expansions: EXPANSIONS })];
    for (const dummyScans of [0, 2]) {
      const { rows } = await denoise(groups, { settings: { dummyScans } });
      const ownColumns = (voxel) => {
        const x = folded[voxel];
        const delayed = [0, ...x.slice(0, -1)];
        const change = x.map((value, t) => (t ? value - x[t - 1] : 0));
        return [x, delayed, change].flatMap((term) => [term, term.map((value) => value ** 2)]);
      };
      expectFit(rows, ownColumns, { times: range(VOLUMES).slice(dummyScans) });
    }
  });

  test("are convolved with the voxel's series, keeping the middle", async () => {
    const [kernels] = run.motionMaps;
    const { rows } = await denoise([imageGroup(mapFiles.slice(0, 1), { convolve: true })]);
    expectFit(rows, (voxel) => {
      const full = range(2 * VOLUMES - 1, () => 0);
      run.bold[voxel].forEach((x, i) => kernels[voxel].forEach((k, j) => (full[i + j] += x * k)));
      return [full.slice(54, 54 + VOLUMES)];
    });
  });

  test('add nothing if they are zero, repeated, or collinear up to float32', async () => {
    const each = (change) => folded.map((series) => series.map(change));
    const files = await write([
      each(() => 0),
      folded,
      folded,
      each((x) => 0.37 * x + 5000),
      each((_, t) => columns.csf[t]),
    ]);
    const { rows, voxelwiseRank, warnings } = await denoise([imageGroup(files)]);
    expectFit(rows, (voxel) => [folded[voxel]]);
    expect(voxelwiseRank).toEqual({ mean: 1, most: 1 });
    expect(warnings).toEqual([expect.stringMatching(/map-0.nii does not change over time/)]);
  });

  test('are fitted exactly when nearly collinear, or of very different sizes', async () => {
    const [a, b, c, d, e] = allMaps;
    const mix = (weightOfA, other, weight) =>
      a.map((series, voxel) =>
        series.map((x, t) => Math.fround(weightOfA * x + weight * other[voxel][t])),
      );
    const images = [a, mix(1, b, 1e-5), mix(1, c, 1e-5), mix(0, d, 1e-20), mix(0, e, 1e20)];
    const { rows } = await denoise([imageGroup(await write(images))]);
    expectFit(rows, (voxel) => images.map((image) => image[voxel]));
  });

  test('are left out, and counted, where they are not finite', async () => {
    const broken = structuredClone(folded);
    [broken[2][50], broken[7][0]] = [NaN, Infinity];
    const result = await denoise([imageGroup(await write([broken, run.densityMap]))]);
    expectFit(result.rows, (voxel) =>
      [run.densityMap[voxel], broken[voxel]].filter((series) => series.every(Number.isFinite)),
    );
    expect(result.warnings).toEqual([expect.stringMatching(/map-0.nii holds NaN .* 2 of 12/)]);
    const useless = await write([folded.map((series) => series.with(0, NaN))]);
    await expect(denoise([imageGroup(useless)])).rejects.toThrow(/at every voxel of the mask/);
  });

  test('leave broken, flat and fully explained voxels at 0', async () => {
    const bold = [run.bold[0].with(9, NaN), range(VOLUMES, () => 7), ...folded.slice(2, 3)];
    const result = await denoise([imageGroup(await write([folded]))], {
      bold: [...bold, ...run.bold.slice(3)],
    });
    expect(result).toMatchObject({ nonFiniteCount: 1, flatCount: 2 });
    expect(new Set(result.rows.slice(0, 3).flat())).toEqual(new Set([0]));
    expectFit(result.rows.slice(3), (voxel) => [folded[voxel]], { voxels: range(12).slice(3) });
  });

  test('are fitted on the kept volumes, or beside spikes', async () => {
    const groups = [imageGroup(await write([folded]))];
    const killed = await denoise(groups, { settings: { censor: censor('Kill') } });
    const times = range(VOLUMES).filter((t) => !JUMPS.includes(t));
    expectFit(killed.rows, (voxel) => [folded[voxel]], { times });

    const spiked = await denoise(groups, { settings: { censor: censor('SpikeRegression') } });
    const spikes = JUMPS.map((jump) => range(VOLUMES, (t) => Number(t === jump)));
    expectFit(spiked.rows, (voxel) => [folded[voxel], ...spikes]);
    const removed = rowsOf(await readSeriesFile(spiked.removed)).flat();
    const sum = spiked.rows.flat().map((value, at) => value + removed[at]);
    expect(largestDifference(sum, run.bold.flat())).toBeLessThanOrEqual(2 ** -14);
  });

  const orders = ['together', 'after', 'before'];
  const methods = ['Kill', 'Zero', 'Interpolate', 'SpikeRegression'];
  test.each(orders.flatMap((order) => methods.map((method) => [order, method])))(
    'act as a shared column if all voxels agree, filtering %s with %s',
    async (filtering, method) => {
      const settings = { filtering, censor: censor(method), highPassHz: 0.01, lowPassHz: 0.2 };
      const own = centred(folded[0]).map(Math.fround);
      const { rows } = await denoise([imageGroup(await write([range(12, () => own)]))], {
        settings,
      });
      const regressors = [{ ...SHARED, names: [...SHARED.names, 'own'] }];
      const { denoised } = await denoiseSeries(
        matrixOf(run.bold),
        planOf({ ...settings, regressors }, 0, { ...columns, own }),
        { threads: new Threads(1), saveRemoved: false },
      );
      expect(largestDifference(rows.flat(), denoised.values)).toBeLessThan(1e-5);
    },
  );
});

test('any memory and thread count give the same bytes, and a voxel does not depend on others', async () => {
  const large = gridOf([11, 10, 10]);
  const tiled = (image) => range(1100, (voxel) => image[voxel % 12]);
  const files = await write(run.motionMaps.map(tiled), large);
  const groups = [motionGroup(files, 24, 0, { percent: 95 })];
  const options = { bold: tiled(run.bold), mask: maskWhere(large, () => true) };
  const tight = await denoise(groups, { ...options, limits: { memoryBytes: 1 } });
  const roomy = await denoise(groups, { ...options, limits: { threadCount: 3 } });
  expect(readFileSync(roomy.denoised).equals(readFileSync(tight.denoised))).toBe(true);
  expect([roomy.dvarsAfter, roomy.voxelwiseRank]).toEqual([tight.dvarsAfter, tight.voxelwiseRank]);
  expect(largestDifference(roomy.rows.flat(), tiled(roomy.rows).flat())).toBe(0);
});

test('a damaged image is named, and nothing is left behind', async () => {
  const files = await write(run.foldingMaps);
  truncateSync(files[1], 3000);
  const folder = temporaryFolder();
  await expect(denoise([imageGroup(files)], { folder })).rejects.toThrow(/map-1.nii: .*cut short/);
  expect(listFiles(folder)).toEqual([]);
});

test('images that do not fit the run are refused', async () => {
  const check = (group, shape) =>
    voxelwiseHeaders([group], { grid, volumeCount: VOLUMES, ...shape });
  const motion = (files) => motionGroup(files, 36, 24, { percent: 99 });
  expect(await check(motion(mapFiles))).toHaveLength(12);
  expect(totalColumns([motion(mapFiles)])).toBe(60);
  await expect(check(motion(mapFiles.slice(1)))).rejects.toThrow(/11 motion maps; expected 12/);
  await expect(check(motion(mapFiles.with(6, mapFiles[0])))).rejects.toThrow(/twice/);
  await expect(check(imageGroup([]))).rejects.toThrow(/has no image/);
  await expect(check(imageGroup(mapFiles), { volumeCount: 109 })).rejects.toThrow(
    /110 volumes, but its run has 109/,
  );
  await expect(check(imageGroup(mapFiles), { grid: gridOf([2, 3, 2]) })).rejects.toThrow(
    /Resample/,
  );
});
