import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { runGroup } from '../../src/index.js';
import { harmonise } from '../../src/methods/stats/combat.js';
import { normalScores } from '../../src/methods/stats/ranks.js';
import { boxMask, mapsOf } from '../methods/stats/fixtures.js';
import { naiveModel, seriesOf } from '../methods/stats/naive.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, deviation, mean, valuesOf } from '../support/images.js';
import { jsonOf, rowsOf } from '../support/study.js';
import { groupFile, groupStudy, NAME, statmap, VOXEL_COUNT, writeRun } from './group-fixture.js';

const oneSampleT = (values) => (Math.sqrt(values.length) * mean(values)) / deviation(values);
const sidecarOf = (output, contrast, stat = 't') =>
  jsonOf(groupFile(output, `contrast-${contrast}_stat-${stat}_desc-dcw_statmap.json`));
const warningsOf = ({ analyses }) => analyses[0].warnings.join('\n');

/** A study with the given columns. `runOf` gives the options of a participant's run. */
async function studyOf(columns, runOf) {
  const labels = Object.values(columns)[0].map((_, at) => String(101 + at));
  const rows = labels.map((label, at) => [
    label,
    ...Object.values(columns).map((values) => values[at]),
  ]);
  const table = [['participant_id', ...Object.keys(columns)], ...rows]
    .map((row) => row.join('\t'))
    .join('\n');
  const [input, output] = [temporaryFolder({ 'participants.tsv': table }), temporaryFolder()];
  const maps = [];
  for (const [at, label] of labels.entries())
    maps.push(await writeRun(output, label, runOf(at, createRandom(at, 5))));
  return { input, output, maps };
}

const rawOf = (valueAt) => ({
  raw: Array.from({ length: VOXEL_COUNT }, (_, voxel) => valueAt(voxel)),
});
const twoGroups = (first, second) => [...Array(first).fill('a'), ...Array(second).fill('b')];

describe('--within', () => {
  async function twoSessions() {
    const study = await groupStudy(() => ({ entities: `ses-pre_${NAME}` }));
    const post = [];
    for (let at = 1; at <= 7; at++)
      post.push(
        await writeRun(study.output, `0${at}`, { entities: `ses-post_${NAME}`, seed: 50 + at }),
      );
    return { ...study, post };
  }

  it('gives the paired t, group × time and reliability, and lists who lacks a session', async () => {
    const { input, output, maps, post } = await twoSessions();
    const { stdout, stderr, exitCode } = await runCli([
      input,
      output,
      'group',
      '--within',
      'session',
      '--model',
      'sex',
      '--icc',
    ]);
    expect(exitCode).toBe(0);
    expect(stderr).toContain('lack a session and are left out: sub-08 (post)');
    expect(stdout).toMatch(
      /7 participants.*\n {2}sex: F \(4\), M \(3\)\n {2}session: post \(7\), pre \(7\)/,
    );
    const changes = post.map((map, at) => maps[at][9] - map[9]);
    const ofSex = (sex) => mean(changes.filter((_, at) => at % 2 === sex));
    expect((await statmap(output, 'sessionPreVsPost', 'effect'))[9]).toBeCloseTo(mean(changes), 5);
    expect((await statmap(output, 'sexMVsFBySessionPreVsPost', 'effect'))[9]).toBeCloseTo(
      ofSex(1) - ofSex(0),
      5,
    );
    expect(sidecarOf(output, 'sessionPreVsPost', 'pFwe')).toMatchObject({
      Permutations: 128,
      DegreesOfFreedom: 5,
    });
    expect(rowsOf(groupFile(output, 'desc-within_design.tsv'))[1]).toMatchObject({
      participant_id: 'sub-01',
      condition: 'pre',
      sessionPre: '0.5',
    });
    const [sums, differences] = [post.map((map, at) => maps[at][9] + map[9]), changes].map(
      (each) => deviation(each) ** 2,
    );
    const icc = await valuesOf(groupFile(output, 'stat-icc31_desc-dcw_statmap.nii.gz'));
    expect(icc[9]).toBeCloseTo((sums - differences) / (sums + differences), 5);

    await runGroup(input, output, { within: 'ses', families: 'participant_id', permutations: 200 });
    expect(sidecarOf(output, 'sessionPreVsPost', 'pFwe')).toMatchObject({
      Permutations: 128,
      SignFlips: true,
    });
    expect((await statmap(output, 'sessionPreVsPost', 't'))[9]).toBeCloseTo(oneSampleT(changes), 4);
  });

  it("takes the conditions from the sessions' tables, and compares tasks", async () => {
    const { input, output, maps, post } = await twoSessions();
    const rows = post.flatMap((_, at) =>
      ['pre', 'post'].map(
        (ses, k) => `sub-0${at + 1}\tses-${ses}\t${(at + k) % 2 ? 'drug' : 'sham'}`,
      ),
    );
    writeFiles(input, { 'sessions.tsv': ['participant_id\tsession_id\tarm', ...rows].join('\n') });
    await runGroup(input, output, { within: 'arm', permutations: 0 });
    const changes = post.map((map, at) => (at % 2 ? -1 : 1) * (maps[at][9] - map[9]));
    expect((await statmap(output, 'armShamVsDrug', 't'))[9]).toBeCloseTo(oneSampleT(changes), 4);
    await expect(runGroup(input, output, { model: 'arm' })).rejects.toThrow(
      /differ in "arm".*--within arm/,
    );

    for (const label of ['01', '02', '03'])
      await writeRun(output, label, { entities: NAME.replace('rest', 'film') });
    const { analyses } = await runGroup(input, output, { within: 'task', dryRun: true });
    expect(analyses).toMatchObject([
      { name: 'space-MNI152NLin6Asym', contrasts: ['mean', 'taskRestVsFilm'] },
    ]);
  });

  it.each([
    [{ within: 'acq' }, /no run has the entity acq/],
    [{ within: 'space' }, /no condition/],
    [{ within: 'session', sessionLabel: 'pre' }, /every run .* has the session pre/],
    [{ within: 'sex' }, /No participant .* has every sex/],
    [{ within: 'session', harmonise: 'session' }, /would remove the effect of session/],
    [{ icc: true }, /--icc needs repeated/],
    [{ modelName: '../x' }, /cannot name a folder/],
  ])('refuses %j', async (settings, message) => {
    const { input, output } = await twoSessions();
    await expect(runGroup(input, output, { ...settings, dryRun: true })).rejects.toThrow(message);
  });
});

