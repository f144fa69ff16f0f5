import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readLabelTable } from '../../src/formats/label-table.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { parcellate } from '../../src/geometry/parcellation.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { deviation, largestDifference, mean, valuesOf, volumesOf } from '../support/images.js';
import * as naive from '../support/naive-centrality.js';
import { rowsOf, runFile, tinyStudy } from '../support/study.js';

const names = Array.from({ length: 13 }, (_, at) => `area ${at + 1}`);
const covered = names.slice(0, 12);
let study, folder, atlas, labels, space;

/** Twelve parcels inside the brain, labelled 10 to 120, and one that is mostly outside it. */
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1 });
  const maskFile = runFile(study, 'desc-brain_mask.nii.gz');
  const brain = await valuesOf(maskFile);
  labels = Int32Array.from(brain, (inside, voxel) =>
    inside ? 10 + 10 * (Math.floor(voxel / 30) % 12) : 130,
  );
  labels[brain.indexOf(1)] = 130;
  folder = temporaryFolder({
    'Areas.csv': names.map((name, at) => `${10 * (at + 1)},${name}`).join('\n'),
  });
  atlas = join(folder, 'Areas_space-MNI152NLin2009cAsym.nii.gz');
  ({ space } = await readNiftiHeader(maskFile));
  await writeVolume(atlas, space, labels);
});

describe('a run with an atlas', () => {
  const rules = ['--degree-threshold', 'sparsity=0.2', '--eigenvector-threshold', 'none'];
  const flags = [...rules, '--save-graph', 'parcels', 'voxels'];
  let output, r;
  const table = (ending) => rowsOf(runFile(output, `atlas-Areas_${ending}.tsv`));
  const matrix = (ending) =>
    table(ending)
      .slice(0, 12)
      .map((row) => covered.map((name) => Number(row[name])));

  beforeAll(async () => {
    output = temporaryFolder();
    const { exitCode, stderr } = await runCli([
      study,
      output,
      'participant',
      '--atlas',
      atlas,
      ...flags,
    ]);
    expect(exitCode, stderr).toBe(0);
    expect(stderr).toMatch(/1 of 13 parcels are n\/a/);
    const rows = table('stat-mean_timeseries');
    const values = Float32Array.from(
      covered.flatMap((name) => rows.map((row) => Number(row[name]))),
    );
    r = naive.correlationMatrix({ values, seriesCount: 12, volumeCount: rows.length });
  });

  it("has each parcel's mean series", async () => {
    const volumes = await volumesOf(runFile(output, 'desc-denoised_bold.nii.gz'));
    const expected = volumes.map((volume) =>
      mean(volume.filter((_, voxel) => labels[voxel] === 30)),
    );
    const rows = table('stat-mean_timeseries');
    expect(
      largestDifference(
        rows.map((row) => Number(row['area 3'])),
        expected,
      ),
    ).toBeLessThan(1e-6 * deviation(expected));
    expect(new Set(rows.map((row) => row['area 13']))).toEqual(new Set(['n/a']));
  });

  it('has the matrices and the centrality of the definitions', async () => {
    const edges = naive.edgesOf(r, { kind: 'sparsity', value: 0.2 });
    expect(edges).toHaveLength(13);
    expect(
      largestDifference(matrix('stat-pearsoncorrelation_relmat').flat(), r.flat()),
    ).toBeLessThan(1e-12);
    const thresholded = matrix('stat-pearsoncorrelation_desc-thresholded_relmat');
    expect(
      largestDifference(thresholded.flat(), naive.adjacency(12, edges, true).flat()),
    ).toBeLessThan(1e-12);

    const rows = table('centrality');
    const column = (name) => rows.slice(0, 12).map((row) => Number(row[name]));
    const counts = naive.rowSums(naive.adjacency(12, edges, false));
    expect(column('dcb')).toEqual(counts);
    expect(
      largestDifference(
        column('dcb_zstd'),
        counts.map((count) => (count - mean(counts)) / deviation(counts)),
      ),
    ).toBeLessThan(1e-12);
    const { vector } = naive.leadingVector(r.map((row) => row.map((value) => (1 + value) / 2)));
    expect(largestDifference(column('ecw'), vector)).toBeLessThan(1e-8);
    expect(rows[12]).toMatchObject({ index: '130', name: 'area 13', dcb: 'n/a' });
    const painted = await valuesOf(runFile(output, 'atlas-Areas_stat-dcb_boldmap.nii.gz'));
    expect(Array.from(painted)).toEqual(Array.from(labels, (label) => counts[label / 10 - 1] ?? 0));
  });

  it('writes what a dry run names', async () => {
    const { stdout } = await runCli([
      study,
      output,
      'participant',
      '--atlas',
      atlas,
      ...flags,
      '--dry-run',
    ]);
    const named = stdout.match(/(?<= {4})sub-01\/\S+/g).sort();
    expect(named).toEqual(listFiles(output).filter((file) => file.startsWith('sub-01/')));
    expect(named.filter((file) => /graph_relmat\.(mat|png)$/.test(file))).toHaveLength(4);
  });
});

