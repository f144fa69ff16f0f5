import { existsSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readMetadata, sidecarPath } from '../../src/bids/sidecar.js';
import { findMeshes, meshRemedy } from '../../src/dataset/find-meshes.js';
import { findRuns } from '../../src/dataset/find-runs.js';
import { participantInputs } from '../../src/levels/s3/input-objects.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder } from '../support/folders.js';

const tree = (...paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, 'x'])));
const both = (path) => ['L', 'R'].map((hemi) => path.replace('?', hemi));
const func = (ending) => `sub-1/func/sub-1_task-a_${ending}`;
const namesOf = async (root, options) => (await findRuns(root, options)).runs.map((r) => r.name);

const VOLUME = func('space-T1w_desc-preproc_bold.nii.gz');
const CIFTI = func('space-fsLR_den-91k_bold.dtseries.nii');
const GIFTI = both(func('hemi-?_space-fsaverage5_bold.func.gii'));
const CONFOUNDS = func('desc-confounds_timeseries.tsv');
const MESHES = both('sub-1/anat/sub-1_hemi-?_space-fsLR_den-32k_midthickness.surf.gii');
const NATIVE = both('sub-1/anat/sub-1_hemi-?_midthickness.surf.gii');
const hcp = (run, ending) => `7/MNINonLinear/Results/${run}/${run}${ending}`;
const hcpMeshes = (tag) =>
  both(`7/MNINonLinear/fsaverage_LR32k/7.?.midthickness${tag}.32k_fs_LR.surf.gii`);