describe('an unsafe test', () => {
  it('of the mean of skewed maps is marked everywhere, and is safe on ranks', async () => {
    const skewed = (_, { normal }) => rawOf(() => Math.exp(normal()));
    const { input, output, maps } = await studyOf(
      { age: Array.from({ length: 20 }, (_, at) => 20 + at) },
      skewed,
    );
    const outcome = await runGroup(input, output, { model: 'age', permutations: 100 });
    expect(warningsOf(outcome)).toMatch(/test of mean \(dcw\) is unsafe.*--group-maps rank/);
    expect([sidecarOf(output, 'mean').Unsafe, sidecarOf(output, 'age').Unsafe]).toEqual([
      [expect.stringContaining('skewness 1.')],
      [],
    ]);
    expect(readFileSync(outcome.report, 'utf8')).toContain('so its result is not shown');
    const isHub = (map) => Number(map.slice(1).filter((value) => value > map[7]).length < 6);
    const hubs = await valuesOf(groupFile(output, 'stat-hubShare_desc-dcw_statmap.nii.gz'));
    expect(hubs[7]).toBeCloseTo(mean(maps.map(isHub)), 6);
    expect(mean(hubs.slice(1))).toBeCloseTo(6 / 59, 6);

    expect(warningsOf(await runGroup(input, output, { groupMaps: 'rank', permutations: 0 }))).toBe(
      '',
    );
    const scores = maps.map((map) => normalScores(Float64Array.from(map.slice(1)))[6]);
    expect((await statmap(output, 'mean', 't'))[7]).toBeCloseTo(oneSampleT(scores), 4);
    expect(
      warningsOf(await runGroup(input, output, { groupMaps: 'raw', permutations: 0 })),
    ).toContain('above 0 nearly everywhere');
    expect(Math.min(...(await statmap(output, 'mean', 'effect')).slice(1))).toBeGreaterThan(0.5);
  });

  it('of groups of unequal size and variance names --variance-groups', async () => {
    const noisier = (at, { normal }) => rawOf((voxel) => voxel / 10 + (at < 6 ? 2 : 1) * normal());
    const { input, output } = await studyOf({ dx: twoGroups(6, 18) }, noisier);
    const settings = { model: 'dx', permutations: 50 };
    const coded = await studyOf({ dx: twoGroups(6, 18).map((dx) => Number(dx === 'b')) }, noisier);
    const outcome = await runGroup(coded.input, coded.output, settings);
    expect(warningsOf(outcome)).toMatch(/dx \(dcw\) is unsafe.*--variance-groups dx/);
    expect(outcome.analyses[0].sample).toEqual([{ name: 'dx', summary: '0 (6), 1 (18)' }]);
    expect(warningsOf(await runGroup(input, output, settings))).toMatch(
      /dxBVsA \(dcw\) is unsafe.*--variance-groups dx/,
    );
    expect(
      warningsOf(await runGroup(input, output, { ...settings, varianceGroups: 'dx' })),
    ).not.toContain('dxBVsA');
    expect(sidecarOf(output, 'dxBVsA', 'pFwe')).toMatchObject({
      TestedMaps: 'rank',
      SignFlips: true,
      VarianceGroups: 'dx',
    });
  });

  it('of groups with unequal runs, or of relatives, is known in a dry run', async () => {
    const columns = {
      dx: twoGroups(6, 6),
      sex: [...'FM'.repeat(6)],
      family_id: [...'ppqqrrssttuu'],
    };
    const { input, output } = await studyOf(columns, (at) => ({
      seconds: (at < 6 ? 200 : 300) + 15 * (at % 3),
    }));
    const plan = async (settings) =>
      warningsOf(await runGroup(input, output, { ...settings, dryRun: true }));
    const warnings = await plan({ model: 'dx + sex' });
    expect(warnings).toMatch(/The test of dxBVsA is unsafe\. The length .* retained_seconds/);
    expect(warnings).toMatch(/dxBVsA, mean, sexMVsF are unsafe.*--families family_id/);
    expect(await plan({ model: 'dx + retained_seconds', families: 'family_id' })).not.toContain(
      'unsafe',
    );
    expect(await plan({})).toContain('--families family_id');
    expect(await plan({ model: 'dx', blocks: 'sex', varianceGroups: 'dx' })).toMatch(
      /dxBVsA is unsafe.*Add sex to --model/,
    );
    expect(await plan({ families: 'family_id', permutations: 0 })).toMatch(
      /unsafe.*Without permutations/,
    );
  });
});

