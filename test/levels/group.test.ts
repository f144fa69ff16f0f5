import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runGroup, runParticipant } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, deviation, mean, valuesOf } from '../support/images.js';
import { jsonOf, rowsOf, tinyStudy } from '../support/study.js';
import { AGES, groupFile, groupStudy, NAME, statmap, writeRun } from './group-fixture.js';

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const pearson = (a, b) =>
  dot(centred(a), centred(b)) / Math.hypot(...centred(a)) / Math.hypot(...centred(b));
const slopeT = (x, y) => pearson(x, y) * Math.sqrt((x.length - 2) / (1 - pearson(x, y) ** 2));
const FD = [0.1, 0.3, 0.15, 0.22, 0.4, 0.05, 0.18, 0.27];

describe('the group level', () => {
  it('averages runs where they cover, joins on the ID, and writes what it planned', async () => {
    const { input, output, maps } = await groupStudy((at) => ({
      meanFd: FD[at],
      uncovered: at === 3 ? [9] : [],
    }));
    const entities = NAME.replace('_space', '_run-2_space');
    const second = await writeRun(output, '01', {
      entities,
      seed: 99,
      uncovered: [5],
      meanFd: 0.2,
    });
    maps[0] = maps[0].map((value, voxel) => (voxel === 5 ? value : (value + second[voxel]) / 2));
    const settings = { model: 'age', permutations: 50 };
    const before = listFiles(output);
    const planned = await runGroup(input, output, { ...settings, dryRun: true });
    expect(listFiles(output)).toEqual(before);
    await runGroup(input, output, settings);

    const written = listFiles(join(output, 'group')).map((name) => join(output, 'group', name));
    expect(written).toEqual(planned.analyses[0].outputs.toSorted());
    const [t, effect] = [
      await statmap(output, 'age', 't'),
      await statmap(output, 'mean', 'effect'),
    ];
    const motion = await valuesOf(groupFile(output, 'stat-fdCorrelation_desc-dcw_statmap.nii.gz'));
    for (const voxel of [1, 5, 59]) {
      const values = maps.map((map) => map[voxel]);
      expect(t[voxel]).toBeCloseTo(slopeT(AGES, values), 5);
      expect(effect[voxel]).toBeCloseTo(mean(values), 5);
      expect(motion[voxel]).toBeCloseTo(pearson([0.15, ...FD.slice(1)], values), 5);
    }
    for (const stat of ['p', 'pFdr', 'pFwe', 'pTfce']) {
      const p = await statmap(output, 'mean', stat);
      expect([p[0], p[9], p[1] < 0.1]).toEqual([1, 1, true]);
    }
    const coverage = await valuesOf(groupFile(output, 'stat-coverage_statmap.nii.gz'));
    expect([coverage[0], coverage[5], coverage[9]]).toEqual([0, 1, 7 / 8]);
    expect(rowsOf(groupFile(output, 'design.tsv')).map(({ age }) => +age)).toEqual(centred(AGES));
  });

  it('fits a partly covered voxel on those who cover it', async () => {
    const { input, output, maps } = await groupStudy((at) => ({
      uncovered: [at < 2 && 7, at === 4 && 8, at < 3 && 9],
    }));
    const settings = { model: 'age', permutations: 300 };
    await runGroup(input, output, settings);
    const strict = await statmap(output, 'mean', 'pFwe');
    await runGroup(input, output, { ...settings, groupMaskCoverage: 0.75 });
    const t = await statmap(output, 'age', 't');
    for (const voxel of [6, 7, 8, 10]) {
      const covering = (_, at) => maps[at][voxel] !== 0;
      const values = maps.map((map) => map[voxel]).filter(covering);
      expect(t[voxel]).toBeCloseTo(slopeT(AGES.filter(covering), values), 5);
    }
    expect(t[9]).toBe(0);
    const [p, pFwe] = [await statmap(output, 'mean', 'p'), await statmap(output, 'mean', 'pFwe')];
    expect(pFwe[8] / p[8]).toBeCloseTo(58, 4);
    expect(pFwe[10] / strict[10]).toBeCloseTo(58 / 56, 5);
    expect((await statmap(output, 'mean', 'pTfce'))[8]).toBe(1);
    expect(jsonOf(groupFile(output, 'design.json')).Fallbacks[0]).toMatch(/^2 of the 58 voxels/);
  });

  it('says who is left out, and replaces the files of an earlier model', async () => {
    const { input, output, maps } = await groupStudy((at) => ({
      meanFd: FD[at],
      seconds: at === 0 ? 100 : 300,
    }));
    const contrasts = { site3Vs2: { site3: 1, site2: -1 } };
    const first = { model: 'site', categorical: 'site', contrasts, permutations: 0 };
    const { analyses } = await runGroup(input, output, first);
    expect(analyses[0].contrasts).toEqual(['mean', 'site2Vs1', 'site3Vs1', 'site', 'site3Vs2']);
    const siteMean = (site) => mean(maps.filter((_, at) => at % 3 === site - 1).map((m) => m[4]));
    const effect = await statmap(output, 'site3Vs2', 'effect');
    expect(effect[4]).toBeCloseTo(siteMean(3) - siteMean(2), 5);

    writeFileSync(join(output, 'group/notes.txt'), 'Mine.');
    const table = join(input, 'other.csv');
    writeFileSync(table, 'participant_id,age\n01,1\n02,n/a\n04,3\n05,5\n06,2\n07,9\n08,4\n09,4\n');
    const { exitCode, stdout } = await runCli([
      ...[input, output, 'group', '--model', 'age + mean_fd', '--participants-file', table],
      ...['--max-mean-fd', '0.3', '--min-time', '120', '--permutations', '0'],
    ]);
    expect(exitCode).toBe(0);
    expect(stdout).toContain('4 participants; 4 runs left out');
    expect(rowsOf(groupFile(output, 'participants.tsv')).map(({ reason }) => reason)).toEqual([
      'It has 100 s left, less than 120 s.',
      'The participant has no value for age.',
      "The participant is not in the participants' table.",
      'n/a',
      'Its mean FD, 0.4 mm, is above 0.3 mm.',
      ...['n/a', 'n/a', 'n/a'],
      'No output of the participant was selected.',
    ]);
    const files = listFiles(join(output, 'group')).join(' ');
    expect(files).toMatch(/notes\.txt.*contrast-meanFd/);
    expect(files).not.toMatch(/site|pFwe/);

    rmSync(join(output, 'logs'), { recursive: true });
    const unrecorded = await runGroup(input, output, { permutations: 0 });
    expect(unrecorded.analyses[0].warnings.join()).toMatch(/not from this job.*contrast-age/);
  });

  it.each([1, 2])('gives the mean and the report for %i, too few for a model', async (count) => {
    const { input, output, maps } = await groupStudy(undefined, count);
    const { analyses, report } = await runGroup(input, output, { model: 'age' });
    expect(analyses[0].outputs.filter((file) => /contrast.*gz/.test(file))).toHaveLength(1);
    expect((await statmap(output, 'mean', 'effect'))[3]).toBeCloseTo(
      mean(maps.map((m) => m[3])),
      6,
    );
    expect(readFileSync(report, 'utf8')).toContain('needs at least 3 participants');
  });

  it('computes QC-FC, and takes no painted map for a voxel map', async () => {
    const edges = FD.map((fd, at) => [fd, at === 2 ? null : AGES[at] / 100, 1 - 2 * fd]);
    const { input, output, maps } = await groupStudy((at) => ({
      meanFd: FD[at],
      edges: edges[at],
    }));
    const { analyses } = await runGroup(input, output, { permutations: 0 });
    expect(analyses[0]).toMatchObject({ excluded: [], warnings: [] });
    const values = maps.map((map) => map[2]);
    const expectedT = (Math.sqrt(8) * mean(values)) / deviation(values);
    expect((await statmap(output, 'mean', 't'))[2]).toBeCloseTo(expectedT, 4);
    const middle = pearson(FD.toSpliced(2, 1), AGES.toSpliced(2, 1));
    const [a, , c] = rowsOf(groupFile(output, 'atlas-X_stat-qcfc_relmat.tsv'));
    expect([a.b, a.c, c.a, c.b].map(Number)).toEqual(
      [1, middle, middle, -1].map((r) => expect.closeTo(r, 10)),
    );
    const [quality] = rowsOf(groupFile(output, 'quality.tsv'));
    // The edges are 10, 40 and 30 mm long, and their QC-FC ranks are 3, 2 and 1.
    expect(
      [quality.qcfc_median, quality.qcfc_significant, quality.qcfc_distance].map(Number),
    ).toEqual([1, 2 / 3, -0.5].map((value) => expect.closeTo(value, 10)));
  });

  it('follows renamed outputs, compares strategies, and leaves out an unfinished run', async () => {
    const [input, output] = [await tinyStudy({ participantCount: 3 }), temporaryFolder()];
    const sink = { substitutions: [['_stat-', '_meas-']] };
    const strategy = ['none', '24P'];
    await runParticipant(input, output, { strategy, measures: 'dcw', sink });
    const record = join(output, '24P/logs/runs/sub-02_task-rest_space-MNI152NLin2009cAsym.json');
    writeFileSync(record, JSON.stringify({ ...jsonOf(record), status: 'writing' }));

    const { analyses, report } = await runGroup(input, output, { permutations: 0, sink });
    expect(analyses.map((each) => [each.strategy, each.participants.length])).toEqual([
      ['none', 3],
      ['24P', 2],
    ]);
    expect(analyses[1].excluded[0].reason).toContain('did not finish');
    expect(analyses[0].outputs.join()).toContain('_contrast-mean_meas-t_desc-dcw');
    const quality = analyses[1].outputs.find((file) => file.endsWith('quality.tsv'));
    expect(rowsOf(quality).map((row) => row.strategy)).toEqual(strategy);
    expect(report).toBe(join(output, 'group.html'));
    expect(readFileSync(report, 'utf8')).toMatch(
      /different participants[^]*"[./]*24P\/group\.html"/,
    );
    expect(readFileSync(join(output, '24P/group.html'), 'utf8')).toMatch(/\.\.\/none\/group\.html/);
    const one = await runGroup(input, output, { strategy: '24P', dryRun: true });
    expect(one.report).toBe(join(output, '24P/group.html'));
  });
});

it('leaves out the correlation with motion if the QC tables have no mean FD', async () => {
  const { input, output } = await groupStudy(() => ({}), 3);
  for (const path of listFiles(output).filter((each) => each.endsWith('_qc.tsv')))
    writeFiles(output, { [path]: 'retained_seconds\n300\n' });
  const { analyses } = await runGroup(input, output, { permutations: 0 });
  expect(analyses[0].outputs.join()).toContain('stat-t_');
  expect(analyses[0].outputs.join()).not.toContain('fdCorrelation');
});
