import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { availableKernels } from '../../../src/compute/kernel.js';
import { createRandom } from '../../../src/compute/random.js';
import { storeRows } from '../../../src/compute/series-source.js';
import { Threads, withThreads } from '../../../src/compute/threads.js';
import { createSeriesFile, withSeriesFile } from '../../../src/formats/series-file.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { volumeGeometry } from '../../../src/geometry/volume.js';
import { centrality } from '../../../src/index.js';
import { amplitudesOf } from '../../../src/methods/local/amplitude.js';
import { cpacAmplitudesOf } from '../../../src/methods/local/cpac-amplitude.js';
import { regionalHomogeneity } from '../../../src/methods/local/reho.js';
import { mirroredConnectivity } from '../../../src/methods/local/vmhc.js';
import { temporaryFolder } from '../../support/folders.js';
import { centred } from '../../support/images.js';
import { boxMask, mapsOf } from '../stats/fixtures.js';
import { seriesOf } from '../stats/naive.js';
import { naiveAmplitudes, naiveReho } from './naive.js';

afterEach(() => vi.unstubAllEnvs());

const ONE = new Threads(1);
const BAND = { highPassHz: 0.01, lowPassHz: 0.1, repetitionTimeSeconds: 2 };
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const line = (count) => boxMask([count, 1, 1]);

describe('ALFF and fALFF', () => {
  it('equal their definitions, with and without censoring', async () => {
    const length = fc.oneof(fc.integer({ min: 20, max: 90 }), fc.constantFrom(50, 100));
    await fc.assert(
      fc.asyncProperty(
        length,
        fc.constantFrom(0, 0.3),
        fc.constantFrom(0.72, 2, 6),
        fc.nat(),
        async (n, share, seconds, seed) => {
          const { normal, uniform } = createRandom(seed);
          const outliers = Uint8Array.from({ length: n }, () => uniform() < share);
          const series = mapsOf(
            line(3),
            n - outliers.reduce((a, b) => a + b),
            (_, time) => 900 + time + 9 * normal(),
          );
          const sampling = { ...BAND, repetitionTimeSeconds: seconds };
          const { alff, falff } = await amplitudesOf(series, { ...sampling, outliers }, ONE);
          const expected = seriesOf(series).map((each) =>
            naiveAmplitudes(each, outliers, sampling),
          );
          expect([...alff, ...falff]).toEqual(
            near([...expected.map((each) => each.alff), ...expected.map((each) => each.falff)], 8),
          );
        },
      ),
      { seed: 1, numRuns: 30 },
    );
  });

  it.each([
    [50, 0],
    [49, 1],
  ])('from %d of 60 volumes give %d warning', async (keptCount, count) => {
    const { normal } = createRandom(1);
    const outliers = Uint8Array.from({ length: 60 }, (_, time) => time >= keptCount);
    const series = mapsOf(line(3), keptCount, () => normal());
    const [{ warnings }] = await centrality(series, {
      measures: ['alff'],
      repetitionTime: 2,
      outliers,
    });
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('more noise')));
  });

  it('give a sinusoid on the edge of the band its amplitude', async () => {
    const series = mapsOf(
      line(2),
      100,
      (row, time) => row * 3 * Math.cos((2 * Math.PI * (time - 49.5)) / 5),
    );
    const { alff, falff } = await amplitudesOf(series, BAND, ONE);
    expect([...alff, ...falff]).toEqual(near([0, 3 / 19, 0, 1], 5));
  });

  it('refuse a band with no frequency', async () => {
    await expect(amplitudesOf(mapsOf(line(1), 4, Math.sin), BAND, ONE)).rejects.toThrow(
      'holds none of the frequencies',
    );
  });
});

describe('ReHo', () => {
  const rehoOf = (series, mask, neighbors = 27) =>
    regionalHomogeneity(series, volumeGeometry(mask), { neighbors, isCpac: false }, ONE);

  it("is Kendall's W, with ties, spikes and holes in the mask", async () => {
    const side = fc.integer({ min: 1, max: 4 });
    const kind = fc.constantFrom('plain', 'tied', 'spike');
    await fc.assert(
      fc.asyncProperty(
        fc.tuple(side, side, side),
        fc.constantFrom(7, 19, 27),
        kind,
        fc.nat(),
        async (shape, neighbors, kind, seed) => {
          const { normal, uniform } = createRandom(seed);
          const mask = boxMask(shape, (voxel) => voxel === 0 || uniform() < 0.8);
          const valueAt = {
            plain: normal,
            tied: () => Math.round(normal()),
            spike: (_, time) => (time === 3 ? 1e6 : normal()),
          };
          const series = mapsOf(mask, kind === 'spike' ? 130 : 25, valueAt[kind]);
          expect([...(await rehoOf(series, mask, neighbors))]).toEqual(
            near(naiveReho(seriesOf(series), mask, neighbors), 12),
          );
        },
      ),
      { seed: 2, numRuns: 30 },
    );
  });

  it("does not depend on the image's scale", async () => {
    const mask = boxMask([4, 4, 3]);
    const series = mapsOf(mask, 60, createRandom(3).normal);
    expect(
      await rehoOf({ ...series, values: series.values.map((value) => value / 1024) }, mask),
    ).toEqual(await rehoOf(series, mask));
  });

  it('is right at the seams between its rounds', async () => {
    const mask = boxMask([30, 31, 32], (voxel) => voxel % 11 > 0);
    const series = mapsOf(mask, 8, createRandom(4).normal);
    const rows = [
      0,
      8191,
      8192,
      9100,
      10239,
      10240,
      16383,
      16384,
      20480,
      24576,
      mask.voxels.length - 1,
    ];
    const values = await rehoOf(series, mask);
    expect(rows.map((row) => values[row])).toEqual(
      near(naiveReho(seriesOf(series), mask, 27, rows), 12),
    );
  });
});

