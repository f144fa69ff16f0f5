import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCensorFile, readRegressorFile } from '../../src/formats/regressor-file.js';
import { temporaryFolder } from '../support/folders.js';

const fileOf = (text) => join(temporaryFolder({ 'a.txt': text }), 'a.txt');
const read = async (text) =>
  Object.fromEntries(
    (await readRegressorFile(fileOf(text))).map(({ name, values }) => [name, [...values]]),
  );

test.each([
  'a\tb\n1.5\t2\n-3\t4\n',
  'a, b\r\n1.5, 2\r\n-3, 4\r\n',
  '  a   b\n 1.5  2 \n# between\n  -3  4\n',
  'a;b\n1,5;2\n-3;4\n',
  ',a,b\n0,1.5,2\n1,-3,4\n',
  '# C-PAC 1.8.7\n# Nuisance regressors:\n# a\tb\n1.5\t2\n-3\t4\n',
])('%j has two named columns', async (text) => {
  expect(await read(text)).toEqual({ a: [1.5, -3], b: [2, 4] });
});

test('columns without names are numbered', async () => {
  expect(await read('1.5,2\n-3,4\n')).toEqual({ custom_00: [1.5, -3], custom_01: [2, 4] });
  expect(await read('# made by hand\n1\n2\n')).toEqual({ custom_00: [1, 2] });
});

test('a difference may start with n/a', async () => {
  expect(await read('a_derivative1\nn/a\n2\n')).toEqual({ a_derivative1: [0, 2] });
});

test.each([
  ['', /empty/],
  ['a\tb\n', /no rows/],
  ['a\nn/a\n2\n', /Line 2 has no value/],
  ['1\n#DIV/0!\n2\n', /Line 2 has "#DIV/],
  ['1 2x\n3 4\n', /mixes text with numbers/],
  ['0,5\n-1,25\n', /one number or two/],
])('%j is no regressor file', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});

test.each([
  'censor\n1\n0\n0\n1\n',
  '# censor\n1\n0\n0\n1\n',
  'outlier\n0\n1\n1\n0\n',
  'framewise_displacement\tother\n0\t5\n1\t5\n1\t5\n0\t5\n',
  '0,0\n1,0\n0,1\n0,0\n',
])('%j flags the middle volumes', async (text) => {
  expect([...(await readCensorFile(fileOf(text)))]).toEqual([0, 1, 1, 0]);
});

test.each([
  ['1\n0\n1\n1\n', /whether 1 keeps/],
  ['mask\n0\n0\n0\n', /whether 1 keeps/],
  ['framewise_displacement\nn/a\n0.2\n', /Row 2 .* is 0.2, not 0 or 1/],
])('%j is no censor file', async (text, message) => {
  await expect(readCensorFile(fileOf(text))).rejects.toThrow(message);
});
