import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runGroup } from '../../src/levels/group/group.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { jsonOf } from '../support/study.js';
import { groupStudy, LABELS, NAME, writeRun } from './group-fixture.js';

const plan = ({ input, output }, settings) =>
  runGroup(input, output, { dryRun: true, ...settings });

describe("the group level's checks", () => {
  it.each([
    [{ sizeMm: 2 }, /grids\. Found .* 2 × 2 × 2 mm/],
    [{ denoising: { HighPassHz: 0 } }, /Found HighPassHz 0 here, but HighPassHz 0.01/],
    [{ denoising: { Later: [1] } }, /Found Later \[1\] here, but no Later/],
    [{ mapFields: { Threshold: 'none' } }, /Found Threshold "none" here/],
    [{ mapFields: { SmoothingFwhmMm: 6 } }, /Found SmoothingFwhmMm 6 here/],
    [{ variant: 'zstd' }, /Found no smoothed dcw map here/],
  ])('names the odd file, though it comes first: %j', async (odd, message) => {
    const study = await groupStudy((at) => (at === 0 ? odd : {}), 3);
    const error = await plan(study).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.file).toContain('sub-01_');
    const { analyses } = await plan(study, { participantLabel: ['02', '03'] });
    expect(analyses[0].participants).toEqual(['sub-02', 'sub-03']);
  });

  it('keeps resolutions apart, and warns of a space that is not standard', async () => {
    const study = await groupStudy(() => ({ entities: `${NAME}_res-3` }), 2);
    await writeRun(study.output, '01', { entities: `${NAME}_res-2`, sizeMm: 2 });
    await writeRun(study.output, '01', { entities: 'task-rest_space-T1w' });
    const names = (await plan(study)).analyses.map(({ name }) => name);
    expect(names).toEqual([`${NAME}_res-2`, `${NAME}_res-3`]);
    const { analyses } = await plan(study, { space: 'T1w' });
    expect(analyses[0].warnings[0]).toContain('not a standard one');
  });

  it.each([
    ['sub-01\t20\n02\t89+', /Line 3 has "89\+" in the column "age".*categorical/],
    ['01\t20y\n02\t30y', /Line 2 has "20y"/],
    ['01\told\n02\tOld', /Line 3 has "Old" .* line 2 has "old"/],
    ['01\t20\nsub-01\t30', /Line 3 has "sub-01", who is also on line 2/],
    ['1\t20\n2\t30', /Line 2 has the ID "1", but the outputs have sub-01/],
    ['11\t20\n12\t30', /Every run is left out.*not in the participants' table/],
  ])('refuses the table %j', async (rows, message) => {
    const study = await groupStudy(undefined, 2);
    writeFiles(study.input, { 'participants.tsv': `participant_id\tage\n${rows}\n` });
    await expect(plan(study, { model: 'age' })).rejects.toThrow(message);
  });

  it('says what is missing', async () => {
    const study = await groupStudy((at) => ({ meanFd: at / 10 }), 4);
    for (const [settings, message] of [
      [{ model: 'agee' }, /Did you mean "age"/],
      [{ model: 'site', categorical: 'sitte' }, /Did you mean "site"/],
      [{ strategy: '24P' }, /no outputs for the strategy 24P\. Found 36P/],
      [{ measures: 'ecw' }, /No run has a z-scored map of ecw\. Found dcw/],
      [{ memGb: 0.1 }, /needs 0\.\d+ GB, but the limit is 0\.1 GB/],
    ]) {
      await expect(plan(study, settings)).rejects.toThrow(message);
    }
    await expect(plan({ ...study, output: temporaryFolder() })).rejects.toThrow(/Run the particip/);
    rmSync(join(study.input, 'participants.tsv'));
    await expect(plan(study, { model: 'age' })).rejects.toThrow(/--participants-file/);
    const { analyses } = await plan(study, { model: 'mean_fd', strategy: '36P' });
    expect(analyses[0].participants).toEqual(LABELS.slice(0, 4).map((label) => `sub-${label}`));
  });
});

describe('runs with long censored stretches', () => {
  const denoising = { Censoring: { Method: 'Kill' }, Filtering: 'together', Filter: 'butterworth' };

  /** The first run is as the first release wrote it, and the second had a long gap filled by a line. */
  async function studyWith(flags) {
    const study = await groupStudy(() => ({ denoising }), 2);
    const [first, second] = LABELS.map((label) => `sub-${label}/func/sub-${label}_${NAME}`);
    const sidecar = jsonOf(join(study.output, `${second}_qc.json`));
    writeFiles(study.output, {
      [`${first}_qc.tsv`]: 'mean_fd\tnum_censored_volumes\n0.1\t4\n',
      [`${first}_outliers.tsv`]: ['framewise_displacement', ...flags].join('\n'),
      [`${second}_qc.json`]: JSON.stringify({ ...sidecar, LongGapFill: 'linear' }),
    });
    return study;
  }

  it('are not mixed if an earlier one had the spline', async () => {
    const study = await studyWith('0111100');
    await expect(plan(study)).rejects.toThrow(/long censored stretches.*--censor-fill spline/);
    const { analyses } = await plan(study, { participantLabel: '01' });
    expect(analyses[0].warnings.join()).toContain('a spline filled more than 3');
  });

  it.each(['0111010', '1111000'])(
    'mix with an earlier one whose outliers were %s',
    async (flags) => {
      expect((await plan(await studyWith(flags))).analyses[0].participants).toHaveLength(2);
    },
  );
});