describe('runs', () => {
  test('surfaces alone are taken, with confounds, no mask, and standard spaces first', async () => {
    const native = both(func('space-fsnative_hemi-?_bold.func.gii'));
    const root = tree(`${CIFTI}.gz`, ...GIFTI, ...native, CONFOUNDS, func('desc-brain_mask.nii'));
    const { runs } = await findRuns(root, { templates: { mask: func('desc-brain_mask.nii') } });
    const confounds = join(root, CONFOUNDS);
    expect(runs.find(({ surface }) => surface === 'gifti')).toEqual({
      name: 'sub-1_task-a_space-fsaverage5',
      entities: { sub: '1', task: 'a', space: 'fsaverage5' },
      surface: 'gifti',
      bold: join(root, GIFTI[0]),
      boldRight: join(root, GIFTI[1]),
      confounds,
      find: expect.any(Function),
    });
    expect(runs.filter(({ surface }) => surface !== 'gifti')).toMatchObject([
      { surface: 'cifti', confounds },
    ]);
    expect(await namesOf(root, { space: ['fsnative'] })).toEqual(['sub-1_task-a_space-fsnative']);
  });

  test('any volume comes before surfaces, unless --space names theirs', async () => {
    const root = tree(VOLUME, CIFTI, ...GIFTI);
    const { runs, warnings } = await findRuns(root);
    expect(runs.map(({ name }) => name)).toEqual(['sub-1_task-a_space-T1w']);
    expect(warnings).toEqual([expect.stringContaining('--space fsLR or --space fsaverage5')]);
    expect(await namesOf(root, { space: ['T1w', 'fsLR'] })).toHaveLength(2);
  });

  test("a lone hemisphere is that run's problem", async () => {
    const { runs } = await findRuns(tree(GIFTI[1], CIFTI));
    const failed = runs.filter(({ problem }) => problem);
    expect(failed.map(({ surface }) => surface)).toEqual(['gifti']);
  });

  test('a CIFTI and a GIFTI run never share a name', async () => {
    const giftis = both(func('hemi-?_space-fsLR_bold.func.gii'));
    const { runs } = await findRuns(
      tree(func('space-fsLR_bold.dtseries.nii'), ...giftis, CONFOUNDS),
    );
    expect(runs.map(({ name, confounds }) => [name, Boolean(confounds)])).toEqual([
      ['sub-1_task-a_space-fsLR', true],
      ['sub-1_task-a_surf-gifti_space-fsLR', true],
    ]);
  });

  test("the user's template may match hemispheres", async () => {
    const templates = { bold: '{subject}/{hemi}.rest.gii' };
    const { runs } = await findRuns(tree('p/lh.rest.gii', 'p/rh.rest.gii'), { templates });
    expect(runs).toMatchObject([{ name: 'sub-p', boldRight: expect.stringMatching(/rh\.rest/) }]);
  });

  test("HCP's runs are MSMAll's if possible, and never those after ICA-FIX", async () => {
    const [one, two] = ['rfMRI_REST1_LR', 'rfMRI_REST2_LR'];
    const chosen = [hcp(one, '_Atlas_MSMAll.dtseries.nii'), hcp(two, '_Atlas.dtseries.nii')];
    const motion = `7/MNINonLinear/Results/${one}/Movement_Regressors.txt`;
    const spare = [
      hcp(one, '_Atlas.dtseries.nii'),
      hcp(two, '_Atlas_MSMAll_hp2000_clean.dtseries.nii'),
    ];
    const root = tree(...chosen, ...spare, motion);
    const { runs, warnings } = await findRuns(root);
    expect(runs.map(({ bold }) => bold)).toEqual(chosen.map((path) => join(root, path)));
    expect(runs[0].name).toBe('sub-7_task-rest_dir-LR_run-1_space-fsLR');
    expect(await runs[0].find('motion')).toEqual([join(root, motion)]);
    expect(warnings).toEqual([expect.stringContaining('no MSMAll file')]);
  });

  test("ABCD's runs are found with their motion, but not joined or filtered ones", async () => {
    const spare = ['bold_timeseries', 'bold_desc-filtered_timeseries'];
    const series = ['run-1_bold_timeseries', ...spare].map((name) => func(`${name}.dtseries.nii`));
    const { runs } = await findRuns(
      tree(...series, func('run-1_motion.tsv'), func('run-1_desc-filtered_motion.tsv')),
    );
    expect(runs.map(({ name }) => name)).toEqual(['sub-1_task-a_run-1_space-fsLR']);
    expect(await runs[0].find('motion')).toEqual([expect.stringMatching(/run-1_motion.tsv$/)]);

    const made = (ses, run) =>
      `sub-1/ses-${ses}/files/MNINonLinear/Results/${run}/${run}_Atlas.dtseries.nii`;
    const root = tree(made('a', 'ses-a_task-MID_run-02'), made('None', 'task-rest01'));
    expect(await namesOf(root, { participantLabel: ['1'] })).toEqual([
      'sub-1_ses-a_task-MID_run-02_space-fsLR',
      'sub-1_task-rest_run-01_space-fsLR',
    ]);
  });

  test('sidecars are found', async () => {
    expect(sidecarPath(GIFTI[0])).toBe(GIFTI[0].replace('func.gii', 'json'));
    const root = temporaryFolder({
      [CIFTI.replace('dtseries.nii', 'json')]: '{"A":1}',
      [CIFTI.replace('nii', 'json')]: '{"B":2}',
    });
    expect((await readMetadata(join(root, `${CIFTI}.gz`), root)).values).toEqual({ A: 1, B: 2 });
  });
});

