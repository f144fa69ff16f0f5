import { expect, it } from 'vitest';
import { addContrasts } from '../../../src/methods/stats/configured-contrasts.js';
import { buildDesign, participantsNeeded } from '../../../src/methods/stats/design.js';
import { parseModel } from '../../../src/methods/stats/formula.js';
import { designWith } from './fixtures.js';

const age = { name: 'age', values: [20, 30, 25, 45, 60, 30] };
const sex = { name: 'sex', values: ['M', 'F', 'F', 'M', 'F', 'F'] };
const fd = { name: 'mean_fd', values: [0.1, 0.4, 0.2, 0.2, 0.3, 0.1] };

it.each([
  [' age+sex + mean_fd + iq-2 ', 'age sex mean_fd iq-2'],
  [' ', ''],
  ['1', ''],
  ['1 + age', 'age'],
  ['dx * age + site', 'dx age site dx:age'],
  ['age + dx*age + age:dx', 'age dx dx:age'],
  ['a*b*c', 'a b c a:b a:c b:c a:b:c'],
])('reads the model "%s"', (formula, terms) => {
  expect(
    parseModel(formula)
      .map((term) => term.join(':'))
      .join(' '),
  ).toBe(terms);
});

it.each([
  ['(age + iq) * sex', 'not a plain column name'],
  ['age *', 'no term beside it'],
  ['age:age', 'twice'],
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
  const design = designWith([age, sex, fd], 6, { men_at_mean: { mean: 1, sexM: 2 / 3 } });
  expect(design.names).toEqual(['mean', 'age', 'sexM', 'mean_fd']);
  expect([...design.columns[0]]).toEqual([1, 1, 1, 1, 1, 1]);
  expect([...design.columns[1]]).toEqual([-15, -5, -10, 10, 25, -5]);
  expect([...design.columns[2]]).toEqual(
    [2, -1, -1, 2, -1, -1].map((n) => expect.closeTo(n / 3, 14)),
  );
  expect(design.contrasts.map(({ name, weights: [weights] }) => ({ name, weights }))).toEqual([
    { name: 'mean', weights: [1, 0, 0, 0] },
    { name: 'age', weights: [0, 1, 0, 0] },
    { name: 'sexMVsF', weights: [0, 0, 1, 0] },
    { name: 'meanFd', weights: [0, 0, 0, 1] },
    { name: 'menAtMean', weights: [1, 0, 2 / 3, 0] },
  ]);
  expect(design.degreesOfFreedom).toBe(2);
});

it('compares every pair of levels, in sorted order, and all of them by F', () => {
  const site = { name: 'site', values: ['zürich', 'new york', 'bern', 'bern', 'zürich', 'bern'] };
  const names = buildDesign([site], 6).contrasts.map(({ name }) => name);
  expect(names).toEqual([
    'mean',
    'siteNewYorkVsBern',
    'siteZurichVsBern',
    'siteZurichVsNewYork',
    'site',
  ]);
  expect([[], [site], [site, age]].map((each) => participantsNeeded(each))).toEqual([2, 4, 5]);
});

it.each([
  [['e4+', 'e4-'], 'xE4MinusVsE4Plus', 'x[e4-]'],
  [['对照', '患者'], 'xLevel2VsLevel1', 'x[患者]'],
  [['e3', 'e4+'], 'xE4VsE3', 'xE4'],
])('names files for the levels %j, and keeps them as typed', (levels, name, column) => {
  const design = buildDesign([{ name: 'x', values: [...levels, ...levels] }], 4);
  expect(design.names[1]).toBe(column);
  expect(design.contrasts[1]).toMatchObject({ name, title: `x: ${levels[1]} minus ${levels[0]}` });
});

it('lets a configured contrast keep a name that pairs and F tests have since been given', () => {
  const site = { name: 'site', values: [...'abcabc'] };
  const [same, other] = [1, -1].map((siteC) => {
    const design = buildDesign([site], 6);
    const warnings = addContrasts([design], { siteCVsB: { siteC, siteB: -siteC } });
    expect(design.contrasts.filter(({ name }) => name === 'siteCVsB')).toMatchObject([
      { weights: [[0, -siteC, siteC]] },
    ]);
    return warnings;
  });
  expect([same, other]).toEqual([[], [expect.stringContaining('site: c minus b')]]);
});

it('sets the levels of a large factor against the first only', () => {
  const site = { name: 'site', values: [...'abcdefghijk'.repeat(2)] };
  expect(buildDesign([site], 22).contrasts).toHaveLength(1 + 10 + 1);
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
  expect(() => designWith(covariates, 6, custom)).toThrow(message);
});
