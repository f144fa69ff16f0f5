import { copyFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { voxelSizesMm } from '../../src/geometry/grid.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, largestDifference, mean, valuesOf, volumesOf } from '../support/images.js';
import * as raw from '../support/raw-study.js';
import { copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const { rawFile } = raw;
const QUICK = ['--skip-bids-validator', '--n-cpus', '1'];
/** The denoised image is then the preprocessed one, less its mean. */
const PLAIN = [
  ...QUICK,
  ...'--strategy none --high-pass 0 --low-pass 0 --measures none'.split(' '),
];

async function analyse(input, flags, preprocessing = undefined, output = temporaryFolder()) {
  const folder = temporaryFolder({ 'config.json': JSON.stringify({ preprocessing }) });
  const config = ['--config', join(folder, 'config.json')];
  const result = await runCli([input, output, 'participant', ...config, ...flags]);
  return { ...result, output, text: (result.stdout + result.stderr).replace(/\s+/g, ' ') };
}

async function outputOf(...args) {
  const { exitCode, text, output } = await analyse(...args);
  expect(exitCode, text).toBe(0);
  return output;
}

const confoundsOf = (output) => rowsOf(rawFile(output, 'desc-confounds_timeseries.tsv'));
const columnOf = (output, name) => confoundsOf(output).map((row) => Number(row[name]));
const sidecarOf = (output) => jsonOf(rawFile(output, 'desc-denoised_bold.json'));
const steady = (values) => values.slice(raw.BRIGHT_VOLUMES);

let moving, still;
beforeAll(async () => {
  moving = await raw.rawStudy();
  still = await raw.rawStudy({ moves: false });
}, 60_000);

describe('a raw dataset with no flags', () => {
  let output;
  beforeAll(async () => void (output = await outputOf(moving, [])), 60_000);

  test('the confounds table has the motion that was simulated', () => {
    const poses = Array.from({ length: raw.RAW_VOLUMES }, (_, t) => raw.poseAt(t));
    ['trans_x', 'trans_y', 'trans_z', 'rot_z'].forEach((name, index) => {
      const found = centred(steady(columnOf(output, name)));
      const truth = centred(steady(poses.map((pose) => pose[index])));
      const rms = Math.sqrt(mean(found.map((value, t) => (value - truth[t]) ** 2)));
      expect(rms, name).toBeLessThan(index < 3 ? 0.1 : (0.1 * Math.PI) / 180);
    });
  });

  test("it has fMRIPrep's names, and n/a where there is no volume before", () => {
    const [first, second, third] = confoundsOf(output);
    expect(Object.keys(first).filter((name) => /^(trans|rot)_/.test(name))).toHaveLength(24);
    for (const name of [
      'framewise_displacement',
      'rmsd',
      'dvars',
      'std_dvars',
      'rot_x_derivative1',
    ]) {
      expect(first[name]).toBe('n/a');
      expect(Number(second[name])).not.toBeNaN();
    }
    const step = (name) => Math.abs(third[name] - second[name]);
    const power = [...'xyz'].reduce(
      (sum, a) => sum + step(`trans_${a}`) + 50 * step(`rot_${a}`),
      0,
    );
    expect(Number(third.framewise_displacement)).toBeCloseTo(power, 10);
    expect([first, second, third].map((row) => row.non_steady_state_outlier01)).toEqual([...'010']);
  });

  test('the bright first volumes are dropped, and stay out of the mean and the grand mean', async () => {
    expect(sidecarOf(output).DegreesOfFreedom.Dummy).toBe(raw.BRIGHT_VOLUMES);
    expect(mean(steady(columnOf(output, 'global_signal')))).toBeCloseTo(10_000, 1);
    const image = await valuesOf(rawFile(output, 'desc-mean_boldref.nii.gz'));
    expect(mean(image.filter((value) => value !== 0))).toBeCloseTo(10_000, 1);
  });

  test('the mask is the head', async () => {
    const mask = await valuesOf(rawFile(output, 'desc-brain_mask.nii.gz'));
    const radii = raw.placesOf(raw.RAW_GRID).map(raw.radiusAt);
    expect(radii.filter((radius, at) => (mask[at] ? radius > 1.15 : radius < 0.85))).toEqual([]);
  });

  test('every sidecar says what was done, and names the raw dataset', () => {
    const sidecars = listFiles(output).filter((file) => /^sub-.*\.json$/.test(file));
    expect(sidecars.length).toBeGreaterThan(20);
    for (const file of sidecars) {
      const { Preprocessing, Fallbacks } = jsonOf(join(output, file));
      expect(Preprocessing, file).toMatchObject({ Input: 'raw', Realign: true });
      expect(Fallbacks.join(), file).toContain('no distortion correction');
    }
    const { Sources, Regressors } = sidecarOf(output);
    expect(Sources[0]).toBe('bids:raw:sub-01/func/sub-01_task-rest_bold.nii.gz');
    expect(Regressors).toHaveLength(29);
    expect(jsonOf(join(output, 'dataset_description.json')).DatasetLinks).toHaveProperty('raw');
  });

  test('a dry run names the same files, and writes none', async () => {
    const dry = await analyse(moving, [...QUICK, '--dry-run']);
    for (const file of listFiles(join(output, 'sub-01/func'))) {
      if (!file.endsWith('.json')) expect(dry.text).toContain(file);
    }
    expect(listFiles(dry.output)).toEqual([]);
  });

  test("the group level warns of maps in a run's own space, and of this route's limits", async () => {
    const { exitCode, stderr } = await runCli([moving, output, 'group']);
    expect(exitCode, stderr).toBe(0);
    expect(stderr).toMatch(/standard/);
    expect(readFileSync(join(output, 'group.html'), 'utf8')).toMatch(/distortion/);
  });
});

describe('the switches', { timeout: 60_000 }, () => {
  /** How far two neighbouring slices are from the wave at this time within the volume, as a share of it. */
  async function waveError(preprocessing, tzeroSeconds, input = still) {
    const output = await outputOf(input, PLAIN, { realign: false, ...preprocessing });
    const volumes = await volumesOf(rawFile(output, 'desc-denoised_bold.nii.gz'));
    const means = await valuesOf(rawFile(output, 'desc-mean_boldref.nii.gz'));
    const truth = centred(
      volumes.map((_, t) => raw.waveAt((t + raw.BRIGHT_VOLUMES) * 2 + tzeroSeconds)),
    );
    const errors = [10, 11].map((slice) => {
      const voxel = 12 + 24 * (13 + 26 * slice);
      const squares = volumes.map((volume, t) => (volume[voxel] / means[voxel] - truth[t]) ** 2);
      return Math.sqrt(mean(squares.slice(5, -5)));
    });
    return { error: Math.max(...errors) / 0.01, output };
  }

  test('slice timing brings the slices to one time', async () => {
    // The noise alone is 0.1 of the wave.
    expect((await waveError({}, 0.95)).error).toBeLessThan(0.13);
    expect((await waveError({ sliceTiming: 'off' }, 0.95)).error).toBeGreaterThan(0.16);
  });

  test('without slice times there is a fallback, an error or a named pattern', async () => {
    const untimed = await raw.rawStudy({ moves: false, metadata: {} });
    const { output } = await waveError({}, 0, untimed);
    expect(sidecarOf(output).Fallbacks.join()).toContain('SliceTiming');
    expect(sidecarOf(output).PreprocessingResults.SliceTimingCorrected).toBe(false);
    expect((await analyse(untimed, [...PLAIN, '--slice-timing', 'on'])).exitCode).not.toBe(0);
    const named = await waveError({ sliceTiming: 'alt+z', tzeroSeconds: 0 }, 0, untimed);
    expect(named.error).toBeLessThan(0.13);
  });

  test('with every step off, the truncated input comes back', async () => {
    const output = await outputOf(moving, [...PLAIN, '--start-tr', '1', '--stop-tr', '60'], {
      ...{ detectNonSteadyState: false, sliceTiming: 'off', realign: false },
      ...{ automask: false, scaleGrandMean: false, voxelScale: 10 },
    });
    const file = rawFile(output, 'desc-denoised_bold.nii.gz');
    const found = await volumesOf(file);
    const input = (await volumesOf(rawFile(moving, 'bold.nii.gz'))).slice(1, 61);
    for (const voxel of [0, 6000, 6563]) {
      const [actual, expected] = [found, input].map((all) => all.map((volume) => volume[voxel]));
      expect(largestDifference(actual, centred(expected))).toBeLessThan(1e-3);
    }
    expect(voxelSizesMm((await readNiftiHeader(file)).grid)).toEqual([60, 60, 60]);
    expect(confoundsOf(output)[0]).not.toHaveProperty('trans_x');
  });

  test('--mask limits the nodes and --atlas gives parcels, within the automask', async () => {
    const file = join(temporaryFolder(), 'halves.nii');
    const labels = Uint8Array.from(raw.placesOf(raw.RAW_GRID), ([x, y, z]) =>
      z > 0 && raw.radiusAt([x, y, z]) < 0.7 ? (x > 0 ? 2 : 1) : 0,
    );
    await writeVolume(file, spaceOfGrid(raw.RAW_GRID), labels);
    const flags = [...QUICK, '--strategy', 'none', '--measures', 'dcw', '--mask', file];
    const output = await outputOf(still, [...flags, '--atlas', file], { realign: false });
    const nodes = await valuesOf(rawFile(output, 'desc-centrality_mask.nii.gz'));
    expect(largestDifference(nodes, labels.map(Math.sign))).toBe(0);
    const brain = await valuesOf(rawFile(output, 'desc-brain_mask.nii.gz'));
    expect(mean(brain)).toBeGreaterThan(2 * mean(nodes));
    expect(rowsOf(rawFile(output, 'atlas-halves_centrality.tsv'))).toHaveLength(2);
  });

  test('a chosen reference volume has no motion', async () => {
    const settings = { sliceTiming: 'off', realignTo: 11, twoPass: false };
    const shifts = columnOf(await outputOf(moving, PLAIN, settings), 'trans_z');
    const truth = shifts.map((_, t) => raw.poseAt(t)[2] - raw.poseAt(11)[2]);
    expect(largestDifference(steady(shifts), steady(truth))).toBeLessThan(0.1);
  });

  test('--despike cuts a spike', async () => {
    const spiked = await raw.rawStudy({ moves: false, spikeAt: 30 });
    const settings = { sliceTiming: 'off', realignTo: 'median' };
    const peak = async (flags) =>
      columnOf(await outputOf(spiked, [...PLAIN, ...flags], settings), 'global_signal')[30];
    expect(await peak([])).toBeGreaterThan(11_500);
    expect(await peak(['--despike'])).toBeLessThan(10_600);
  });

  test('--despike changes preprocessed input too, and is recorded', async () => {
    const study = await tinyStudy({ participantCount: 1 });
    const outputs = [await outputOf(study, PLAIN), await outputOf(study, [...PLAIN, '--despike'])];
    const sidecars = outputs.map((each) => jsonOf(runFile(each, 'desc-denoised_bold.json')));
    expect(sidecars.map((each) => each.Preprocessing?.Despike)).toEqual([undefined, true]);
    const [before, after] = outputs.map((each) => rowsOf(runFile(each, 'qc.tsv'))[0]);
    expect(Number(after.mean_dvars_initial)).toBeLessThan(Number(before.mean_dvars_initial));
  });

  test('strategies share one preprocessing, which is cached', async () => {
    const flags = [...QUICK, '--measures', 'none', '-w', temporaryFolder()];
    const { exitCode, text } = await analyse(moving, [...flags, '--strategy', '24P', 'gsr_only']);
    expect(exitCode, text).toBe(0);
    expect(text.match(/: preprocess \(/g)).toHaveLength(1);
    expect(text.match(/: denoise \(/g)).toHaveLength(2);
    expect((await analyse(moving, flags)).text).toContain('preprocess is cached');
  });
});

describe('what is wrong is said before any work', { timeout: 60_000 }, () => {
  test('invalid BIDS exits with 16, unless the validator is skipped', async () => {
    const input = copyOf(still);
    writeFiles(input, { 'sub-01/func/notes.txt': 'Not BIDS.' });
    const { exitCode, text } = await analyse(input, ['--dry-run']);
    expect([exitCode, text]).toEqual([16, expect.stringContaining('notes.txt')]);
    await outputOf(input, ['--dry-run', '--skip-bids-validator']);
  });

  test.each([
    [['--strategy', '36P'], {}, 'tissue maps (CSF and WM), and raw input has none'],
    [[], { realign: false }, 'realignment is off'],
    [['--start-tr', '79'], {}, 'leaves 1 of'],
    [['--stop-tr', '20'], {}, 'Too few volumes to denoise'],
    [['--realign-to', '80'], {}, 'has 80 volumes'],
    [['--despike', '--stop-tr', '9'], {}, 'Despiking needs'],
    [['--mem-gb', '0.15'], {}, '--mem-gb'],
  ])('%j %j', async (flags, settings, message) => {
    const { exitCode, text } = await analyse(still, [...QUICK, '--dry-run', ...flags], settings);
    expect(text).toContain(message);
    expect(exitCode).not.toBe(0);
  });

  test("phase images are left out; echoes and fMRIPrep's folder are pointed out", async () => {
    const input = copyOf(still);
    const magnitude = rawFile(input, 'echo-1_part-mag_bold.nii.gz');
    renameSync(rawFile(input, 'bold.nii.gz'), magnitude);
    copyFileSync(magnitude, rawFile(input, 'echo-1_part-phase_bold.nii.gz'));
    writeFiles(input, { 'derivatives/fmriprep/dataset_description.json': '{}' });
    const { exitCode, text } = await analyse(input, [...QUICK, '--dry-run']);
    expect(exitCode).toBe(0);
    expect(text).toContain('part-mag_desc-denoised');
    expect(text).not.toContain('part-phase_desc-denoised');
    for (const part of [
      'not being magnitude',
      'Echoes are not',
      join(input, 'derivatives/fmriprep'),
    ])
      expect(text).toContain(part);
  });
});

test('--template brings two heads together for the group level', { timeout: 120_000 }, async () => {
  // The second head sticks out of the top of its image.
  const offsetsMm = [
    [6, -5, 0],
    [-7, 4, 26],
  ];
  const input = await raw.rawStudy({ offsetsMm });
  const flags = [...QUICK, '--template', await raw.rawTemplate(), '--template-resolution', '8'];
  flags.push('--measures', 'dcw', '--degree-threshold', 'none');
  const output = await outputOf(input, flags);
  for (const [index, offset] of offsetsMm.entries()) {
    const fileOf = (ending) => rawFile(output, `space-Phantom_${ending}`, `0${index + 1}`);
    const matrix = readFileSync(fileOf('from-boldref_to-template_mode-image_xfm.txt'), 'utf8');
    const shift = matrix.split('\n', 3).map((line) => Number(line.split(' ')[3]));
    expect(largestDifference(shift, offset)).toBeLessThan(3);

    const { space } = await readNiftiHeader(fileOf('desc-denoised_bold.nii.gz'));
    expect([space.sformCode, ...voxelSizesMm(space.grid)]).toEqual([4, 8, 8, 8]);
    const image = await valuesOf(fileOf('desc-mean_boldref.nii.gz'));
    const inside = raw.placesOf(space.grid).filter((_, voxel) => image[voxel] !== 0);
    const [found, truth] = [[...image].filter((value) => value !== 0), inside.map(raw.headAt)];
    const scale = mean(truth) / mean(found);
    expect(mean(found.map((value, at) => Math.abs(value * scale - truth[at])))).toBeLessThan(30);
    expect(Math.max(...inside.map(([, , z]) => z + offset[2]))).toBeLessThan(60);
  }

  const group = () => runCli([input, output, 'group', '--n-cpus', '1']);
  const { exitCode, stderr } = await group();
  expect(exitCode, stderr).toBe(0);
  const map = 'group/task-rest_space-Phantom_contrast-mean_stat-effect_desc-dcw_statmap';
  expect(existsSync(join(output, `${map}.nii.gz`))).toBe(true);
  expect(jsonOf(join(output, `${map}.json`)).Preprocessing.Input).toBe('raw');

  await outputOf(input, [...flags, '--participant-label', '02'], { twoPass: false }, output);
  expect((await group()).stderr).toMatch(/does not mix preprocessing settings.*TwoPass/s);
});

test("the header's slice axis counts when no sidecar names one", async () => {
  const input = copyOf(still);
  const file = rawFile(input, 'bold.nii.gz');
  const image = gunzipSync(readFileSync(file));
  // Bits 4 and 5 of dim_info count the slice axis from 1.
  image[39] = 2 << 4;
  writeFileSync(file, gzipSync(image, { level: 1 }));
  const plan = () => analyse(input, [...PLAIN, '--dry-run']);
  expect((await plan()).text).toMatch(/SliceTiming has 20 .* 26/);
  const SliceTiming = Array.from({ length: 26 }, (_, slice) => slice / 13);
  const sidecar = { TaskName: 'rest', RepetitionTime: 2, SliceTiming };
  writeFiles(input, { 'task-rest_bold.json': JSON.stringify(sidecar) });
  expect((await plan()).exitCode).toBe(0);
});
