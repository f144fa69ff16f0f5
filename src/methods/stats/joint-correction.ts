import { countUpTo } from '../../compute/order-statistic.js';
import type { ContrastResult } from './result.js';

/** What one test adds to a joint correction. Tests with one `drawsKey` had the same draws. */
export interface TestNull extends Pick<ContrastResult, 'drawP' | 'rearrangements'> {
  drawsKey: string;
  isPermuted: boolean;
}

/**
 * Turns a p that is family-wise within its own map into one that is so over all the tests. Each
 * draw's least p over the tests is the statistic (Westfall and Young's min-p), which puts t, F and
 * TFCE on one scale. Tests with different draws cannot be paired, so their error rates are added.
 */
function familyWiseAdjuster(tests: TestNull[], map: 'pFwe' | 'pTfce'): (p: number) => number {
  const leastByDraws = new Map<string, Float64Array>();
  let unpairedCount = 0;
  for (const { drawsKey, drawP, isPermuted } of tests) {
    const [own, least] = [drawP?.[map], leastByDraws.get(drawsKey)];
    if (own)
      leastByDraws.set(
        drawsKey,
        own.map((p, draw) => Math.min(p, least?.[draw] ?? 1)),
      );
    else if (isPermuted) unpairedCount++;
  }
  const nulls = [...leastByDraws.values()].map((least) => least.sort());
  return (p) => {
    const rate = nulls.reduce(
      (sum, least) => sum + countUpTo(least, p) / least.length,
      unpairedCount * p,
    );
    return Math.min(1, Math.max(p, rate));
  };
}

/**
 * `correct` corrects one test's maps for all the tests. The false discovery rate is
 * split evenly: pooling the p values would let a map with large effects lower the bar for the others.
 */
export function jointCorrector(tests: TestNull[]) {
  const [fwe, tfce] = [familyWiseAdjuster(tests, 'pFwe'), familyWiseAdjuster(tests, 'pTfce')];
  // The least p of a map with nothing to test is 1, and says nothing of the draws.
  const leastOwn = tests
    .map(
      ({ drawP, rearrangements }) =>
        drawP?.pFwe.reduce((a, b) => Math.min(a, b)) ?? 1 / (rearrangements?.count ?? 1),
    )
    .filter((p) => p < 1);
  return {
    correct: ({ pFdr, pFwe, pTfce }: ContrastResult) => ({
      pFdr: pFdr.map((p) => Math.min(1, p * tests.length)),
      pFwe: pFwe?.map(fwe),
      pTfce: pTfce?.map(tfce),
    }),
    /** The least family-wise p that the draws allow; 0 if there were none. */
    leastP: leastOwn.length > 0 ? fwe(Math.min(...leastOwn)) : 0,
  };
}
