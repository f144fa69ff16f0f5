import { describe, expect, it } from 'vitest';
import { loadAddon } from '../../src/compute/addon.js';
import { layoutOf, SCRATCH, scratchWords } from '../../src/compute/panel-layout.js';

// Spare room follows each array, so that a missing check fails a test instead of ending the process.
const zeros = (type) => (length) => new type(new ArrayBuffer(8 * length + 2 ** 16), 0, length);
const [u8, i32, f32, f64] = [Uint8Array, Int32Array, Float32Array, Float64Array].map(zeros);
const indices = (length, last) => i32(length).fill(last, -1);

const layout = layoutOf(40);
const { sampleWords, panelWords, rowWords } = layout;

/** A valid call of each function, with arrays as short as they may be. */
// prettier-ignore
const callsOf = (kernel) => ({
  bytesToCacheLine: { array: u8(0) },
  secondCacheBytes: {},
  scan: { panels: i32(192 * panelWords + (kernel === 'amx' ? 256 : 0)), rows: i32(101 * rowWords), scratch: i32(scratchWords(layout)), ...layout, rowStart: 0, rowEnd: 7, columnStart: 96, columnEnd: 101, low: -9, high: 9 },
  dots: { panels: i32(0), rows: i32(7 * rowWords), scratch: i32(SCRATCH.list + 8), ...layout, node: 6, count: 5 },
  roundRows: { values: f32(33), means: f64(3), squares: f64(3), rows: i32(38), length: 11, rowWords: 16, count: 3 },
  writePanels: { samples: f64(16 * 43 + 40), panels: i32(32 * panelWords), stride: 43, sampleWords, panelWords, count: 17 },
  boundShares: { words: i32(320 + 9 * 48), vectorsAt: 1, rowsAt: 290, boundsAt: 320, vectorCount: 2, wordCount: 3, rowCount: 8, error: 0.5, room: 9.5 },
  multiply: { a: f64(15), b: f64(55), c: f64(33), rows: 3, inner: 5, columns: 11, operands: 0 },
  addCrossProducts: { a: f64(55), b: f64(63), c: f64(35), rows: 3, inner: 5, columns: 11, stride: 13, cStride: 12, operands: 1 },
  tridiagonalise: { space: f64(64), size: 3, stride: 8 },
  centredProducts: { values: f32(77), means: f64(7), pairs: indices(16, 6), products: f64(8), length: 11, count: 8 },
  projectRows: { values: f32(33), means: f64(3), squares: f64(3), course: f64(12), projections: f64(3), total: f64(12), length: 11, count: 3 },
  innerProduct: { x: f64(11), y: f64(11), length: 11 },
  addMultiple: { target: f64(11), x: f64(11), factor: -0.5, length: 11 },
  addEdges: { first: i32(5), second: i32(5), weights: i32(5), x: f64(1), y: f64(1), start: 2, end: 5, offset: 0.5, slope: 0.5, rounder: 0.5 },
  filterLanes: { values: f64(88), state: f64(16), b0: 0.5, b1: 0.5, b2: 0.5, a1: -0.5, a2: 0.5, width: 8, length: 11, direction: -1 },
  detrendLanes: { values: f64(88), width: 8, length: 11, sloped: 1 },
  loadLanes: { series: f32(37), kept: f64(11), values: f64(88), squares: f64(8), stride: 13, length: 11, origin: 10, width: 8, count: 3 },
  storeLanes: { values: f64(88), series: f32(55), squares: f64(8), length: 11, width: 8, count: 5 },
  addSquaredChanges: { values: f32(37), counted: u8(3), totals: f64(11), stride: 13, length: 11, count: 3 },
  transposeValues: { source: f32(37), target: f32(53), rows: 3, columns: 11, stride: 13, targetStride: 5 },
  scatterValues: { values: f32(3), places: i32(3), target: f32(1), count: 3 },
  copyStretches: { source: f32(37), target: f32(35), stride: 13, targetStride: 12, length: 11, count: 3 },
  applyContrast: { maps: f64(24), coefficients: f64(16), moments: f64(16), width: 8, count: 3 },
  standardiseColumns: { source: f64(24), factors: f64(8), centres: f64(8), target: f64(24), width: 8, count: 3 },
  removeStrongScores: { scores: f64(24), limits: f64(8), squares: f64(3), width: 8, count: 3 },
  storeScaled: { maps: f64(21), means: f64(5), sds: f64(3), rows: indices(3, 6), target: f32(35), width: 8, size: 5, count: 3 },
  countInBins: { values: f32(35), rows: indices(3, 6), bins: f64(40), size: 5, count: 3, binCount: 4, reach: 0.5 },
  keepTails: { values: f32(35), rows: indices(3, 6), limits: f64(20), kept: f32(35), size: 5, count: 3 },
  rowMoments: { values: f32(33), means: f64(3), squares: f64(3), length: 11, count: 3 },
  scaleRows: { values: f32(89), rows: indices(3, 6), means: f64(3), scales: f64(3), target: f64(35), squares: f64(3), stride: 13, length: 11, targetStride: 12, count: 3 },
});

