import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { simulateStudy } from '../../src/demo/study.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { runGroup } from '../../src/levels/group/group.js';
import { runParticipant } from '../../src/levels/participant/participant.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { valuesOf } from '../support/images.js';

const GROUP = 'task-rest_space-MNI152NLin2009cAsym';
const MEASURES = ['dcb', 'dcw', 'ecw', 'lfcdw'];
const stem = (label) => `sub-${label}/func/sub-${label}_task-rest_space-MNI152NLin2009cAsym`;
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe('the planted effects', () => {
  const dir = temporaryFolder();
  let truth;

  /** For each voxel of the mask, its value in each participant. */
  async function readMaps(output, name, participants = truth.participants) {
    const maps = await Promise.all(
      participants.map(({ label }) =>
        readVolume(join(dir, output, `${stem(label)}_${name}_boldmap.nii.gz`)),
      ),
    );
    return Array.from(truth.mask.voxels, (voxel) => maps.map(({ values }) => values[voxel]));
  }

  /** The share of hub voxels among as many voxels from the top of the mean map. */
  function hubShareOfTop(maps) {
    const ranked = maps.map((values, node) => [sum(values), truth.mask.voxels[node]]);
    const top = ranked.sort(([a], [b]) => b - a).slice(0, truth.hubVoxels.length);
    return top.filter(([, voxel]) => truth.hubVoxels.includes(voxel)).length / top.length;
  }

  // The demo's study on a coarser grid, to keep the suite quick. Coarser still, and motion fades.
  beforeAll(async () => {
    truth = await simulateStudy(join(dir, 'in'), { voxelSizeMm: 7 });
    const settings = { measures: MEASURES };
    const { runs } = await runParticipant(join(dir, 'in'), join(dir, 'out'), settings);
    expect(runs.map(({ status, error }) => error ?? status)).toEqual(Array(12).fill('done'));
  });

  it.each(MEASURES)('puts the hubs on top of %s', async (measure) => {
    expect(hubShareOfTop(await readMaps('out', `stat-${measure}_desc-zstd`))).toBeGreaterThan(0.8);
  });

  it('hides the hubs until the confounds are removed', async () => {
    const few = truth.participants.slice(0, 2);
    const participantLabel = few.map(({ label }) => label);
    const settings = { participantLabel, strategy: 'none', measures: 'dcw' };
    await runParticipant(join(dir, 'in'), join(dir, 'raw'), settings);
    expect(hubShareOfTop(await readMaps('raw', 'stat-dcw_desc-zstd', few))).toBeLessThan(0.2);
    expect(hubShareOfTop(await readMaps('out', 'stat-dcw_desc-zstd', few))).toBeGreaterThan(0.8);
  });

  it('has an age effect that survives family-wise correction', async () => {
    const settings = { model: 'age', measures: 'dcw', permutations: 200 };
    await runGroup(join(dir, 'in'), join(dir, 'out'), settings);
    const read = (stat) =>
      valuesOf(join(dir, `out/group/${GROUP}_contrast-age_stat-${stat}_desc-dcw_statmap.nii.gz`));
    const t = await read('t');
    for (const p of [await read('pFwe'), await read('pTfce')]) {
      const found = truth.ageEffectVoxels.filter((voxel) => p[voxel] < 0.05 && t[voxel] < 0);
      expect(found.length).toBeGreaterThan(2);
    }
  });
});

describe('simulateStudy', () => {
  it('writes the same files for a seed, and other series for another', async () => {
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map(async (seed) => {
        const dir = temporaryFolder();
        const options = {
          participantCount: 1,
          runsPerParticipant: 2,
          voxelSizeMm: 20,
          volumeCount: 10,
          seed,
        };
        const { boldFiles } = await simulateStudy(dir, options);
        const read = (file) => readFileSync(join(dir, file), 'base64');
        return {
          all: listFiles(dir).map(read),
          bold: boldFiles.map((file) => read(relative(dir, file))),
        };
      }),
    );
    expect(again).toEqual(first);
    expect(new Set([...first.bold, ...other.bold]).size).toBe(4);
  });
});

describe('boldhub demo', () => {
  it('simulates, says so, takes options, and may use its own folder again', async () => {
    const cwd = temporaryFolder({
      'boldhub-demo/.boldhub-demo': '',
      'boldhub-demo/input/README': '',
    });
    const { exitCode, stdout } = await runCli(
      ['demo', '--participant-label', '02', '--measures', 'dcw'],
      { cwd },
    );
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/Analysed 1 of 1 run in [^]*The data is simulated/);
    expect(stdout).toMatch(/The group report is .*boldhub-demo\/output\/group\.html\n$/);
    const description = join(cwd, 'boldhub-demo/input/dataset_description.json');
    expect(readFileSync(description, 'utf8')).toContain('This data is simulated');
    const names = [
      'desc-denoised_bold.nii.gz',
      'design.tsv',
      'outliers.tsv',
      'qc.tsv',
      'desc-centrality_mask.nii.gz',
      'stat-dcw_boldmap.nii.gz',
      'stat-dcw_desc-zstd_boldmap.nii.gz',
      'stat-dcw_desc-smZstd_boldmap.nii.gz',
    ];
    expect(listFiles(join(cwd, 'boldhub-demo/output'))).toEqual(
      expect.arrayContaining(names.map((name) => `${stem('02')}_${name}`)),
    );
  });

  it('leaves alone a folder that it did not make', async () => {
    const dir = temporaryFolder({ 'thesis.txt': 'Mine.' });
    const { exitCode, stderr } = await runCli(['demo', dir]);
    expect(exitCode).toBe(73);
    expect(stderr).toContain('files that the demo did not make');
    expect(listFiles(dir)).toEqual(['thesis.txt']);
  });

  it('checks the settings before it writes', async () => {
    const dir = temporaryFolder();
    expect((await runCli(['demo', dir, '--high-pass', '0.2'])).exitCode).toBe(64);
    expect(listFiles(dir)).toEqual([]);
  });
});