it('does not let voxels at the floor follow a hub that changes', async () => {
  const age = Array.from({ length: 16 }, (_, at) => 20 + 3 * at);
  const run = (at, { uniform }) =>
    rawOf(
      (voxel) =>
        (voxel < 3 ? 99 - age[at] : voxel < 12 ? 30 : 0) + (voxel < 12 ? 9 * uniform() : 0),
    );
  const { input, output } = await studyOf({ age }, run);
  const settings = { model: 'age', permutations: 200 };
  const survivors = async (map) =>
    [...(await statmap(output, 'age', map))].slice(12).filter((p) => p <= 0.05);
  expect(warningsOf(await runGroup(input, output, settings))).toMatch(
    /voxels of dcw, the raw value hardly differs/,
  );
  for (const map of ['p', 'pFdr', 'pFwe', 'pTfce']) expect(await survivors(map)).toEqual([]);
  expect((await statmap(output, 'age', 'pFwe'))[1]).toBeLessThan(0.05);
  const floor = await valuesOf(groupFile(output, 'stat-floor_desc-dcw_statmap.nii.gz'));
  expect([floor[1], floor[30]]).toEqual([0, 1]);
  expect((await statmap(output, 'mean', 't'))[30]).toBeLessThan(-10);

  rmSync(join(output, `sub-101/func/sub-101_${NAME}_stat-dcw_boldmap.nii.gz`));
  expect(warningsOf(await runGroup(input, output, settings))).toContain(
    'Some raw maps of dcw are missing',
  );
  expect(await survivors('pFdr')).toHaveLength(48);
  await expect(runGroup(input, output, { groupMaps: 'rank' })).rejects.toThrow(
    /stat-dcw_boldmap.nii.gz is missing/,
  );
});