/** Calls that break a rule of their own, by the argument that does. */
const FAULTS = {
  scan: { panelWords: panelWords - 1, rowWords: 8, rowStart: 1, rowEnd: 769, low: 2 ** 31 },
  dots: { scratch: i32(SCRATCH.list + 8).fill(7), count: 769, node: 2 ** 31 },
  boundShares: { rowCount: 4 },
  tridiagonalise: { size: 0, stride: 4 },
  centredProducts: { pairs: indices(16, -1) },
  addEdges: { end: 1, first: indices(5, 1), second: indices(5, -1) },
  scatterValues: { places: indices(3, 1) },
  filterLanes: { width: 6, direction: 0 },
  loadLanes: { origin: 11, count: 9 },
  storeLanes: { count: 9 },
  applyContrast: { width: 4 },
  storeScaled: { rows: indices(3, -1) },
  countInBins: { binCount: 0, reach: -1 },
};

const { addon = {} } = loadAddon();

it.runIf(process.arch === 'x64' && process.platform !== 'win32')('has an addon to test', () => {
  expect(addon).toHaveProperty('memory');
});

for (const [kernel, functions] of Object.entries(addon)) {
  const calls = callsOf(kernel);
  describe.each(Object.keys(functions))(`${kernel}.%s`, (name) => {
    const valid = Object.entries(calls[name]);
    const call = (changes) => functions[name](...Object.values({ ...calls[name], ...changes }));
    const refuses = (key, value, type) => {
      expect(() => call({ [key]: value }), key).toThrow(type);
      expect(() => call({ [key]: value })).toThrow(new RegExp(`^${name}: .*\\b${key}\\b`));
    };

    it('takes a valid call, but no more or fewer arguments', () => {
      expect(call({})).toBeTypeOf('number');
      expect(() => call({ extra: 0 })).toThrow(TypeError);
      if (valid.length > 0) expect(() => functions[name]()).toThrow(`${name}: it takes`);
    });

    it('refuses an array of the wrong type or one element too short', () => {
      for (const [key, array] of valid.filter(([, value]) => value.buffer)) {
        const other = array instanceof Float32Array ? i32 : f32;
        for (const wrong of [other(array.length), [], undefined]) refuses(key, wrong, TypeError);
        if (array.length > 0) refuses(key, array.subarray(0, -1), RangeError);
      }
    });

    it('refuses a number out of range', () => {
      for (const [key, number] of valid.filter(([, value]) => !value.buffer)) {
        refuses(key, '1', TypeError);
        if (!Number.isInteger(number)) continue;
        const negative = ['low', 'high', 'direction'].includes(key) ? -(2 ** 31) - 1 : -1;
        for (const wrong of [negative, NaN, number + 0.5, 2 ** 64]) refuses(key, wrong, RangeError);
      }
      for (const [key, wrong] of Object.entries(FAULTS[name] ?? {}))
        refuses(key, wrong, RangeError);
    });
  });
}

it.runIf(addon.avx2)('writes nothing when it refuses a call', () => {
  const target = f64(4);
  expect(() => addon.avx2.addMultiple(target, f64(3).fill(1), 1, 4)).toThrow(
    'addMultiple: x has 3 elements, but needs 4.',
  );
  expect([...target]).toEqual([0, 0, 0, 0]);
});