it("keeps a parcel's name from becoming a spreadsheet formula", async () => {
  const table = ['index\tname', ...names.map((_, at) => `${10 * (at + 1)}\t=cmd|${at}`)].join('\n');
  const config = temporaryFolder({ 'names.tsv': table, 'config.yml': 'atlasLabels: names.tsv' });
  const output = temporaryFolder();
  const flags = ['--atlas', atlas, '--config', join(config, 'config.yml'), '--measures', 'none'];
  expect((await runCli([study, output, 'participant', ...flags])).exitCode).toBe(0);
  const [row] = rowsOf(runFile(output, 'atlas-Areas_stat-pearsoncorrelation_relmat.tsv'));
  for (const cell of [row.node, Object.keys(row)[1]])
    expect(cell).toMatch(/^[^=+@-].*=cmd\|0|^'=cmd\|0/);
});

it('counts what lies outside the field of view as not covered', () => {
  const row = (length) => ({
    shape: [length, 1, 1],
    affine: [
      [2, 0, 0, 0],
      [0, 2, 0, 0],
      [0, 0, 2, 0],
    ],
  });
  const wide = { grid: row(6), values: Float64Array.of(1, 1, 2, 2, 2, 2), labels: [1, 2] };
  const parcels = parcellate(wide, { grid: row(3), voxels: Int32Array.of(1, 2) });
  expect(parcels.map(({ coverage, centreMm }) => [coverage, centreMm[0]])).toEqual([
    [0.5, 1],
    [0.25, 7],
  ]);
});

it('refuses an interpolated atlas, and a table that lacks labels', async () => {
  const blurred = join(folder, 'blurred.nii');
  await writeVolume(
    blurred,
    space,
    Float32Array.from(labels, (label) => label + 0.3),
  );
  const first = await runCli([study, temporaryFolder(), 'participant', '--atlas', blurred]);
  expect([first.exitCode, first.stderr]).toEqual([
    65,
    expect.stringMatching(/expected whole numbers/),
  ]);
  await writeVolume(join(folder, 'short.nii'), space, labels);
  writeFileSync(join(folder, 'short.tsv'), 'index\tname\n10\ta\n');
  const second = await runCli([
    study,
    temporaryFolder(),
    'participant',
    '--atlas',
    join(folder, 'short.nii'),
  ]);
  expect([second.exitCode, second.stderr]).toEqual([
    65,
    expect.stringMatching(/no name for 12 of/),
  ]);
});

it.each([
  'name\tcolor\tIndex\nleft\tred\t1\nright\tblue\t2\n',
  '\ufeff1;left\r\n2;right\r\n',
  '# A look-up table\n1  left  10 20 30 0\n2  right 10 20 30 0\n',
])('reads the label table %j', async (text) => {
  const file = join(temporaryFolder({ table: text }), 'table');
  expect([...(await readLabelTable(file)).names]).toEqual([
    [1, 'left'],
    [2, 'right'],
  ]);
});
