// 120 real participants, each with 200 parcels stored as voxels.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { zScore } from '../../src/methods/centrality/z-score.js';
import { normalScores } from '../../src/methods/stats/ranks.js';
import { errorRates, FAULTY_STUDIES, NULL_STUDIES } from '../methods/stats/null-studies.js';
import { runCli } from '../support/cli.js';
import { listFiles, referenceData, temporaryFolder } from '../support/folders.js';
import { largestDifference, mean, valuesOf } from '../support/images.js';
import { rowsOf } from '../support/study.js';

const INPUT = referenceData('groups/cni');
const EXPECTED = rowsOf(referenceData('groups/cni-expected/statsmodels.tsv'));

async function mapped(sparsity) {
  const output = temporaryFolder();
  const flags = `--strategy none --high-pass 0 --low-pass 0 --measures dcw --degree-threshold sparsity=${sparsity} --fwhm 0`;
  expect((await runCli([INPUT, output, 'participant', ...flags.split(' ')])).exitCode).toBe(0);
  return output;
}

/** For each kind of map, a function that draws a participant's difference from the mean of all. */
async function realErrors(output) {
  const files = listFiles(output).filter((path) => path.endsWith('_stat-dcw_boldmap.nii.gz'));
  expect(files).toHaveLength(120);
  const raw = await Promise.all(files.map((path) => valuesOf(join(output, path))));
  const drawing = (maps) => {
    const centres = maps[0].map((_, voxel) => mean(maps.map((map) => map[voxel])));
    return ({ integer }) =>
      maps[integer(maps.length)].map((value, voxel) => value - centres[voxel]);
  };
  return { z: drawing(raw.map(zScore)), rank: drawing(raw.map(normalScores)) };
}

describe('degree at sparsity 0.1', () => {
  let output, errors;
  beforeAll(async () => {
    output = await mapped(0.1);
    errors = await realErrors(output);
  });

  // prettier-ignore
  test.each([
    ['dx + age + sex', [], { t_dx: 'dxControlVsADHD t', t_age: 'age t', t_sex: 'sexMVsF t' }],
    ['dx * age + sex', [], { t_dx_by_age: 'dxControlVsADHDByAge t', t_dx_beside_interaction: 'dxControlVsADHD t' }],
    ['age_band + sex', [], { F_age_band: 'ageBand F', p_age_band: 'ageBand p' }],
    ['sex', ['--variance-groups', 'sex', '--group-maps', 'z'], { welch_sex: 'sexMVsF t', p_welch_sex: 'sexMVsF p' }],
  ])('agrees with statsmodels and SciPy on %s', async (model, flags, maps) => {
    const { exitCode } = await runCli([INPUT, output, 'group', '--model', model, '--permutations', '0', ...flags]);
    expect(exitCode).toBe(0);
    for (const [column, map] of Object.entries(maps)) {
      const [contrast, stat] = map.split(' ');
      const name = `task-rest_space-MNI152NLin6Asym_contrast-${contrast}_stat-${stat}_desc-dcw_statmap.nii.gz`;
      const values = await valuesOf(join(output, 'group', name));
      // The peers' own degree maps account for 7e-5 in t.
      expect(largestDifference(values, EXPECTED.map((row) => Number(row[column]))), column).toBeLessThan(2e-4);
    }
  });

  test.each(Object.keys(NULL_STUDIES))(
    'errs in at most a tenth of null studies of %s',
    async (name) => {
      const study = NULL_STUDIES[name];
      const { pFwe, pTfce } = await errorRates(study, errors[study.maps ?? 'z'], name);
      expect(Math.max(pFwe, pTfce)).toBeLessThanOrEqual(0.1);
    },
  );

  test.each(Object.keys(FAULTY_STUDIES))(
    'errs far more often for %s without its flags',
    async (name) => {
      const { pFwe, cautioned } = await errorRates(
        FAULTY_STUDIES[name],
        errors.z,
        `${name}, no flags`,
      );
      expect(pFwe).toBeGreaterThan(0.1);
      // Twins and coded sites show in the table, and not in the maps.
      if (!/twin|slope/.test(name)) expect(cautioned).toBeGreaterThan(0.95);
    },
  );
});

describe('degree at sparsity 0.01, where many parcels tie at no edge', () => {
  let errors;
  beforeAll(async () => (errors = await realErrors(await mapped(0.01))));

  test.each(Object.keys(NULL_STUDIES))(
    'errs in at most a tenth of null studies of %s, or warns',
    async (name) => {
      const study = NULL_STUDIES[name];
      const { pFwe, pTfce, cautioned } = await errorRates(
        study,
        errors[study.maps ?? 'z'],
        `${name}, sparse`,
      );
      if (Math.max(pFwe, pTfce) > 0.1) expect(cautioned).toBeGreaterThan(0.95);
      else expect(Math.min(pFwe, pTfce)).toBeGreaterThan(0.02);
    },
  );
});