describe('VMHC', () => {
  const maskAt = (step, origin, isInside = () => true) =>
    maskWhere(
      {
        shape: [5, 2, 1],
        affine: [
          [step, 0, 0, origin],
          [0, 2, 0, 7],
          [0, 0, 2, 3],
        ],
      },
      isInside,
    );

  it.each([
    ['a centred grid', maskAt(2, -4), [4, 3, -1, 1, 0], 0],
    ['a grid that is not centred', maskAt(-2, 2), [2, -1, 0, -1, -1], 0],
    ['a grid without a midline', maskAt(2, -3), [3, 2, 1, 0, -1], 0],
    ['a grid whose mirror images lie between voxels', maskAt(2, -4.5), [-1, 4, 3, 2, 1], 1],
    ['the same stored from the right', maskAt(-2, 3.5), [3, 2, 1, 0, -1], 1],
  ])('mirrors %s in x = 0', (_, mask, first, errorMm) => {
    const mirror = volumeGeometry(mask).mirror();
    expect([...mirror.rows]).toEqual([...first, ...first.map((row) => (row < 0 ? row : row + 5))]);
    expect(mirror.errorMm).toBeCloseTo(errorMm, 9);
  });

  it("is Fisher's z, and 0 where the mirror image is no node", async () => {
    const mask = maskAt(2, -4, (voxel) => voxel !== 1);
    const series = mapsOf(mask, 30, createRandom(5).normal);
    const [a, , , b] = seriesOf(series).map((each) => centred(each));
    const r =
      a.reduce((sum, value, at) => sum + value * b[at], 0) / Math.hypot(...a) / Math.hypot(...b);
    const [{ values }] = await centrality(series, { mask, measures: 'vmhc' });
    expect([...values.slice(0, 4)]).toEqual(near([Math.atanh(r), 0, 0, Math.atanh(r)], 12));
  });
});

it('gives the same bytes on every kernel and thread count, and from disk', async () => {
  const mask = boxMask([12, 13, 14]);
  const series = mapsOf(mask, 77, createRandom(6).normal);
  const geometry = volumeGeometry(mask);
  const mapsFrom = async (source, threads) => [
    await amplitudesOf(source, BAND, threads.expectLongWork()),
    await cpacAmplitudesOf(source, BAND, threads),
    await regionalHomogeneity(source, geometry, { neighbors: 19, isCpac: false }, threads),
    mirroredConnectivity(source, geometry.mirror().rows),
  ];
  const expected = await withThreads(1, (threads) => mapsFrom(series, threads));
  const file = join(temporaryFolder(), 'nodes.series');
  await createSeriesFile(file, series, (stored) => storeRows(stored, 0, series.values));
  await withSeriesFile(file, async (stored) => {
    for (const [at, { name }] of availableKernels().entries()) {
      vi.stubEnv('BOLDHUB_KERNEL', name);
      expect(await withThreads(2 + (at % 2), (threads) => mapsFrom(stored, threads))).toEqual(
        expected,
      );
    }
  });
});

describe('the library', () => {
  const mask = boxMask([11, 2, 2]);
  const series = mapsOf(mask, 40, createRandom(7).normal);

  it('gives ALFF when it is named, and leaves out of "all" what it lacks the input for', async () => {
    const [{ values }] = await centrality(series, { measures: 'alff', repetitionTime: 2 });
    expect(values[0]).toBeCloseTo(
      naiveAmplitudes(seriesOf(series)[0], Array(40).fill(0), BAND).alff,
      10,
    );
    const measuresOf = async (options) =>
      (await centrality(series, { measures: 'all', ...options }))
        .map(({ measure }) => measure)
        .sort();
    expect(await measuresOf({})).toEqual(['dcb', 'dcw', 'ecw']);
    expect(await measuresOf({ mask, networks: mask.voxels.map((voxel) => voxel % 3) })).toEqual(
      'dcb dcw ecw lfcdb lfcdw moduleZ participation reho vmhc'.split(' '),
    );
  });

  it.each([
    [{ measures: 'alff' }, 'need repetitionTime'],
    [{ measures: 'alff', repetitionTime: 2, outliers: [0, 1] }, 'leave 1 of 2 volumes'],
    [{ measures: 'reho' }, 'ReHo needs a mask of 44 voxels'],
    [{ measures: 'participation' }, 'needs the networks'],
    [{ measures: 'participation', networks: [1, 2] }, 'each of the 44 series'],
  ])('refuses %j', (options, message) =>
    expect(centrality(series, options)).rejects.toThrow(message),
  );

  it('refuses a series that is not finite', async () => {
    const odd = { ...series, values: series.values.with(45, NaN) };
    await expect(centrality(odd, { mask, measures: 'reho' })).rejects.toThrow(
      'Series 1 is flat or not finite',
    );
  });
});
