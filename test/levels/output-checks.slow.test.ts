import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runParticipant } from '../../dist/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { copyOf, tinyStudy } from '../support/study.js';

let study;
beforeAll(async () => void (study = await tinyStudy()), 60_000);

/** The warnings about the whole job. */
async function warningsOf(output, settings) {
  const warnings = [];
  await runParticipant(study, output, { strategy: ['24P'], nCpus: 1, ...settings }, (event) => {
    if (event.type === 'warning' && !event.run) warnings.push(event.message);
  });
  return warnings;
}

describe('sink rules', { timeout: 60_000 }, () => {
  test("idle rules and spoilt names are told once, and the group's rules are not idle", async () => {
    const substitutions = [
      ['desc-cleaned', 'desc-foo'],
      ['_desc-denoised_bold', '-final'],
      ['stat-pFdr', 'stat-q'],
      ['group.html', 'all.html'],
    ];
    expect(await warningsOf(temporaryFolder(), { sink: { substitutions }, dryRun: true })).toEqual([
      expect.stringContaining('"desc-cleaned" → "desc-foo" matches no output'),
      expect.stringMatching(/4 outputs names that are not BIDS.*-final\.nii\.gz/),
    ]);
  });

  test('an endless rule stops the job before anything is written', async () => {
    const output = temporaryFolder();
    const sink = { regexpSubstitutions: [['([a-zA-Z0-9-]+_?)+\\.csv$', 'x.csv']] };
    await expect(warningsOf(output, { sink })).rejects.toThrow('The sink rule "([a-zA-Z0-9-]+_?)+');
    expect(listFiles(output)).toEqual([]);
  });
});

describe('replacing outputs', { timeout: 60_000 }, () => {
  let done;
  beforeAll(async () => {
    done = temporaryFolder();
    expect(await warningsOf(done, { strategy: ['36P'] })).toEqual([]);
  }, 60_000);
  const dryRun = (settings, output = done) =>
    warningsOf(output, { strategy: ['36P'], dryRun: true, ...settings });

  test('another strategy is told once, and an identical rerun not at all', async () => {
    const output = copyOf(done);
    expect(await warningsOf(output, {})).toEqual([
      expect.stringMatching(
        /outputs of 2 runs.*Strategy was 36P, now 24P; ecw's Threshold was squared, now none\. To keep both/,
      ),
    ]);
    expect(await warningsOf(output, {})).toEqual([]);
  });

  test.each([
    [{ lowPass: 0.08 }, ': LowPassHz was 0.1, now 0.08. To'],
    [{ despike: true }, ': Despike was false, now true. To'],
    [{ degreeThreshold: 'r=0.35' }, 'now r=0.35'],
    [{ fwhm: 0 }, 'now 0. It removes'],
    [{ saveRemoved: true }, 'other settings, or by an earlier release'],
  ])('a dry run tells of %o', async (settings, text) => {
    expect(await dryRun(settings)).toEqual([expect.stringContaining(text)]);
  });

  test('without records the sidecars tell, and without outputs nothing is replaced', async () => {
    const [moved, emptied] = [copyOf(done), copyOf(done)];
    rmSync(join(moved, 'logs'), { recursive: true });
    expect(await dryRun({}, moved)).toEqual([]);
    expect(await dryRun({ strategy: ['24P'] }, moved)).toHaveLength(1);
    for (const name of ['sub-01', 'sub-02']) rmSync(join(emptied, name), { recursive: true });
    expect(await dryRun({ strategy: ['24P'] }, emptied)).toEqual([]);
  });
});
