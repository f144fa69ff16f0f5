import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Eigensolver } from '../../../src/compute/eigensolver.js';
import { createRandom } from '../../../src/compute/random.js';
import { dot, range } from '../../support/fetal.js';
import { largestDifference } from '../../support/images.js';

const { normal } = createRandom(3);
const square = (size, entry) => range(size, (i) => range(size, (j) => entry(i, j)));

function withSpectrum(values) {
  const noise = new Matrix(square(values.length, normal));
  const turn = new EigenvalueDecomposition(noise.mmul(noise.transpose()), { assumeSymmetric: true })
    .eigenvectorMatrix;
  return turn.mmul(Matrix.diag(values)).mmul(turn.transpose()).to2DArray();
}

const MATRICES = {
  'a spread spectrum': (n) => withSpectrum(range(n, () => normal() ** 2)),
  'a graded spectrum': (n) => withSpectrum(range(n, (i) => 0.5 ** i)),
  'repeated eigenvalues': (n) => withSpectrum(range(n, (i) => i % 3)),
  'nearly repeated eigenvalues': (n) => withSpectrum(range(n, (i) => 1 + 0.3 ** i)),
  'eigenvalues a rounding apart': (n) => withSpectrum(range(n, (i) => 1 + i * 2e-15)),
  'the identity': (n) => square(n, (i, j) => Number(i === j)),
  'equal columns': (n) => square(n, () => 1),
  'equal blocks and empty rows': (n) =>
    square(n, (i, j) => (i % 5 > 0 && i % 5 === j % 5 ? (i === j ? 1 : 0.5) : 0)),
  "Wilkinson's close pairs": (n) =>
    square(n, (i, j) => (i === j ? Math.abs(i - (n - 1) / 2) : Number(Math.abs(i - j) === 1))),
};

describe.each([6, 21, 60, 72])('the eigensolver, at size %i,', (size) => {
  const solver = new Eigensolver(size);
  test.each(Object.keys(MATRICES))('decomposes %s', (name) => {
    const matrix = MATRICES[name](size);
    const expected = new EigenvalueDecomposition(new Matrix(matrix), {
      assumeSymmetric: true,
    }).realEigenvalues.reverse();
    solver.findValues(Float64Array.from(matrix.flat()), size);
    expect(largestDifference(solver.values, expected) / expected[0]).toBeLessThan(1e-13);
    solver.findVectors(size - 1);
    const vectors = range(size - 1, (j) => solver.vectors.slice(j * size, (j + 1) * size));
    const errors = vectors.map((vector, j) =>
      largestDifference(
        matrix.map((row) => dot(row, vector)),
        vector.map((value) => value * expected[j]),
      ),
    );
    expect(Math.max(...errors) / expected[0]).toBeLessThan(1e-11);
    const products = vectors.flatMap((a) => vectors.map((b) => dot(a, b) - Number(a === b)));
    expect(Math.max(...products.map(Math.abs))).toBeLessThan(1e-8);
  });
});
