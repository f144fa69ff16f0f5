import { expect, test } from 'vitest';
import { groupRuleWarnings, ruleWarnings } from '../../src/pipeline/outputs/rule-warnings.js';
import { temporaryFolder } from '../support/folders.js';

const PATHS = ['sub-01/func/sub-01_desc-denoised_bold.nii.gz', 'sub-01.html'];
const warningsOf = (...substitutions) => ruleWarnings({ substitutions }, PATHS, () => false);

test('a rule is judged on what the rules before it left', () => {
  expect(warningsOf(['denoised', 'clean'], ['clean', 'tidy'], ['bold', 'bold'])).toEqual([]);
  expect(warningsOf(['denoised', 'clean'], ['denoised', 'tidy'])).toEqual([
    expect.stringContaining('"denoised" → "tidy" matches no output'),
  ]);
});

test.each([
  ['_desc-denoised_bold', '-final'],
  ['sub-01_', ''],
  ['_bold', '_desc-more_bold'],
])('%s to "%s" gives no BIDS name', (...rule) => {
  expect(warningsOf(rule)).toEqual([expect.stringContaining('1 output a name that is not BIDS')]);
});

test("at the group level, a rule for participants' files is not idle", async () => {
  const substitutions = ['denoised', '_qc', 'sub-01.html', 'statmap', 'typo'].map((find) => [
    find,
    `${find}2`,
  ]);
  const warningsWith = (matchedRules) => {
    const record = { status: 'done', files: { qc: 'sub-01/func/sub-01_qc.tsv' }, matchedRules };
    const dataset = temporaryFolder({ 'logs/runs/sub-01.json': JSON.stringify(record) });
    return groupRuleWarnings({ substitutions }, ['group/task-rest_statmap.nii.gz'], [dataset]);
  };
  expect(await warningsWith(['"denoised" → "denoised2"'])).toEqual([
    expect.stringContaining('"typo"'),
  ]);
  expect(await warningsWith(undefined)).toEqual([]);
});
