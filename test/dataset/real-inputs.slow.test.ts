import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { valuesOf, volumesOf } from '../support/images.js';
import { confoundsFile, copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const BOLD = 'desc-preproc_bold.nii.gz';
const anatomy = (dataset, ending) =>
  join(dataset, `sub-01/anat/sub-01_space-MNI152NLin2009cAsym_${ending}`);

async function analyse(input, flags = [], config = {}) {
  const folder = temporaryFolder({ 'config.json': JSON.stringify(config) });
  const output = join(folder, 'out');
  const rest = ['--measures', 'dcw', '--config', join(folder, 'config.json'), ...flags];
  const { exitCode, stderr } = await runCli([input, output, 'participant', ...rest]);
  if (exitCode !== 0) return { stderr };
  const bytes = readFileSync(runFile(output, 'desc-denoised_bold.nii.gz'), 'base64');
  return { stderr, bytes, sidecar: jsonOf(runFile(output, 'desc-denoised_bold.json')) };
}

function expectSame(actual, expected) {
  expect(actual.bytes, actual.stderr).toBeDefined();
  expect(actual.bytes === expected.bytes, expected.stderr).toBe(true);
}

const tsv = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.join('\t')}\n`).join('');
const edited = (row, pattern, value) =>
  Object.fromEntries(
    Object.entries(row).map(([key, old]) => [key, pattern.test(key) ? value : old]),
  );

let study, table, volumes, header;
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1, voxelSizeMm: 10 });
  table = rowsOf(confoundsFile(study));
  header = await readNiftiHeader(runFile(study, BOLD));
  volumes = (await volumesOf(runFile(study, BOLD))).map((values) => Float32Array.from(values));
});

const writeImage = (file, all) =>
  writeVolumes(file, header.space, all, { ...header, volumeCount: all.length });

describe('truncation of preprocessed input', () => {
  const MOTION = ['rot_x', 'rot_y', 'rot_z', 'trans_x', 'trans_y', 'trans_z'];
  const FLAGS = ['--start-tr', '5', '--stop-tr', '97'];

  /** Volumes `from` to `to` of a run that ends in three blank ones, with every kind of file for them. */
  async function part(from, to) {
    const folder = copyOf(study);
    const cut = (all) => all.slice(from, to + 1);
    const blanked = volumes.map((values, time) => (time > 97 ? values.map(() => 1) : values));
    await writeImage(runFile(folder, BOLD), cut(blanked));
    await writeImage(join(folder, 'own.nii.gz'), cut(volumes.toReversed()));
    const rows = cut(table);
    rows[0] = edited(rows[0], /derivative1|dvars|rmsd|framewise/, 'n/a');
    writeFileSync(confoundsFile(folder), tsv(rows));
    const times = cut([...table.keys()]);
    writeFiles(folder, {
      'motion.par': rows.map((row) => `${MOTION.map((name) => row[name]).join(' ')}\n`).join(''),
      'own.tsv': tsv(times.map((time) => ({ wave: Math.sin(time / 3) }))),
      'flags.tsv': tsv(times.map((time) => ({ outlier: Number(time === 40) }))),
      'mixing.tsv': times.map((time) => `${Math.sin(time / 2)}\t${Math.cos(time / 5)}\n`).join(''),
      'noise.csv': '1\n',
    });
    return folder;
  }

  let whole, short;
  beforeAll(async () => ([whole, short] = [await part(0, 100), await part(5, 97)]));

  it('is advised for volumes without signal', async () => {
    expect((await analyse(whole)).sidecar.Warnings.join()).toMatch(/98 to 100 .* --stop-tr 97/);
  });

  const own = {
    regressors: [
      'motion',
      { table: { template: 'custom' } },
      { image: { template: 'densityMap' } },
    ],
    censor: { template: 'censoring' },
  };
  const templates = {
    motion: 'motion.par',
    custom: 'own.tsv',
    densityMap: 'own.nii.gz',
    censoring: 'flags.tsv',
  };
  it.each([
    ['the confounds table', {}],
    ['motion, censoring and regressor files', { strategies: { own }, select: { templates } }],
    [
      'a mixing matrix',
      {
        aroma: 'nonaggr',
        select: { templates: { aromaMixing: 'mixing.tsv', aromaNoise: 'noise.csv' } },
      },
    ],
  ])('cuts %s too', async (_, config) => {
    const cut = await analyse(whole, FLAGS, config);
    expectSame(cut, await analyse(short, [], config));
    expect(cut.sidecar.PreprocessingResults).toEqual({ FirstVolume: 5, LastVolume: 97 });
    expect(cut.stderr).not.toMatch(/no signal/);
  });

  it('refuses a table that is cut already', async () => {
    const mixed = copyOf(whole);
    writeFileSync(confoundsFile(mixed), readFileSync(confoundsFile(short)));
    expect((await analyse(mixed, FLAGS)).stderr).toMatch(/93 rows .* has 101 volumes/);
  });
});

it('refuses a run that is too short for its band', async () => {
  const folder = copyOf(study);
  writeFileSync(runFile(folder, 'desc-preproc_bold.json'), '{"RepetitionTime": 0.05}');
  expect((await analyse(folder)).stderr).toMatch(
    /0.05 s, this run of 5.1 s is too short for the band/,
  );
});

it('computes an empty column as it does a missing one', async () => {
  const [empty, missing] = [copyOf(study), copyOf(study)];
  writeFileSync(confoundsFile(empty), tsv(table.map((row) => edited(row, /^csf/, 'n/a'))));
  const without = (row) =>
    Object.fromEntries(Object.entries(row).filter(([key]) => !/^csf/.test(key)));
  writeFileSync(confoundsFile(missing), tsv(table.map(without)));
  const result = await analyse(empty);
  expectSame(result, await analyse(missing));
  expect(result.sidecar.Fallbacks.join()).toMatch(/csf has no values.*CSF signal was computed/);
});

it('takes the tissues of a segmentation by its table', async () => {
  const maps = copyOf(study);
  const motionOf = (row) => Object.entries(row).filter(([key]) => /^(trans|rot)_/.test(key));
  writeFileSync(confoundsFile(maps), tsv(table.map((row) => Object.fromEntries(motionOf(row)))));
  const labelled = copyOf(maps);
  const labels = new Uint8Array(volumes[0].length);
  for (const [tissue, label] of Object.entries({ GM: 2, CSF: 1, WM: 3 })) {
    const file = anatomy(labelled, `label-${tissue}_probseg.nii.gz`);
    (await valuesOf(file)).forEach((value, voxel) => value >= 0.5 && (labels[voxel] = label));
    rmSync(file);
  }
  await writeVolume(anatomy(labelled, 'dseg.nii.gz'), header.space, labels);
  writeFileSync(anatomy(labelled, 'dseg.tsv'), 'index\tname\n1\tCSF\n2\tGM\n3\tWhite Matter\n');
  const result = await analyse(labelled);
  expectSame(result, await analyse(maps));
  expect(result.sidecar.Fallbacks.join()).toMatch(/WM is 3, CSF is 1/);
});
