import { createRequire } from 'node:module';

interface Cephes {
  incbi(a: number, b: number, probability: number): number;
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
