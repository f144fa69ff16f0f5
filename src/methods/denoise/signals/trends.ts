import { orthonormalBasis } from '../../../compute/linear-algebra.js';
import { compCorCosines, legendreTerm, type Term } from '../../../signal/trend-terms.js';

const basisOf = (terms: Term[], length: number) =>
  orthonormalBasis(terms.map((term) => Float64Array.from({ length }, (_, t) => term.at(t))))
    .vectors;

/** An orthonormal basis of the polynomials up to `degree`. */
export function polynomialBasis(length: number, degree: number): Float64Array[] {
  const terms = Array.from({ length: degree + 1 }, (_, k) => legendreTerm(k, length));
  return basisOf(terms, length);
}

/** An orthonormal basis of the constant and the cosines of the 128 s filter. */
export function cosineBasis(length: number, repetitionTimeSeconds: number): Float64Array[] {
  return basisOf(
    [legendreTerm(0, length), ...compCorCosines(length, repetitionTimeSeconds)],
    length,
  );
}
