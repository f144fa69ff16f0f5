import { describe, expect, test } from 'vitest';
import { dataFinder, planBidsSink, planSink } from '../../src/io/index.js';
import { matchEach } from '../../src/io/regex-limit.js';
import { findByRegex } from '../../src/io/ssh/find-by-regex.js';
import { temporaryFolder } from '../support/folders.js';

const ENDLESS = '([a-z0-9-]+_?)+[.]csv$';
const NAME = `${'sub-01_task-rest_'.repeat(5)}bold.nii`;

test('the results keep their order, and other errors pass through', () => {
  expect(matchEach('It', ['a', 'bb'], (text) => text.length)).toEqual([1, 2]);
  expect(() => matchEach('It', ['{'], JSON.parse)).toThrow(SyntaxError);
});

describe('a pattern that backtracks without end is named', { timeout: 30_000 }, () => {
  const rules = [[ENDLESS, 'x']];
  const rootPaths = () => temporaryFolder({ [NAME]: '' });
  const storage = { list: async () => [{ name: NAME, isFolder: false }] };
  test.each([
    ['dataSink', () => planSink({ inputs: { a: NAME }, regexpSubstitutions: rules })],
    [
      'bidsSink',
      () =>
        planBidsSink({
          baseDirectory: '/out',
          stripDir: '.',
          stages: { a: { files: NAME, rules } },
        }),
    ],
    ['matchRegex', () => dataFinder({ rootPaths: rootPaths(), matchRegex: ENDLESS })],
    ['ignoreRegexes', () => dataFinder({ rootPaths: rootPaths(), ignoreRegexes: [ENDLESS] })],
    ['the SSH grabber', () => findByRegex(storage, ENDLESS)],
  ])('by %s', async (_, work) => {
    await expect(async () => work()).rejects.toThrow(`"${ENDLESS}"`);
  });
});
