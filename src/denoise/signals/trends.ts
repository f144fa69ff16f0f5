import { norm, projectOut } from '../../compute/linear-algebra.js';

const COSINE_PERIOD_SECONDS = 128;

function normalised(vector: Float64Array): Float64Array {
  const length = norm(vector);
  return vector.map((value) => value / length);
}

/** An orthonormal basis of the polynomials up to `degree`. */
export function polynomialBasis(length: number, degree: number): Float64Array[] {
  const basis = [normalised(new Float64Array(length).fill(1))];
  while (basis.length < Math.min(degree + 1, length)) {
    const next = basis[basis.length - 1].map((value, t) => value * (t - (length - 1) / 2));
    projectOut(next, basis);
    basis.push(normalised(next));
  }
  return basis;
}

/** The constant and the cosines of C-PAC's and Nipype's 128 s filter, orthonormal. */
export function cosineBasis(length: number, repetitionTimeSeconds: number): Float64Array[] {
  const count = Math.floor((2 * length * repetitionTimeSeconds) / COSINE_PERIOD_SECONDS);
  return Array.from({ length: Math.min(Math.max(1, count), length) }, (_, k) =>
    normalised(
      Float64Array.from({ length }, (_, t) => Math.cos((Math.PI * k * (t + 0.5)) / length)),
    ),
  );
}
