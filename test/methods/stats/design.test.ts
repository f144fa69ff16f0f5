import { expect, it } from 'vitest';
import { buildDesign, parseModel, participantsNeeded } from '../../../src/methods/stats/design.js';

const age = { name: 'age', values: [20, 30, 25, 45, 60, 30] };
const sex = { name: 'sex', values: ['M', 'F', 'F', 'M', 'F', 'F'] };
const fd = { name: 'mean_fd', values: [0.1, 0.4, 0.2, 0.2, 0.3, 0.1] };

it('reads terms joined by +', () => {
  expect(parseModel(' age+sex + mean_fd + iq-2 ')).toEqual(['age', 'sex', 'mean_fd', 'iq-2']);
  expect(['', ' ', '1', '1 + age'].map(parseModel)).toEqual([[], [], [], ['age']]);
});

it.each([
  ['age * sex', 'not a plain column name'],
  ['age:sex', 'not a plain column name'],
  ['log(age)', 'not a plain column name'],
  ['y ~ age', 'not a plain column name'],
  ['age sex', 'not a plain column name'],
  ['age +', 'no term beside it'],
  ['age - 1', 'always fitted'],
  ['0 + age', 'always fitted'],
  ['age + age', 'twice'],
])('refuses the model %s', (formula, message) => {
  expect(() => parseModel(formula)).toThrow(message);
});

it('centres every covariate and names the contrasts', () => {
  const design = buildDesign([age, sex, fd], 6, { men_at_mean: { mean: 1, sexM: 2 / 3 } });
  expect(design.names).toEqual(['mean', 'age', 'sexM', 'mean_fd']);
  expect([...design.columns[0]]).toEqual([1, 1, 1, 1, 1, 1]);
  expect([...design.columns[1]]).toEqual([-15, -5, -10, 10, 25, -5]);
  expect([...design.columns[2]]).toEqual(
    [2, -1, -1, 2, -1, -1].map((n) => expect.closeTo(n / 3, 14)),
  );
  expect(design.contrasts).toEqual([
    { name: 'mean', weights: [1, 0, 0, 0] },
    { name: 'age', weights: [0, 1, 0, 0] },
    { name: 'sexMVsF', weights: [0, 0, 1, 0] },
    { name: 'meanFd', weights: [0, 0, 0, 1] },
    { name: 'menAtMean', weights: [1, 0, 2 / 3, 0] },
  ]);
  expect(design.degreesOfFreedom).toBe(2);
});

it('sets each level against the first in sorted order', () => {
  const site = { name: 'site', values: ['zürich', 'new york', 'bern', 'bern', 'zürich', 'bern'] };
  const names = buildDesign([site], 6).contrasts.map(({ name }) => name);
  expect(names).toEqual(['mean', 'siteNewYorkVsBern', 'siteZurichVsBern']);
  expect([[], [site], [site, age]].map(participantsNeeded)).toEqual([2, 4, 5]);
});

const named = (name, values) => ({ name, values });

it.each([
  [[named('dose', Array(6).fill(0.1))], {}, /"dose" is constant/],
  [[named('dose', Array(6).fill(0))], {}, /"dose" is constant/],
  [[named('hand', Array(6).fill('R'))], {}, /"hand" is constant/],
  [
    [
      age,
      sex,
      named(
        'born',
        age.values.map((n) => 2020.1 - n),
      ),
    ],
    {},
    /terms "age", "born" are coll/,
  ],
  [[age, sex, named('male', [1, 0, 0, 1, 0, 0])], {}, /terms "sex", "male" are collinear/],
  [[named('id', [...'abcdef'])], {}, /at least 7 participants; found 6/],
  [[named('age', [1, 2, NaN, 4, 5, 6])], {}, /"age" has the value NaN/],
  [[named('sex', [...'MmFFFM'])], {}, /level "M" of "sex" and the level "m"/],
  [[named('sex', [...'MM??MM'])], {}, /level "\?" of "sex" has no letter/],
  [[fd, named('meanFd', age.values)], {}, /contrasts would both be named "meanFd"/],
  [[named('mean', age.values)], {}, /both be named "mean"/],
  [[age], { age: { age: -1 } }, /both be named "age"/],
  [[age], { older: { aeg: 1 } }, /Did you mean "age"/],
  [[age], { older: { age: 0 } }, /not zero/],
])('refuses a design that cannot be fitted or named (%#)', (covariates, custom, message) => {
  expect(() => buildDesign(covariates, 6, custom)).toThrow(message);
});