describe('meshes', () => {
  const find = (root, entities, vertexCount, more = {}) =>
    findMeshes({
      datasetRoot: root,
      templateflowHome: root,
      templates: {},
      entities,
      vertexCount,
      ...more,
    });
  const lefts = async (...query) => (await find(...query)).map(({ L }) => basename(L));
  const FSLR = both('tpl-fsLR/tpl-fsLR_den-32k_hemi-?_midthickness.surf.gii');

  test("the participant's come first, then TemplateFlow's, then the config's", async () => {
    const own = [...both('own/1_?.gii'), ...both('own/2_?.gii')];
    const root = tree(...MESHES, ...NATIVE, ...FSLR, ...own);
    const more = { templates: { mesh: join(root, 'own/{subject}_{hemi}.gii') } };
    const pair = ([L, R], source) => ({ L: join(root, L), R: join(root, R), source });
    expect(await find(root, { sub: '1', space: 'fsLR', den: '91k' }, 32492, more)).toEqual([
      pair(MESHES, 'participant'),
      pair(FSLR, 'templateflow'),
      pair(own, 'config'),
    ]);
    expect(await find(root, { space: 'fsLR' }, 32492, more)).toEqual([pair(FSLR, 'templateflow')]);
    expect(await find(root, { sub: '1', space: 'fsnative' }, 99)).toEqual([
      pair(NATIVE, 'participant'),
    ]);
  });

  test('the space must agree, and a density that is known', async () => {
    const anat = (middle) =>
      both(`sub-1/ses-a/anat/sub-1_ses-a_hemi-?_${middle}_midthickness.surf.gii`);
    const middles = ['space-fsLR_den-4k', 'space-MNI_mesh-fsLR164k', 'space-MNI_mesh-native'];
    const root = tree(...middles.flatMap(anat));
    expect(await lefts(root, { sub: '1', space: 'fsLR' }, 4002)).toEqual([
      expect.stringContaining('den-4k'),
    ]);
    expect(await lefts(root, { sub: '1', space: 'fsLR' }, 163842)).toHaveLength(2);
    expect(await lefts(root, { sub: '1', space: 'fsaverage' }, 163842)).toEqual([]);
  });

  test("HCP's follow the run's registration", async () => {
    const root = tree(...hcpMeshes(''), ...hcpMeshes('_MSMAll'));
    const of = (ending) =>
      lefts(root, { sub: '7', space: 'fsLR' }, 32492, { bold: join(root, hcp('r', ending)) });
    expect((await of('_Atlas_MSMAll.dtseries.nii'))[0]).toContain('MSMAll');
    expect(await of('_Atlas.dtseries.nii')).toEqual(['7.L.midthickness.32k_fs_LR.surf.gii']);
  });

  test('fsaverage5 is white and pial, and placeholders are no meshes', async () => {
    const of = (kind) => both(`tpl-fsaverage/tpl-fsaverage_hemi-?_den-10k_${kind}.surf.gii`);
    const full = tree(...of('white'), ...of('pial'));
    expect(await find(full, { space: 'fsaverage5' }, 10242)).toMatchObject([
      { L: join(full, of('white')[0]), outer: { R: join(full, of('pial')[1]) } },
    ]);
    const empty = temporaryFolder({ [FSLR[0]]: '', [FSLR[1]]: 'x' });
    const linked = tree(FSLR[1]);
    symlinkSync('nowhere', join(linked, FSLR[0]));
    for (const root of [empty, linked])
      expect(await find(root, { space: 'fsLR' }, 32492)).toEqual([]);
  });

  test('the remedy offers only what can be fetched', () => {
    expect(meshRemedy('fsaverage5')).toContain('"boldhub templates fsaverage"');
    for (const space of ['fsnative', 'fsaverage3', undefined])
      expect(meshRemedy(space)).toMatch(/^Name .*select\.templates\.mesh/);
  });
});

describe('from a bucket', () => {
  async function fetched(paths, input) {
    const list = (prefix) =>
      Promise.resolve(paths.filter((path) => path.startsWith(prefix)).map((path) => ({ path })));
    const remote = { url: 's3://b', list, listFiles: () => Promise.resolve([]) };
    const scratch = join(tree(), 'names');
    const objects = await participantInputs(
      remote,
      (await resolveSettings(input)).settings,
      scratch,
    );
    expect(existsSync(scratch)).toBe(false);
    return objects.map(({ path }) => path);
  }

  test('only the chosen surfaces and their meshes are fetched', async () => {
    const paths = [CONFOUNDS, VOLUME, CIFTI, ...GIFTI, ...MESHES, ...NATIVE];
    expect(await fetched(paths, {})).toEqual([CONFOUNDS, VOLUME]);
    expect(await fetched(paths, { space: ['fsLR'] })).toEqual([
      CONFOUNDS,
      VOLUME,
      CIFTI,
      ...MESHES,
    ]);
    expect(await fetched(paths, { space: ['fsaverage5'] })).toEqual([CONFOUNDS, VOLUME, ...GIFTI]);
  });

  test("HCP's too", async () => {
    const wanted = [hcp('rfMRI_REST1_LR', '_Atlas_MSMAll.dtseries.nii'), ...hcpMeshes('_MSMAll')];
    const paths = [hcp('rfMRI_REST1_LR', '_Atlas.dtseries.nii'), ...wanted];
    expect(await fetched(paths, { participantLabel: ['7'] })).toEqual(wanted);
  });
});
