import { expect, it } from 'vitest';
import { errorRates, FAULTY_STUDIES, normalErrors, NULL_STUDIES } from './null-studies.js';

it.each(Object.keys(NULL_STUDIES))('errs in at most 7 %% of null studies of %s', async (name) => {
  const { pFwe, pTfce, cautioned } = await errorRates(NULL_STUDIES[name], normalErrors, name);
  expect(Math.max(pFwe, pTfce)).toBeLessThanOrEqual(0.07);
  expect(Math.min(pFwe, pTfce)).toBeGreaterThan(0.02);
  expect(cautioned).toBeLessThan(0.02);
});

it.each(['15 against 45, SD 1.5 times', '20 twin pairs', 'three sites as a slope'])(
  'errs far more often for %s without its flags',
  async (name) => {
    const { pFwe, cautioned } = await errorRates(
      FAULTY_STUDIES[name],
      normalErrors,
      `${name}, no flags`,
    );
    expect(pFwe).toBeGreaterThan(0.15);
    if (name.includes('SD')) expect(cautioned).toBeGreaterThan(0.95);
  },
);
