import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { taskLimits } from '../../src/cluster/estimates.js';
import { usesSlurm } from '../../src/cluster/executor.js';
import { shellWord } from '../../src/cluster/scripts.js';
import { batches, submitParticipants } from '../../src/cluster/submit.js';
import { runGroup } from '../../src/levels/group/group.js';
import { planParticipants } from '../../src/levels/participant/plan.js';
import { localFolders } from '../../src/levels/s3/level-folders.js';
import { largestStepBytes } from '../../src/pipeline/resources.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { CLI_FILE, runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { rawStudy } from '../support/raw-study.js';
import { settingsOf } from '../support/settings.js';
import { standIns } from '../support/slurm.js';
import { runFile, tinyStudy } from '../support/study.js';

let study;
beforeAll(async () => {
  study = await tinyStudy();
});

function submit(output, settings, commands = {}) {
  vi.stubEnv('PATH', standIns(commands).PATH);
  const resolving = resolveSettings({ executor: 'slurm', ...settings });
  return resolving.then((resolution) => submitParticipants(study, output, resolution, () => {}));
}
const plan = (settings, commands = {}, output = temporaryFolder()) =>
  submit(output, { dryRun: true, ...settings }, commands);

describe('submitting', () => {
  it('prints the scripts of a dry run, without Slurm and without writing', async () => {
    const output = join(temporaryFolder(), '100% out');
    const flags = '--executor slurm --then-group --dry-run --n-cpus 3 --mem-gb 1.5'.split(' ');
    const { stdout, exitCode } = await runCli([study, output, 'participant', ...flags], {
      env: standIns(),
    });
    for (const line of ['--array=0-1', '--cpus-per-task=3', '--mem=1536M', '--dependency=afterany'])
      expect(stdout).toContain(`#SBATCH ${line}`);
    expect(stdout).toMatch(/#SBATCH --output=".*\/100%% out\/.*task-%a.log"/);
    expect([exitCode, existsSync(output)]).toEqual([0, false]);
  });

  it("freezes the given settings, and none of Slurm's", async () => {
    const given = {
      lfcdThreshold: 'p=1e-7',
      measures: 'none',
      workDir: 'relative',
      contrasts: { older: { age: 1 } },
      sink: { substitutions: [['a', 'b']] },
      nCpus: 2,
      memGb: 3,
    };
    const [{ config }] = (await plan({ ...given, slurmTime: '5' })).jobs;
    expect(await settingsOf(JSON.parse(JSON.stringify(config)))).toEqual(await settingsOf(given));
    expect(config.workDir).toBe(join(process.cwd(), 'relative'));
    expect(config).not.toHaveProperty('strategy');
  });

  it("freezes a pipeline file's preprocessing for raw input only", async () => {
    const text = 'FROM: default\nfunctional_preproc: {truncation: {start_tr: 2}}';
    const pipelineFile = join(temporaryFolder({ 'p.yml': text }), 'p.yml');
    const raw = await rawStudy({ moves: false });
    vi.stubEnv('PATH', standIns().PATH);
    for (const [dataset, kind, given, strategy] of [
      [raw, 'raw', {}, '24P_tcompcor'],
      [raw, 'raw', { pipelineFile, strategy: '24P' }, '24P'],
      [study, 'preprocessed', { pipelineFile, strategy: '24P' }, '24P'],
    ]) {
      const input = { ...given, executor: 'slurm', dryRun: true, skipBidsValidator: true };
      const { jobs } = await submitParticipants(
        dataset,
        temporaryFolder(),
        await resolveSettings(input),
        () => {},
      );
      const task = await settingsOf(JSON.parse(JSON.stringify(jobs[0].config)), kind);
      expect(task.strategy).toEqual([strategy]);
      expect((await settingsDigests(task))(strategy)).toBe(
        (await settingsDigests(await settingsOf(given, kind)))(strategy),
      );
    }
  });

  it("makes batches above the cluster's limit, or the setting", async () => {
    const scontrol = 'echo "MaxArraySize = 9"; echo "SchedulerParameters = a,max_array_tasks=1"';
    expect((await plan({}, { scontrol })).jobs[0].tasks).toEqual([['01', '02']]);
    expect((await plan({ slurmMaxArraySize: 2 }, { scontrol })).jobs[0].tasks).toHaveLength(2);
    fc.assert(
      fc.property(fc.array(fc.string()), fc.integer({ min: 1, max: 12 }), (labels, most) => {
        const tasks = batches(labels, most);
        expect(tasks.flat()).toEqual(labels);
        expect(tasks.filter(({ length }) => length > 0)).toHaveLength(
          Math.min(most, labels.length),
        );
      }),
      { seed: 1 },
    );
  });

  it('asks for more CPUs for more work, and for memory to match', async () => {
    const resolution = await resolveSettings({ dryRun: true });
    const { settings } = resolution;
    const { analyses } = await planParticipants(
      localFolders(study, temporaryFolder(), () => {}),
      resolution,
    );
    const analysisOf = (count, volumeCount) => ({
      ...analyses[0],
      facts: {
        ...{ gridVoxelCount: 97 * 115 * 97, brainVoxelCount: count, nodeCount: count },
        ...{ volumeCount, keptVolumeCount: volumeCount, density: 0 },
      },
    });
    const [small, large] = [analysisOf(58_000, 350), analysisOf(230_000, 1200)];
    expect(taskLimits(small, 1, settings).cpuCount).toBe(1);
    const { cpuCount, memoryBytes } = taskLimits(large, 4, settings);
    expect(cpuCount).toBe(8);
    expect(memoryBytes).toBeGreaterThan(4 * largestStepBytes(large, 2));
  });

  it('runs its script in a container, with the input read-only', async () => {
    const output = join(temporaryFolder(), "it's 5% out");
    const folder = temporaryFolder({ 'my image.sif': '', 'filter.json': '{}' });
    const [slurmImage, bidsFilterFile, seen] = ['my image.sif', 'filter.json', 'seen'].map((name) =>
      join(folder, name),
    );
    const settings = {
      slurmImage,
      bidsFilterFile,
      thenGroup: true,
      model: 'age',
      participantLabel: '02',
    };
    const [array, group] = (await submit(output, settings, { sbatch: 'echo 7' })).jobs;
    const singularity = `printf '%s\\n' "$@" > '${seen}'
      while [ "$1" != boldhub ]; do shift; done; shift
      exec '${process.execPath}' '${CLI_FILE}' "$@"`;
    const env = { ...standIns({ singularity }), SLURM_ARRAY_TASK_ID: '0' };
    execFileSync('/bin/sh', [array.scriptFile], { env, stdio: 'pipe' });

    const words = readFileSync(seen, 'utf8').split('\n');
    expect(words.filter((_, at) => words[at - 1] === '--bind').sort()).toEqual(
      [
        '/tmp',
        `${study}:${study}:ro`,
        `${output}:${output}`,
        `${bidsFilterFile}:${bidsFilterFile}:ro`,
      ].sort(),
    );
    expect(words[words.indexOf('boldhub') - 1]).toBe(slurmImage);
    expect(existsSync(runFile(output, 'qc.tsv', '02'))).toBe(true);
    const { memoryBytes } = await runGroup(study, output, { ...group.config, dryRun: true });
    expect(group.limits.memoryBytes).toBeGreaterThan(memoryBytes);

    expect(await plan({}, {}, output)).toMatchObject({ done: ['02'], jobs: [{ tasks: [['01']] }] });
    expect((await plan({ fwhm: 6 }, {}, output)).done).toEqual([]);
    const down = submit(output, {}, { sbatch: 'echo 8', squeue: 'echo no controller >&2; exit 1' });
    await expect(down).rejects.toThrow('squeue failed: no controller');
  });

  it('keeps any text one word of the shell', () => {
    const unit = fc.constantFrom(...'a \n\'"$`\\%*;~#!(é');
    const texts = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 300 });
    const printed = execFileSync('/bin/sh', [
      '-c',
      `printf '%s|' ${texts.map(shellWord).join(' ')}`,
    ]);
    expect(String(printed)).toBe(`${texts.join('|')}|`);
  });

  it.each([
    [{ slurmTime: '2h' }, 'out', /expected a time/],
    [{ slurmAccount: 'a\nb' }, 'out', /line break/],
    [{ slurmArgs: '-q long' }, 'out', /one long option/],
    [{ slurmArgs: '--mem=4G' }, 'out', /Give --mem-gb/],
    [{ slurmArgs: '--arr=1-2' }, 'out', /cannot pass on --array/],
    [{}, 'a\nb', /control character/],
    [{}, 'a\\b', /backslash/],
    [{ slurmImage: 'a.sif' }, 'a,b', /cannot be bound/],
    [{ dryRun: false }, 'out', /no sbatch on the PATH/],
    [{ thenGroup: true, model: 'aeg' }, 'out', /Did you mean "age"/],
  ])('refuses %j into %j', async (settings, name, message) => {
    await expect(plan(settings, {}, join(temporaryFolder(), name))).rejects.toThrow(message);
  });

  it('does not run here what was meant for Slurm', async () => {
    const submits = async (input) => usesSlurm(await resolveSettings(input));
    await expect(submits({ slurmPartition: 'a' })).rejects.toThrow('needs --executor slurm');
    await expect(submits({ executor: 'slrum' })).rejects.toThrow('Did you mean "slurm"');
    expect(await submits({ slurmPartition: 'a', executor: 'local' })).toBe(false);
  });
});
