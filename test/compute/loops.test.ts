// The portable loops are tested through the methods that use them. Here the native twins are held
// to their bits, and to writing nothing else.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { availableKernels } from '../../src/compute/kernel.js';
import { loops } from '../../src/compute/loops/loops.js';
import { createRandom } from '../../src/compute/random.js';

/** Each loop's arguments, for `count` series of `length`. Arrays have a few spare places. */
function argumentsOf(seed, length, count) {
  const { normal, uniform, integer } = createRandom(seed);
  const filled = (type, draw) => (size) => type.from({ length: size + 3 }, draw);
  const [floats, doubles] = [Float32Array, Float64Array].map((type) => filled(type, normal));
  const positive = filled(Float64Array, () => length * (1 + uniform()));
  const below = (limit) => filled(Int32Array, () => integer(limit));
  const flags = (type) => filled(type, () => integer(2));
  const [stride, width, size] = [
    length + integer(3),
    4 * Math.ceil(count / 4) + 4 * integer(2),
    length * count,
  ];
  const [series, means, squares] = [floats(size), doubles(count), doubles(count)];
  if (seed % 2) series.set(series.map(Math.sign).fill(3, 0, 1));
  loops.rowMoments(series, means, squares, length, count);
  const rowWords = 16 * Math.ceil(length / 32);
  const eights = 8 * Math.ceil(length / 8);
  return {
    applyContrast: [
      doubles(count * eights),
      doubles(2 * eights),
      doubles(2 * eights),
      eights,
      count,
    ],
    countInBins: [
      floats(size).fill(NaN, 0, 1).fill(3e38, 1, 2),
      below(count)(count),
      doubles(16 * length),
      length,
      count,
      8,
      1,
    ],
    keepTails: [
      floats(size),
      below(count)(count),
      doubles(4 * length),
      floats(size),
      length,
      count,
    ],
    removeStrongScores: [doubles(count * eights), doubles(eights), doubles(count), eights, count],
    standardiseColumns: [
      doubles(count * eights),
      doubles(eights),
      doubles(eights),
      doubles(count * eights),
      eights,
      count,
    ],
    storeScaled: [
      doubles(count * eights),
      doubles(eights),
      doubles(count),
      below(count)(count),
      floats(size),
      eights,
      length,
      count,
    ],
    addEdges: [
      below(length)(size),
      below(length)(size),
      below(2 ** 20)(size),
      doubles(length),
      doubles(length).map(Math.round),
      1,
      size,
      0.1,
      1e-6,
      1.5 * 2 ** 20,
    ],
    addMultiple: [doubles(length), doubles(length), normal(), length],
    addSquaredChanges: [
      floats(count * stride),
      flags(Uint8Array)(count),
      doubles(length),
      stride,
      length,
      count,
    ],
    centredProducts: [series, means, below(count)(2 * length), doubles(length), length, length],
    copyStretches: [floats(count * stride), floats(size), stride, length, length - 1, count],
    detrendLanes: [doubles(width * length), width, length, integer(2)],
    filterLanes: [
      doubles(width * length),
      doubles(2 * width),
      0.2,
      0.4,
      0.3,
      -0.5,
      0.1,
      width,
      length,
      seed % 2 ? 1 : -1,
    ],
    innerProduct: [doubles(length), doubles(length), length],
    loadLanes: [
      floats(count * stride),
      flags(Float64Array)(length),
      doubles(width * length),
      doubles(width),
      stride,
      length,
      integer(length),
      width,
      count,
    ],
    projectRows: [
      series,
      means,
      positive(count),
      doubles(length + 1),
      doubles(count),
      doubles(length + 1),
      length,
      count,
    ],
    rowMoments: [series, doubles(count), doubles(count), length, count],
    roundRows: [
      series,
      means,
      squares.map((sum) => sum || 1),
      new Int32Array(count * rowWords + 3),
      length,
      rowWords,
      count,
    ],
    scaleRows: [
      floats(count * stride),
      below(count)(count),
      doubles(count),
      doubles(count),
      doubles(count * stride),
      doubles(count),
      stride,
      length,
      stride,
      count,
    ],
    scatterValues: [floats(count), below(size)(count), floats(size), count],
    storeLanes: [
      doubles(width * length).map((value, at) => (at % width < count ? value : 0)),
      floats(size),
      new Float64Array(width),
      length,
      width,
      count,
    ],
    transposeValues: [floats(count * stride), floats(length * width), count, length, stride, width],
  };
}

it('covers every loop but the panels, which each kernel lays out in its own way', () => {
  expect([...Object.keys(argumentsOf(1, 2, 1)), 'writePanels'].sort()).toEqual(
    Object.keys(loops).sort(),
  );
});

describe.each(availableKernels())('the $name kernel', (kernel) => {
  it.each(Object.keys(argumentsOf(1, 2, 1)))('has the bits of the portable %s', (name) => {
    const sizes = [fc.nat(), fc.integer({ min: 2, max: 70 }), fc.integer({ min: 1, max: 37 })];
    fc.assert(
      fc.property(...sizes, (...size) => {
        const portable = argumentsOf(...size)[name];
        const own = portable.map((each) => each.slice?.() ?? each);
        const [actual, expected] = [kernel[name](...own), loops[name](...portable)];
        const bytesOf = (values) =>
          values.map((each) => (each.buffer ? Buffer.from(each.buffer).toString('hex') : each));
        expect(bytesOf(own)).toEqual(bytesOf(portable));
        if (name === 'innerProduct') expect(actual).toBe(expected);
        if (name === 'roundRows') expect(actual).toBeCloseTo(expected, 15);
      }),
      { seed: 6, numRuns: 30 },
    );
  });
});
