import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  ANY_OPERANDS,
  availableKernels,
  FLOAT32_OPERANDS,
  kernelNamed,
} from '../../src/compute/kernel.js';
import { selectInPlace } from '../../src/compute/order-statistic.js';
import { createRandom } from '../../src/compute/random.js';

const size = (max) => fc.integer({ min: 1, max });

describe.each(availableKernels())('the $name kernel', (kernel) => {
  it('multiplies to the same bits as a plain loop', () => {
    fc.assert(
      fc.property(size(19), size(20), size(75), fc.nat(), (rows, inner, columns, seed) => {
        const operands = seed % 2 ? FLOAT32_OPERANDS : ANY_OPERANDS;
        const random = createRandom(seed);
        const normal = () => (operands ? Math.fround(random.normal()) : random.normal());
        const a = Float64Array.from({ length: rows * inner }, normal);
        const b = Float64Array.from({ length: inner * columns }, normal);
        const expected = new Float64Array(rows * columns + 1).fill(7);
        const actual = expected.slice();
        for (let at = 0; at < rows * columns; at++) {
          expected[at] = 0;
          for (let k = 0; k < inner; k++) {
            expected[at] +=
              a[Math.floor(at / columns) * inner + k] * b[k * columns + (at % columns)];
          }
        }
        kernel.multiply(a, b, actual, rows, inner, columns, operands);
        expect(actual).toEqual(expected);

        const [left, right] = [0, 1].map(() => new Float64Array(inner * 80));
        a.forEach((value, at) => (left[(at % inner) * 80 + Math.floor(at / inner)] = value));
        b.forEach((value, at) => (right[Math.floor(at / columns) * 80 + (at % columns)] = value));
        kernel.addCrossProducts(left, right, actual, rows, inner, columns, 80, columns, operands);
        expect(actual).toEqual(expected.map((value, at) => (at < rows * columns ? 2 * value : 7)));
      }),
      { seed: 1 },
    );
  });

  it('bounds shares to the same bits as a plain float32 loop', () => {
    const f = Math.fround;
    fc.assert(
      fc.property(size(4), size(9), size(3), fc.nat(), (vectorCount, wordCount, tiles, seed) => {
        const [rowCount, error, room] = [8 * tiles, 5000, 9e7];
        const rowsAt = vectorCount * wordCount * 48;
        const boundsAt = rowsAt + rowCount * wordCount;
        const expected = new Float32Array((rowCount + 1) * 48);
        const arena = kernel.allocate(boundsAt + expected.length);
        const { buffer, byteOffset } = arena.words.fill(0x7f000000);
        const samples = new Int16Array(buffer, byteOffset, 2 * boundsAt);
        const { integer } = createRandom(seed);
        samples.set(samples.map(() => integer(16001) - 8000));
        for (let at = 0; at < rowCount * 48; at++) {
          const [row, set] = [Math.floor(at / 48), at % 48];
          const dot = (vector) => {
            let sum = 0;
            for (let i = 0; i < 2 * wordCount; i++) {
              const word = (vector * wordCount + (i >> 1)) * 48 + set;
              sum += samples[2 * (rowsAt + row * wordCount) + i] * samples[2 * word + (i & 1)];
            }
            return f(sum);
          };
          let left = f(room * room);
          for (let vector = vectorCount - 1; vector > 0; vector--)
            left = f(left - f(dot(vector) ** 2));
          const square = f(f(Math.abs(dot(0)) + error) ** 2);
          expected[at] = vectorCount === 1 ? square * f(1 / left) : square / Math.max(left, 1);
          expected[rowCount * 48 + set] = Math.max(expected[rowCount * 48 + set], expected[at]);
        }
        kernel.shareBounder(arena)(
          0,
          rowsAt,
          boundsAt,
          vectorCount,
          wordCount,
          rowCount,
          error,
          room,
        );
        const actual = new Float32Array(buffer, byteOffset + 4 * boundsAt, expected.length);
        expect([...actual]).toEqual([...expected]);
      }),
      { seed: 4, numRuns: 25 },
    );
  });

  it('tridiagonalises to the same bits as the WebAssembly kernel, keeping the norm', () => {
    fc.assert(
      fc.property(size(30), fc.nat(), (order, seed) => {
        const { normal } = createRandom(seed);
        const matrix = new Float64Array((order + 5) * 32);
        for (let i = 0; i < order; i++) {
          for (let k = 0; k <= i; k++) matrix[i * 32 + k] = matrix[k * 32 + i] = normal();
        }
        const [actual, portable] = [kernel, kernelNamed('wasm')].map((each) => {
          const space = matrix.slice();
          each.tridiagonalise(space, order, 32);
          return space.slice(order * 32, (order + 2) * 32);
        });
        const squares = (values) => values.reduce((sum, value) => sum + value * value, 0);
        expect(actual).toEqual(portable);
        expect(squares(actual) + squares(actual.slice(32))).toBeCloseTo(squares(matrix), 9);
      }),
      { seed: 4 },
    );
  });

  it('gives the same centred products as the WebAssembly kernel, near a plain sum', () => {
    fc.assert(
      fc.property(size(70), fc.nat(), (length, seed) => {
        const values = Float32Array.from({ length: 2 * length }, createRandom(seed).normal);
        const [actual, portable] = [kernel, kernelNamed('wasm')].map((each) => {
          const products = new Float64Array(1);
          each.centredProducts(
            values,
            Float64Array.of(0.1, -2),
            Int32Array.of(0, 1),
            products,
            length,
            1,
          );
          return products[0];
        });
        let plain = 0;
        for (let t = 0; t < length; t++) plain += (values[t] - 0.1) * (values[length + t] + 2);
        expect(actual).toBe(portable);
        expect(actual).toBeCloseTo(plain, 11);
      }),
      { seed: 2 },
    );
  });
});

it('names the kernels that run here when another is asked for', () => {
  expect(() => kernelNamed('neon')).toThrow(/"neon".*wasm/);
});

it('selects the value of any rank', () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: -5, max: 20 }), { minLength: 1, maxLength: 60 }),
      fc.nat(),
      (values, n) => {
        const rank = n % values.length;
        expect(selectInPlace(Float64Array.from(values), rank)).toBe(
          values.toSorted((a, b) => a - b)[rank],
        );
      },
    ),
    { seed: 3 },
  );
});
