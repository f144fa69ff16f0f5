import { cpSync, existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { standIns, startSlurm, waitUntil } from '../support/slurm.js';
import { runFile, runName, tinyStudy } from '../support/study.js';

const ODD = `a b 'c' "d" $HOME \`id\` 5%a%% #;é`;
const SETTINGS = ['--measures', 'dcw', '--degree-threshold', 'r=0.3', '--permutations', '0'];

let slurm, study;
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 3 });
  slurm = await startSlurm({ maxArraySize: 2 });
});
afterAll(() => slurm?.stop());

const submit = (input, output, ...args) =>
  runCli([input, output, ...args, '--executor', 'slurm', ...SETTINGS], { env: slurm.env });
const status = (output, env = slurm.env) => runCli(['status', output], { env });
const jobIds = ({ stdout }) => [...stdout.matchAll(/Submitted job (\d+)/g)].map(([, id]) => id);
const folderOf = ({ stdout }) => /The logs are in (.*)/.exec(stdout)[1];

describe('a real Slurm', () => {
  it('runs batches and the group past a failed task, then repeats only that participant', async () => {
    const input = join(temporaryFolder(), `in\n${ODD}`);
    const output = join(temporaryFolder(), ODD);
    cpSync(study, input, { recursive: true });
    const bold = runFile(input, 'desc-preproc_bold.nii.gz', '03');
    const whole = readFileSync(bold);
    truncateSync(bold, whole.length >> 1);

    const options = ['--slurm-partition', 'other', '--slurm-account', 'lab', '--slurm-time', '20'];
    const extras = ['--slurm-max-concurrent', '2', `--slurm-args=--comment=${ODD}`, '--then-group'];
    const first = await submit(input, output, 'participant', ...options, ...extras);
    expect(first.stdout, first.stderr).toContain('3 participants in 2 tasks');
    const [array] = jobIds(first);
    const shown = slurm.call('scontrol', 'show', 'job', `${array}_1`);
    for (const field of ['Partition=other', 'Account=lab', 'TimeLimit=00:20:00', 'Throttle=2'])
      expect(shown).toContain(field);
    expect(shown).toContain(`Comment=${ODD}`);
    expect(shown).toContain(`MinMemoryNode=${/and (\d+) MB/.exec(first.stdout)[1]}M`);
    await slurm.drained();

    const after = await status(output);
    expect(after.stdout).toMatch(/^failed +sub-03\S+: .*desc-preproc_bold/m);
    expect(after.stdout).toMatch(/^done +group/m);
    expect(after.stdout).toContain('3 runs: 2 done, 0 missing, 1 failed.');
    expect(after.exitCode).toBe(1);
    expect(readFileSync(join(folderOf(first), 'group.log'), 'utf8')).toMatch(
      /Left out 1 of 3 runs, of sub-03/,
    );

    writeFileSync(bold, whole);
    const second = await submit(input, output, 'participant');
    expect(second.stdout).toContain('Done already: sub-01, sub-02.');
    expect(second.stdout).toContain('1 participant in 1 task');
    await slurm.drained();
    expect((await status(output)).exitCode).toBe(0);

    // It is held, or it might end before the next is submitted.
    const third = await submit(input, output, 'participant', '--then-group', '--slurm-args=--hold');
    const alone = await submit(input, output, 'group');
    slurm.call('scontrol', 'release', jobIds(third)[0]);
    expect(jobIds(third)).toHaveLength(1);
    expect(alone.stdout).toContain(`after job ${jobIds(third)[0]}`);
    await slurm.drained();
    for (const each of [third, alone])
      expect(readFileSync(join(folderOf(each), 'group.log'), 'utf8')).toContain('3 participants');

    // The script's own directives say what the command line said.
    const script = join(folderOf(first), 'participant.sh');
    const byHand = slurm.call('sbatch', '--parsable', '--hold', '--array=0', script);
    const again = slurm.call('scontrol', 'show', 'job', byHand);
    slurm.call('scancel', byHand);
    expect(again).toContain(`Comment=${ODD}`);
    expect(again).toContain(`WorkDir=${folderOf(first)}`);
  });

  it('leaves queued tasks alone, and explains those that died without a record', async () => {
    const output = temporaryFolder();
    const image = join(temporaryFolder({ 'boldhub.sif': '' }), 'boldhub.sif');
    const { PATH } = standIns({ apptainer: 'echo started; exec sleep 600' });
    const hang = ['--participant-label', '01', '02', '--slurm-image', image];
    const first = await runCli(
      [study, output, 'participant', '--executor=slurm', '--slurm-max-concurrent=1', ...hang],
      { env: { ...slurm.env, PATH: `${PATH}:${slurm.env.PATH}` } },
    );
    const [array] = jobIds(first);
    const log = join(folderOf(first), 'task-0.log');
    await waitUntil(() => existsSync(log) && readFileSync(log, 'utf8').includes('started'));
    const during = await status(output);
    expect(during.stdout).toContain('2 runs: 0 done, 1 running, 1 queued');
    expect(during.exitCode).toBe(75);

    const second = await submit(study, output, 'participant', '--then-group');
    expect(second.stdout).toMatch(/Still queued or running.*: sub-01, sub-02\./);
    expect(second.stdout).toContain('1 participant in 1 task');
    expect(second.stdout).toContain(`after job ${array}, ${jobIds(second)[0]}`);
    slurm.call('scancel', `${array}_1`);
    slurm.call('scancel', `${array}_0`);
    await slurm.drained();

    const after = await status(output);
    expect(after.stdout).toMatch(new RegExp(`^failed +${runName('01')}: .* was cancelled`, 'm'));
    expect(after.stdout).toMatch(new RegExp(`^failed +${runName('02')}: .* was cancelled`, 'm'));
    expect((await status(output, standIns())).stdout).toMatch(/^failed +sub-01.* was cancelled/m);
    expect(readFileSync(join(folderOf(second), 'group.log'), 'utf8')).toContain(
      'Left out 2 of 3 runs, of sub-01, sub-02',
    );
  });

  it("passes on sbatch's refusal, and keeps no record of the attempt", async () => {
    const output = temporaryFolder();
    const refused = await submit(study, output, 'participant', '--slurm-partition', 'absent');
    expect(refused.stderr).toMatch(/sbatch failed: .*invalid partition/i);
    expect(refused.exitCode).toBe(64);
    expect(listFiles(output)).toEqual([]);
  });
});
