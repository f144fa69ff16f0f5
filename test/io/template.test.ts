import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { fillTemplate } from '../../src/io/template/fill.js';
import { templateFields } from '../../src/io/template/parse.js';

const fill = (template, fields = {}) => fillTemplate(template, fields).map(({ text }) => text);

function read(template, path, fields = {}) {
  for (const pattern of fillTemplate(template, fields, true)) {
    const match = pattern.match(path);
    if (match) return match.fields;
  }
  return undefined;
}

describe('filling', () => {
  // The expected texts are those of CPython 3.11's str.format.
  test.each([
    ['{x:02d}', 7, '07'],
    ['{x:+05d}', -7, '-0007'],
    ['{x:08,d}', 1234, '0,001,234'],
    ['{x:#06x}', 255, '0x00ff'],
    ['{x:_b}', 37, '10_0101'],
    ['{x:.0f}', 2.5, '2'],
    ['{x:.2f}', 0.125, '0.12'],
    ['{x:.2f}', 2.675, '2.67'],
    ['{x:z.1f}', -0.001, '0.0'],
    ['{x:.2E}', 99960.5, '1.00E+05'],
    ['{x:g}', 0.00001, '1e-05'],
    ['{x:.3}', 123.456, '1.23e+02'],
    ['{x:.1%}', 0.256, '25.6%'],
    ['{x}', 1.5e-7, '1.5e-07'],
    ['{x:c}', 65, 'A'],
    ['{x:0>3}', '5', '005'],
    ['{x:_^7.2}', 'rest', '__re___'],
    ['{x!r}', "it's", `"it's"`],
    ['{x!a}', 'é', "'\\xe9'"],
    ['{x!s:0>3}', 5, '005'],
    ['{x}', true, 'True'],
    ['{x:d}', true, '1'],
    ['{{{x}}}', 'a', '{a}'],
    ['{x[1]}{x[0][0]}', ['ab', 'c'], 'ca'],
    ['{x.n:0{x.width}d}', { n: 3, width: 4 }, '0003'],
  ])('%s with %j gives %s', (template, x, expected) => {
    expect(fill(template, { x })).toEqual([expected]);
  });

  test('an optional part is dropped when one of its own fields has no value', () => {
    const template = 's{?_a-{a}{?_b-{b}}}{?_{a}+{c}}';
    expect(fill(template, { a: 0, b: 2, c: 3 })).toEqual(['s_a-0_b-2_0+3']);
    expect(fill(template, { a: 1, c: null })).toEqual(['s_a-1']);
    expect(fill(template, { b: 2, c: 3 })).toEqual(['s']);
    expect(templateFields(template)).toEqual(['a', 'b', 'c']);
  });

  test('a part without fields may be there or not', () => {
    expect(fill('a.nii{?.gz}')).toEqual(['a.nii.gz', 'a.nii']);
  });

  test.each([
    ['', /is empty/],
    ['a{x', /character 2 is never closed/],
    ['a{?{x}', /character 2 is never closed/],
    ['a}', /closes nothing/],
    ['{}', /named field/],
    ['{a,b}', /named field/],
    ['{x!q}', /named field/],
    ['{x:q}', /not a Python format spec/],
    ['{x:02d}', /does not suit the text "1"/],
    ['{x:999999999}', /characters wide/],
    ['{y}', /\{y\} has no value/],
    ['{constructor}', /has no value/],
    ['{list}', /is a list/],
    ['{?a}'.repeat(11), /combine in over/],
  ])('%j is refused', (template, message) => {
    expect(() => fill(template, { x: '1', list: [1] })).toThrow(message);
  });
});

describe('matching', () => {
  test.each([
    ['f[0,1].nii', 'f1.nii', true],
    ['f[!0-4]', 'f3', false],
    ['f[]a]', 'f]', true],
    ['*[', 'f[', true],
    ['f[z-a]', 'fm', false],
    ['?', '😀', true],
    ['*', '.hidden', false],
    ['.*', '.hidden', true],
    ['*', 'a/b', false],
    ['?[!x]b', 'a/b', false],
    ['**/f', 'f', true],
    ['**/f', 'a/b/f', true],
    ['**/f', 'a/.git/f', false],
    ['*(a|b)', 'a', false],
  ])('%s against %s is %s', (template, path, matches) => {
    expect(read(template, path) !== undefined).toBe(matches);
  });

  test.each([
    ['{s}/{s}_{t}.nii', 'a_b/a_b_c.nii', { s: 'a_b', t: 'c' }],
    ['{s}/{s}.nii', 'a/b.nii', undefined],
    ['*_{run}.nii', 'a_b_12.nii', { run: '12' }],
    ['task-{task}*', 'task-rest_bold.nii', { task: 'rest' }],
    ['r{run:02d}', 'r07', { run: 7 }],
    ['r{run:02d}', 'r7', undefined],
    ['{run}/r{run:03d}', '7/r007', { run: 7 }],
    ['{run}/r{run:03d}', '8/r007', undefined],
    ['fwhm{mm:.1f}_*', 'fwhm4.5_a', { mm: 4.5 }],
    ['{?{e}/}s{?_{e}}_x', '1/s_1_x', { e: '1' }],
    ['*{?_ses-{e}}.nii', 's_ses-1.nii', { e: '1' }],
    ['*{?_ses-{e}}.nii', 's.nii', {}],
  ])('%s reads %s as %j', (template, path, fields) => {
    expect(read(template, path)).toEqual(fields);
  });

  test('what is filled in can be read back', () => {
    const template = '{s}/{?ses-{e}/}sub-{s}{?_ses-{e}}_run-{run:03d}.nii';
    const label = fc.stringMatching(/^[a-zA-Z0-9]{1,5}$/);
    const fields = fc.record(
      { s: label, e: label, run: fc.nat(5000) },
      { requiredKeys: ['s', 'run'] },
    );
    fc.assert(
      fc.property(fields, (given) => {
        expect(read(template, fill(template, given)[0])).toEqual(given);
      }),
      { seed: 1 },
    );
  });
});

test('any template gives patterns or one of our errors', () => {
  const parts =
    '{ } {? {a} {b} {n {a: {n: !r : [ ] ! - * ** ? / . .. 0 2 d f c , % \\ ( 😀 \n'.split(' ');
  const template = fc.array(fc.oneof(fc.constantFrom(...parts), fc.string({ maxLength: 1 })), {
    maxLength: 10,
  });
  const outcomes = { value: 0, error: 0 };
  fc.assert(
    fc.property(template, fc.string(), fc.double(), fc.boolean(), (pieces, a, n, open) => {
      try {
        for (const pattern of fillTemplate(pieces.join(''), { a, n }, open)) pattern.match(a);
        outcomes.value++;
      } catch (error) {
        if (!(error instanceof BoldhubError)) throw error;
        outcomes.error++;
      }
    }),
    { seed: 2, numRuns: 3000 },
  );
  expect(Math.min(outcomes.value, outcomes.error)).toBeGreaterThan(300);
});
