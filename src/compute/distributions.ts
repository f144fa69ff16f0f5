import { createRequire } from 'node:module';

interface Cephes {
  incbet(a: number, b: number, x: number): number;
  incbi(a: number, b: number, probability: number): number;
  lbeta(a: number, b: number): number;
  ndtri(probability: number): number;
}

let library: Cephes | undefined;

/** Loaded on first use, in its CommonJS form, which needs no `await`. */
const cephes = () => (library ??= createRequire(import.meta.url)('cephes') as Cephes);

/** The r ≥ 0 that Pearson's correlation exceeds with probability `upperTail` under the null. */
export function criticalCorrelation(upperTail: number, degreesOfFreedom: number): number {
  if (upperTail >= 0.5) return 0;
  // 1 − r² = df / (df + t²) follows Beta(df / 2, 1 / 2).
  return Math.sqrt(1 - cephes().incbi(degreesOfFreedom / 2, 0.5, 2 * upperTail));
}

/** The probability that Pearson's correlation exceeds r ≥ 0 under the null. */
export const correlationTail = (r: number, degreesOfFreedom: number): number =>
  cephes().incbet(degreesOfFreedom / 2, 0.5, 1 - r * r) / 2;

/** Tails below about e to this power are worked out as logarithms, before they underflow. */
const FAR_TAIL_LOG = -600;

/** log Iₓ(a, b), by its hypergeometric series (DLMF 8.17.8). */
function logIncompleteBeta(a: number, b: number, x: number): number {
  let sum = 1;
  for (let k = 0, term = 1; term > sum * 1e-18; k++) {
    term *= (x * (a + b + k)) / (a + 1 + k);
    sum += term;
  }
  return a * Math.log(x) + b * Math.log1p(-x) - cephes().lbeta(a, b) + Math.log(sum / a);
}

/** The z above 30 whose upper tail has this logarithm, from the expansion of Mills' ratio. */
function farNormalDeviate(logTail: number): number {
  let z = Math.sqrt(-2 * logTail);
  for (let step = 0; step < 6; step++) {
    const w = 1 / (z * z);
    const mills = (1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w)))) / z;
    z = Math.sqrt(2 * (Math.log(mills / Math.sqrt(2 * Math.PI)) - logTail));
  }
  return z;
}

/**
 * The two-sided p of Student's t, and the normal deviate with the same sign and p. z stays finite
 * and accurate where p underflows to 0.
 */
export function studentTest(t: number, degreesOfFreedom: number): { p: number; z: number } {
  if (t === 0) return { p: 1, z: 0 };
  const half = degreesOfFreedom / 2;
  const total = degreesOfFreedom + t * t;
  const x = degreesOfFreedom / total;
  if (half * Math.log(x) < FAR_TAIL_LOG) {
    const logP = logIncompleteBeta(half, 0.5, x);
    return { p: Math.exp(logP), z: Math.sign(t) * farNormalDeviate(logP - Math.LN2) };
  }
  // Near t = 0, x has rounded away the digits of t.
  const p =
    Math.abs(t) < 1
      ? 1 - cephes().incbet(0.5, half, (t * t) / total)
      : cephes().incbet(half, 0.5, x);
  return { p, z: -Math.sign(t) * cephes().ndtri(p / 2) };
}

/** The upper tail of Fisher's F, and the normal deviate with that upper tail. */
export function fisherTest(
  f: number,
  numerator: number,
  denominator: number,
): { p: number; z: number } {
  const [a, b] = [denominator / 2, numerator / 2];
  const total = denominator + numerator * f;
  const x = denominator / total;
  if (a * Math.log(x) < FAR_TAIL_LOG) {
    const logP = logIncompleteBeta(a, b, x);
    return { p: Math.exp(logP), z: farNormalDeviate(logP) };
  }
  const p = cephes().incbet(a, b, x);
  if (p < 0.5) return { p, z: -cephes().ndtri(p) };
  const lowerTail = cephes().incbet(b, a, (numerator * f) / total);
  return { p, z: normalQuantile(Math.max(lowerTail, Math.exp(FAR_TAIL_LOG))) };
}

export const normalQuantile = (probability: number): number => cephes().ndtri(probability);
