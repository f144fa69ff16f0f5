import { expect, it } from 'vitest';
import { leadingEigenpair } from '../../src/compute/lanczos.js';

it('meets a tolerance through restarts, and says that later products count for less', async () => {
  // A chain's leading eigenvector is a sine.
  const size = 150;
  const parts = [];
  const product = async (x, y, part) => {
    parts.push(part);
    for (let i = 0; i < size; i++) y[i] = (x[i - 1] ?? 0) + x[i] + (x[i + 1] ?? 0);
  };
  const start = new Float64Array(size).fill(1 / Math.sqrt(size));
  const { vector, converged } = await leadingEigenpair(start, product, 1e-6);
  const sine = (i) => Math.sqrt(2 / (size + 1)) * Math.sin((Math.PI * (i + 1)) / (size + 1));
  expect(converged).toBe(true);
  expect(Math.hypot(...vector.map((value, i) => Math.abs(value) - sine(i)))).toBeLessThan(1e-6);
  expect(parts.length).toBeGreaterThan(24);
  expect(parts[0]).toBe(1);
  expect(parts.at(-1)).toBeLessThan(1e-4);
});
