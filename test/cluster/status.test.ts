import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { readStatus } from '../../src/cluster/status.js';
import { readRunStates, recordPlan } from '../../src/pipeline/outputs/run-records.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';
import { standIns } from '../support/slurm.js';
import { confoundsFile, runFile, runName, tinyStudy } from '../support/study.js';

describe('boldhub status', () => {
  it('shows a local job by strategy, and exits with 0 only if all is done', async () => {
    const [study, output] = [await tinyStudy(), temporaryFolder()];
    rmSync(confoundsFile(study, '02'));
    await runCli([study, output, 'participant', '--strategy', '24P', '36P', '--measures', 'none']);
    const status = (folder = output) => runCli(['status', folder], { env: standIns() });
    const { stdout, exitCode } = await status();
    expect(stdout).toContain(`done     ${runName()} (24P)`);
    expect(stdout).toMatch(/^failed +sub-02\S+ \(36P\): .*confounds/m);
    expect([stdout.split('\n').at(-2), exitCode]).toEqual([
      '4 runs: 2 done, 0 missing, 2 failed.',
      1,
    ]);

    const dataset = join(output, '24P');
    rmSync(join(dataset, `logs/runs/${runName('02')}.json`));
    expect((await status(dataset)).exitCode).toBe(0);
    const first = async () => (await readStatus(dataset, () => {})).runs[0];
    const { settings } = (await readRunStates(dataset)).get(runName());
    await recordPlan(dataset, runName(), 'other settings', undefined);
    expect((await first()).status).toBe('missing');
    expect((await readRunStates(dataset)).get(runName()).status).toBe('failed');
    await recordPlan(dataset, runName(), settings, undefined);
    expect((await first()).status).toBe('done');
    rmSync(runFile(dataset, 'qc.tsv'));
    expect((await first()).reason).toMatch(/qc.tsv is gone/);
  });

  const queued = (state, folder = 'one') =>
    `echo '7_0|${state}|n1|None|/logs/slurm/${folder}/a.sh'`;
  const forgotten = 'echo "slurm_load_jobs error: Invalid job id specified" >&2; exit 1';
  const timedOut = 'slurmstepd: error: *** JOB 8 ON n1 CANCELLED AT 12:00 DUE TO TIME LIMIT ***';
  it.each([
    [queued('TIMEOUT'), {}, 'failed', /time limit/],
    [queued('NODE_FAIL'), {}, 'failed', /on n1 lost its node/],
    [queued('RUNNING'), {}, 'running', /7_0/],
    [queued('RUNNING', 'theirs'), {}, 'failed', /left no log/],
    [forgotten, { log: '' }, 'failed', /left no exit code/],
    [undefined, { log: timedOut }, 'failed', /time limit/],
    [undefined, { log: 'Detected 1 oom-kill event(s)', exit: '137' }, 'failed', /out of memory/],
    [undefined, { log: '', exit: '137' }, 'failed', /signal 9/],
    [undefined, { log: 'node: not found\n', exit: '127' }, 'failed', /127: node: not found/],
    [undefined, { log: '' }, 'missing', /cannot be asked/],
  ])('explains a task without a record, from %s and %j', async (squeue, files, status, reason) => {
    const output = temporaryFolder({
      'logs/slurm/one/submission.json': '{"tasks": [["01"]], "arrayJobId": "7"}',
      ...Object.fromEntries(
        Object.entries(files).map(([ending, text]) => [`logs/slurm/one/task-0.${ending}`, text]),
      ),
    });
    await recordPlan(output, runName(), 'digest', 'one');
    vi.stubEnv('PATH', standIns(squeue ? { squeue } : {}).PATH);
    const { runs } = await readStatus(output, () => {});
    expect(runs).toMatchObject([{ status, reason: expect.stringMatching(reason) }]);
  });

  it('refuses a folder without records', async () => {
    await expect(readStatus(temporaryFolder(), () => {})).rejects.toThrow('No job has recorded');
  });
});

describe('the digest of the settings', () => {
  const digest = async (input, strategy = '36P') =>
    (await settingsDigests(await settingsOf(input)))(strategy);

  it('follows what changes a result, and nothing else', async () => {
    const same = { fwhm: 4, nCpus: 3, model: 'age', participantLabel: '01', slurmTime: '5' };
    expect(await digest(same)).toBe(await digest({}));
    const changes = [
      {},
      { fwhm: 5 },
      { repetitionTime: 2 },
      { lfcdThreshold: 'r=0.5' },
      { saveRemoved: true },
    ];
    const digests = await Promise.all([
      ...changes.map((each) => digest(each)),
      digest({ strategy: '24P' }, '24P'),
    ]);
    expect(new Set(digests).size).toBe(6);
  });

  it("follows a file's content, not its place", async () => {
    const [a, b] = [0, 1].map(() => join(temporaryFolder({ 'mask.nii': 'a' }), 'mask.nii'));
    expect(await digest({ mask: a })).toBe(await digest({ mask: b }));
    writeFileSync(b, 'b');
    expect(await digest({ mask: a })).not.toBe(await digest({ mask: b }));
  });
});
