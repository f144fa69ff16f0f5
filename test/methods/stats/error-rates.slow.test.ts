import { expect, it } from 'vitest';
import { errorRates, FAULTY_STUDIES, normalErrors, NULL_STUDIES } from './null-studies.js';

it.each(Object.keys(NULL_STUDIES))('errs in at most 7 in 100 null studies of %s', async (name) => {
  const { pFwe, pTfce, cautioned, p } = await errorRates(NULL_STUDIES[name], normalErrors, name);
  expect(Math.max(pFwe, pTfce)).toBeLessThanOrEqual(0.07);
  expect(Math.min(pFwe, pTfce)).toBeGreaterThan(0.02);
  expect(cautioned).toBeLessThan(0.02);
  if (!NULL_STUDIES[name].families) expect(Math.abs(p - 0.05)).toBeLessThan(0.01);
});

it.each([
  '15 against 45, SD 1.5 times',
  '20 twin pairs',
  'three sessions that drift',
  'three sites as a slope',
])('errs far more often for %s without its flags', async (name) => {
  const { pFwe, cautioned } = await errorRates(
    FAULTY_STUDIES[name],
    normalErrors,
    `${name}, no flags`,
  );
  expect(pFwe).toBeGreaterThan(0.1);
  if (/SD|drift/.test(name)) expect(cautioned).toBeGreaterThan(0.95);
});
