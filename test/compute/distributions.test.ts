import { expect, it } from 'vitest';
import { studentTest } from '../../src/compute/distributions.js';

it('matches the closed forms for one and two degrees of freedom', () => {
  for (const t of [1e-9, 0.3, 1, 7, 1e4, 1e12]) {
    const root = Math.sqrt(2 + t * t);
    expect(studentTest(t, 1).p / ((2 / Math.PI) * Math.atan(1 / t))).toBeCloseTo(1, 12);
    expect(studentTest(-t, 2).p / (2 / (root * (root + t)))).toBeCloseTo(1, 12);
  }
});

/** The log of ∫ exp(logDensity) from `start` up, by Simpson's rule over 60 e-folds. */
function logTail(logDensity, start) {
  const slope = (logDensity(start) - logDensity(start * 1.001)) / (start * 0.001);
  const step = 60 / slope / 6000;
  let sum = 0;
  for (let k = 0; k < 6000; k++) {
    const weight = k === 0 ? 1 : 2 + 2 * (k % 2);
    sum += weight * Math.exp(logDensity(start + k * step) - logDensity(start));
  }
  return logDensity(start) + Math.log((sum * step) / 3);
}

it.each([8, 30, 48.1, 48.2, 60, 500, 1e6])('gives t = %d the z of the same tail', (t) => {
  const df = 1000;
  // Γ((df + 1) / 2) / (√(df π) Γ(df / 2)) for even df.
  let constant = 1 / (2 * Math.sqrt(df));
  for (let k = 3; k < df; k += 2) constant *= k / (k - 1);
  const student = (x) => Math.log(constant) - ((df + 1) / 2) * Math.log1p((x * x) / df);
  const normal = (x) => -(x * x + Math.log(2 * Math.PI)) / 2;
  const { z } = studentTest(t, df);
  expect(logTail(normal, z)).toBeCloseTo(logTail(student, t), 7);
  expect(studentTest(-t, df).z).toBe(-z);
});
