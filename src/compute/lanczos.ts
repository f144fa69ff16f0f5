import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { currentKernel } from './kernel.js';

/** The basis has a fixed size, so that the result does not depend on the memory limit. */
const BASIS_SIZE = 24;
const RESTART_SIZE = 8;
const RELATIVE_RESIDUAL = 1e-10;
const MAXIMUM_PRODUCTS = 2000;

export const lanczosBytes = (size: number) => (BASIS_SIZE + 4) * size * 8;

export interface Eigenpair {
  /** The eigenvector, of length 1. */
  vector: Float64Array;
  converged: boolean;
}

/** Removes the basis from `vector`, twice for stability, and returns what was removed. */
function orthogonalise(vector: Float64Array, basis: Float64Array[]): number[] {
  const kernel = currentKernel();
  const removed = basis.map(() => 0);
  for (let pass = 0; pass < 2; pass++) {
    // The first pass needs only the newest two vectors: the rest hold little but rounding error.
    for (let k = basis.length - 1; k >= (pass ? 0 : Math.max(0, basis.length - 2)); k--) {
      const share = kernel.innerProduct(vector, basis[k], vector.length);
      kernel.addMultiple(vector, basis[k], -share, vector.length);
      removed[k] += share;
    }
  }
  return removed;
}

/** Replaces the first vectors of the basis by the combinations in `mixtures`. */
function rotate(basis: Float64Array[], mixtures: number[][]): void {
  const STRETCH = 4096;
  const kernel = currentKernel();
  const mixed = mixtures.map(() => new Float64Array(STRETCH));
  for (let start = 0; start < basis[0].length; start += STRETCH) {
    const parts = basis.map((vector) => vector.subarray(start, start + STRETCH));
    mixtures.forEach((mixture, m) => {
      mixed[m].fill(0);
      parts.forEach((part, k) => kernel.addMultiple(mixed[m], part, mixture[k], part.length));
    });
    mixed.forEach((values, m) => parts[m].set(values.subarray(0, parts[m].length)));
  }
}

/** A Ritz vector plus its residual is the matrix times it, so this step takes no product. */
function addPowerStep(vector: Float64Array, residual: Float64Array, factor: number): void {
  const kernel = currentKernel();
  kernel.addMultiple(vector, residual, factor, vector.length);
  const length = Math.sqrt(kernel.innerProduct(vector, vector, vector.length));
  for (let i = 0; i < vector.length; i++) vector[i] /= length;
}

/**
 * The eigenvector of a symmetric matrix's largest eigenvalue, by thick-restart Lanczos (Wu and
 * Simon 2000). It takes over the unit vector `start`, whose projection is the answer when that
 * eigenvalue is repeated. `product(x, y)` sets y to the matrix times the unit vector x.
 * @param tolerance For costly products: stop once the vector's estimated error is below this. Each
 * product is then told about what `part` of the answer it makes up, and may be that much rougher.
 */
export async function leadingEigenpair(
  start: Float64Array,
  product: (x: Float64Array, y: Float64Array, part: number) => Promise<void>,
  tolerance = 0,
): Promise<Eigenpair> {
  const size = start.length;
  const kernel = currentKernel();
  const basis = [start];
  const spare: typeof basis = [];
  const projected = Matrix.zeros(BASIS_SIZE, BASIS_SIZE);
  for (let products = 1, error = 1; ; products++) {
    const last = basis.length - 1;
    const next = spare.pop() ?? new Float64Array(size);
    await product(basis[last], next, Math.min(1, error));
    orthogonalise(next, basis).forEach((share, k) => {
      // A rough product must not replace the couplings that better ones gave.
      if (!tolerance || k === last) projected.set(k, last, share).set(last, k, share);
    });
    const length = Math.sqrt(kernel.innerProduct(next, next, size));
    const { realEigenvalues: values, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(
      projected.subMatrix(0, last, 0, last),
      { assumeSymmetric: true },
    );
    const residual = length * Math.abs(vectors.get(last, last));
    error = last ? residual / (values[last] - values[last - 1]) : 1;
    const converged =
      residual <= RELATIVE_RESIDUAL * Math.abs(values[last]) ||
      last + 1 === size ||
      error < tolerance;
    if (converged || products === MAXIMUM_PRODUCTS) {
      rotate(basis, [vectors.getColumn(last)]);
      if (tolerance) addPowerStep(basis[0], next, vectors.get(last, last) / values[last]);
      return { vector: basis[0], converged };
    }
    let couplings = basis.map((_, k) => (k === last ? length : 0));
    if (basis.length === BASIS_SIZE) {
      const kept = Array.from({ length: RESTART_SIZE }, (_, k) => last - k);
      rotate(
        basis,
        kept.map((column) => vectors.getColumn(column)),
      );
      spare.push(...basis.splice(RESTART_SIZE));
      projected.fill(0);
      kept.forEach((column, k) => projected.set(k, k, values[column]));
      couplings = kept.map((column) => length * vectors.get(last, column));
    }
    couplings.forEach((value, k) =>
      projected.set(k, basis.length, value).set(basis.length, k, value),
    );
    for (let i = 0; i < size; i++) next[i] /= length;
    basis.push(next);
  }
}