it('harmonises the sites, and keeps them in the model', async () => {
  const columns = { site: twoGroups(12, 12), dx: [...'xy'.repeat(12)] };
  const run = (at, { normal }) =>
    rawOf(
      (voxel) =>
        9 +
        Number(columns.dx[at] === 'y' && voxel === 5) * 6 +
        (at < 12 ? normal() : 4 * normal() + 3),
    );
  const { input, output } = await studyOf(columns, run);
  const { analyses } = await runGroup(input, output, {
    groupMaps: 'raw',
    permutations: 0,
    model: 'dx',
    harmonise: 'site',
  });
  const raw = columns.dx.map((_, at) => run(at, createRandom(at, 5)).raw);
  const maps = mapsOf(boxMask([59, 1, 1]), 24, (voxel, at) => raw[at][voxel + 1]);
  const [dx, site] = [(at) => at % 2, (at) => Number(at >= 12)].map((valueAt) =>
    raw.map((_, at) => valueAt(at)),
  );
  harmonise(maps, { sites: Int32Array.from(site), kept: [Float64Array.from(centred(dx))] });
  const { fit } = naiveModel({ columns: [dx.map(() => 1), dx, site] }, [0, 1, 0]);
  expect((await statmap(output, 'dxYVsX', 't'))[5]).toBeCloseTo(fit(seriesOf(maps)[4]).t, 4);
  expect(analyses[0].contrasts).toEqual(['mean', 'dxYVsX']);
  expect(sidecarOf(output, 'dxYVsX')).toMatchObject({
    Model: 'mean + dx + site',
    Harmonised: 'site',
    DegreesOfFreedom: 21,
  });
  await expect(
    runGroup(input, output, { harmonise: 'site', participantLabel: ['101', '102', '103', '124'] }),
  ).rejects.toThrow(/"b" of "site" has only sub-124/);
});

it('keeps named models apart, and corrects jointly', async () => {
  const { input, output } = await groupStudy();
  const settings = { model: 'site', categorical: 'site', permutations: 300 };
  await runGroup(input, output, settings);
  const before = listFiles(join(output, 'group'));
  const { report } = await runGroup(input, output, {
    ...settings,
    modelName: 'joint',
    jointCorrection: true,
  });
  expect([report, existsSync(join(output, 'group.html'))]).toEqual([
    join(output, 'group-joint.html'),
    true,
  ]);
  expect(listFiles(join(output, 'group'))).toEqual([
    ...before.map((name) => `joint/${name}`),
    ...before,
  ]);
  for (const stat of ['pFdr', 'pFwe', 'pTfce']) {
    const name = `${NAME}_contrast-site_stat-${stat}_desc-dcw_statmap.nii.gz`;
    const [own, joint] = await Promise.all(
      ['', 'joint'].map((folder) => valuesOf(join(output, 'group', folder, name))),
    );
    expect(joint.every((p, voxel) => p >= own[voxel])).toBe(true);
    expect(Math.min(...joint)).toBeGreaterThan(Math.min(...own));
  }
  expect(rowsOf(groupFile(output, 'covariates.tsv'))[1]).toEqual({
    participant_id: 'sub-02',
    site: '2',
  });
});

it('tests the parcels as it tests voxels', async () => {
  const degreesOf = (at) => Array.from({ length: 3 }, createRandom(at, 9).uniform);
  const run = (at) => ({
    edges: [0.1, 0.2, 0.3],
    degrees: degreesOf(at),
    ...rawOf((voxel) => degreesOf(at)[voxel - 1]),
    uncovered: [...Array(VOXEL_COUNT).keys()].slice(4),
  });
  const { input, output } = await studyOf({ site: [...'aaabbbcccc'] }, run);
  for (const groupMaps of ['z', 'rank', 'raw']) {
    await runGroup(input, output, { model: 'site', permutations: 99, groupMaps });
    const rows = rowsOf(groupFile(output, 'atlas-X_desc-dcw_statistics.tsv'));
    expect(rows).toHaveLength(15);
    for (const { contrast, index, t, F, p_fwe } of rows) {
      const at = async (stat) => expect.closeTo((await statmap(output, contrast, stat))[index], 3);
      expect([t === 'n/a' ? F : t, p_fwe].map(Number)).toEqual([
        await at(t === 'n/a' ? 'F' : 't'),
        await at('pFwe'),
      ]);
    }
  }
  await writeRun(output, '101', { ...run(0), parcelThreshold: 'r=0.5' });
  const outcome = await runGroup(input, output, { permutations: 0 });
  expect(warningsOf(outcome)).toMatch(/parcels' degree threshold.*r=0\.5/);
  expect(outcome.analyses[0].outputs.join()).not.toContain('statistics.tsv');
});
