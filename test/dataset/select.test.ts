import { symlinkSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findRuns } from '../../src/dataset/find-runs.js';
import { inputKindOf } from '../../src/dataset/input-kind.js';
import { temporaryFolder } from '../support/folders.js';

const BOLD = '_desc-preproc_bold.nii.gz';
const MASK = '_desc-brain_mask.nii.gz';
const CONFOUNDS = '_desc-confounds_timeseries.tsv';
const MNI = 'space-MNI152NLin6Asym';

const tree = (...paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, ''])));
const place = (name) => [...name.match(/(sub|ses)-[^_]+/g), 'func', name].join('/');
const dataset = (...names) => tree(...names.map(place));
const namesOf = async (root, options) => (await findRuns(root, options)).runs.map((r) => r.name);
const filesOf = (runs, key) => runs.map((run) => run[key] && basename(run[key]));

describe('fMRIPrep', () => {
  test('every kind of file is paired, whatever the entities', async () => {
    const source = 'sub-01_ses-a_task-rest_foo-x_run-1';
    const name = `${source}_echo-2_space-MNIInfant_cohort-2_res-02`;
    const files = {
      bold: `${name}_desc-preproc_bold.nii`,
      mask: `${source}_space-MNIInfant_cohort-2_res-2${MASK}`,
      confounds: `${source}_desc-confounds_regressors.tsv`,
      confoundsJson: `${source}_desc-confounds_regressors.json`,
      aromaConfounds: `${source}_desc-aroma_timeseries.tsv`,
    };
    const root = dataset(...Object.values(files), source + MASK, `${source}_space-T1w${MASK}`);
    const paths = Object.entries(files).map(([key, file]) => [key, join(root, place(file))]);
    const entities = expect.objectContaining({ sub: '01', foo: 'x' });
    expect(await findRuns(root)).toEqual({
      runs: [{ name, entities, find: expect.any(Function), ...Object.fromEntries(paths) }],
      datasetRoot: root,
      kind: 'preprocessed',
      warnings: [expect.stringMatching(/^Echoes are not combined/)],
    });
  });

  test('version 1.0, nested in fmriprep/', async () => {
    const endings = [
      'preproc.nii.gz',
      'variant-smoothAROMAnonaggr_preproc.nii.gz',
      'brainmask.nii.gz',
    ];
    const names = [...endings.map((ending) => `${MNI}_${ending}`), 'confounds.tsv'];
    const root = tree(...names.map((name) => `fmriprep/${place(`sub-1_task-a_bold_${name}`)}`));
    const { runs, datasetRoot } = await findRuns(root, { participantLabel: ['1'] });
    expect(datasetRoot).toBe(join(root, 'fmriprep'));
    expect(runs.map(({ name }) => name)).toEqual([`sub-1_task-a_${MNI}`]);
    expect(runs[0].mask).toMatch(/brainmask/);
    expect(runs[0].confounds).toMatch(/bold_confounds/);
  });

  test("a run never borrows another's files", async () => {
    const stems = ['', '_acq-x', '_run-01', '_run-1', '_run-02'].map((e) => `sub-1_task-a${e}`);
    const tables = [stems[0], stems[2], 'sub-1_task-a_run-2'].map((stem) => stem + CONFOUNDS);
    const { runs } = await findRuns(dataset(...stems.map((stem) => stem + BOLD), ...tables));
    expect(runs.map(({ name }) => name)).toEqual(stems);
    expect(filesOf(runs, 'confounds')).toEqual([
      tables[0],
      undefined,
      tables[1],
      undefined,
      tables[2],
    ]);
  });

  test('two masks that fit equally fail that run only', async () => {
    const masks = [`sub-1${MASK}`, 'sub-1_desc-brain_mask.nii', `sub-2${MASK}`];
    const { runs } = await findRuns(dataset(`sub-1${BOLD}`, `sub-2${BOLD}`, ...masks));
    expect(runs[0].problem.message).toMatch(/2 mask files fit equally/);
    expect(runs[1].problem).toBeUndefined();
    expect(filesOf(runs, 'mask')).toEqual([undefined, masks[2]]);
  });

  test('linked folders and dangling files count; strays and empty participants are reported', async () => {
    const root = dataset(`sub-1_task-a copy${BOLD}`, `sub-2_task-a${CONFOUNDS}`);
    symlinkSync(join(dataset(`sub-3_task-a${BOLD}`), 'sub-3'), join(root, 'sub-3'));
    symlinkSync('missing', join(root, place(`sub-1_task-a${BOLD}`)));
    const { runs, warnings } = await findRuns(root);
    expect(runs.map(({ name }) => name)).toEqual(['sub-1_task-a', 'sub-3_task-a']);
    expect(warnings).toEqual([
      expect.stringMatching(/copy/),
      expect.stringMatching(/participant 2/),
    ]);
    expect((await findRuns(root, { participantLabel: ['3'] })).warnings).toEqual([]);
  });
});

describe('filters', () => {
  const stems = [
    `sub-01_ses-1_task-a_${MNI}`,
    'sub-01_ses-1_task-a_space-T1w',
    'sub-01_ses-1_task-a',
    `sub-01_ses-2_task-b_${MNI}`,
    'sub-02_task-a_space-T1w',
  ];
  const root = dataset(...stems.map((stem) => stem + BOLD), `sub-03_task-a${CONFOUNDS}`);

  test('standard spaces are preferred, and the runs that this loses are named', async () => {
    const { runs, warnings } = await findRuns(root);
    expect(runs.map(({ name }) => name)).toEqual([stems[0], stems[3]]);
    expect(warnings).toContainEqual(expect.stringMatching(/standard space: sub-02_task-a\./));
    expect(await namesOf(root, { participantLabel: ['sub-02'] })).toEqual([stems[4]]);
    expect(await namesOf(root, { space: ['native'] })).toEqual([stems[2]]);
  });

  test('flags and the filter file both apply', async () => {
    expect(await namesOf(root, { sessionLabel: ['ses-2'] })).toEqual([stems[3]]);
    const bold = { datatype: 'func', suffix: 'bold', desc: 'preproc', space: 'T1w' };
    const bidsFilterFile = join(temporaryFolder({ f: JSON.stringify({ bold }) }), 'f');
    expect(await namesOf(root, { bidsFilterFile, participantLabel: ['01'] })).toEqual([stems[1]]);
    const { warnings } = await findRuns(root, { taskId: ['a', 'typo'] });
    expect(warnings).toContain('--task-id: No selected run has typo.');
  });

  test.each([
    [{ taskId: ['c'] }, 'nothing-selected', 'task c (found: a, b)'],
    [
      { participantLabel: ['01', '2'] },
      'nothing-selected',
      'participant 2. Choose from: 01, 02, 03',
    ],
    [{ participantLabel: ['*'] }, 'nothing-selected', 'no participant *'],
    [{ participantLabel: ['01', '03'] }, 'missing-input', 'No BOLD image in sub-03'],
    [{ templates: { confound: 'x' } }, 'usage', 'Did you mean "confounds"?'],
  ])('%j is refused', async (options, code, text) => {
    const message = expect.stringContaining(text);
    await expect(findRuns(root, options)).rejects.toMatchObject({ code, message });
  });
});

test.each([
  [place('sub-1_task-a_space-fsLR_den-91k_desc-denoised_bold.dtseries.nii'), 'CIFTI files (1'],
  [place('sub-1_task-a_hemi-L_boldmap.func.gii'), 'GIFTI files (1'],
  [place('sub-1_task-a_bold.nii.gz'), 'raw BIDS images (1'],
  [`derivatives/prep/${place(`sub-1_ses-1_task-a${BOLD}`)}`, 'such as derivatives/prep/sub-1'],
  ['notes.txt', 'only notes.txt'],
])('with only %s, the message says so', async (path, text) => {
  const error = await findRuns(tree(path), { inputType: 'preprocessed' }).catch((thrown) => thrown);
  expect(error.code).toBe('missing-input');
  expect(error.message).toContain('desc-preproc_bold');
  expect(error.message).toContain(text);
});

describe("the user's templates", () => {
  const bold = '{subject}/{task}/run{run}.nii';
  const runs = ['pat_é1/rest/run1', 'pat_é1/rest/run2', 'sub-02/rest/run1'];
  const root = tree(
    ...runs.flatMap((run) => [`${run}.nii`, `${run}.tsv`]),
    ...['pat_é1/mask.nii', 'sub-02/mask.nii', 'pat_é1/c.tsv', 'sub-02/c.tsv', 'sub-02/c.json'],
  );

  test('entities come from the fields, and a mask may serve several runs', async () => {
    const templates = { bold, mask: '{subject}/mask.nii', confounds: '{subject}/*/run{run}.tsv' };
    const found = (await findRuns(root, { templates })).runs;
    expect(found.map((r) => [r.name, relative(root, r.mask), relative(root, r.confounds)])).toEqual(
      [
        ['sub-02_task-rest_run-1', 'sub-02/mask.nii', `${runs[2]}.tsv`],
        ['sub-pate1_task-rest_run-1', 'pat_é1/mask.nii', `${runs[0]}.tsv`],
        ['sub-pate1_task-rest_run-2', 'pat_é1/mask.nii', `${runs[1]}.tsv`],
      ],
    );
    for (const label of ['pat_é1', 'pate1']) {
      const chosen = await findRuns(root, { templates, participantLabel: [label] });
      expect(chosen.runs).toEqual(
        found.slice(1).map((run) => ({ ...run, find: expect.any(Function) })),
      );
    }
  });

  test('one confounds table cannot serve two runs', async () => {
    const found = (await findRuns(root, { templates: { bold, confounds: '{subject}/c.tsv' } }))
      .runs;
    expect(filesOf(found, 'confoundsJson')).toEqual(['c.json', undefined, undefined]);
    expect(found[1].problem.message).toMatch(/fits both this run and .*run2/);
  });

  test('a template that finds nothing for a run fails that run', async () => {
    const found = await findRuns(root, { templates: { bold, mask: 'sub-{subject}/mask.nii' } });
    expect(found.runs.map((run) => run.problem?.code)).toEqual([
      undefined,
      'missing-input',
      'missing-input',
    ]);
  });

  test('one key can be overridden beside the defaults', async () => {
    const mask = 'sub-1/anat/sub-1_space-T1w_label-GM_mask.nii';
    const bids = tree(place(`sub-1_task-a_space-T1w${BOLD}`), mask, mask.replace('T1w', 'X'));
    const templates = { mask: 'sub-{subject}/anat/*_label-GM_mask.nii' };
    expect((await findRuns(bids, { templates })).runs[0].mask).toBe(join(bids, mask));
  });

  test('runs must have a participant and a name of their own', async () => {
    const find = (template) => findRuns(root, { templates: { bold: template } });
    await expect(find('{subject}/rest/*.nii')).rejects.toThrow(/run1.nii and .*run2.nii are both/);
    await expect(find('*/rest/run{run}.nii')).rejects.toThrow('Put {subject}');
  });
});

describe('files that only some strategies read', () => {
  const anat = (name) => place(name).replace('/func/', '/anat/');
  const WM = 'label-WM_probseg.nii.gz';
  async function found(bold, paths, key, options = {}) {
    const { runs } = await findRuns(tree(place(bold + BOLD), ...paths), options);
    expect(runs[0].problem).toBeUndefined();
    return (await runs[0].find(key)).map((file) => basename(file));
  }

  test.each([
    [MNI, [`${MNI}_res-1_`, '', 'space-X_'], `${MNI}_res-1_`],
    [`${MNI}_res-2`, [`${MNI}_res-1_`, `${MNI}_res-02_`], `${MNI}_res-02_`],
    ['space-T1w', ['', `${MNI}_`], ''],
    ['run-2_space-T1w', ['acq-x_run-1_'], 'acq-x_run-1_'],
    ['ses-b_space-T1w', ['', 'ses-a_', 'ses-b_'], 'ses-b_'],
    ['ses-b_space-T1w', ['', 'ses-a_'], ''],
    ['ses-b_space-T1w', ['ses-a_'], 'ses-a_'],
    ['ses-c_space-T1w', ['ses-a_', 'ses-b_'], undefined],
    [MNI, ['', 'space-T1w_'], undefined],
    ['run-1', ['', 'space-T1w_'], undefined],
    ['space-MNIInfant_cohort-1', ['space-MNIInfant_cohort-2_'], undefined],
  ])('a run with %s takes, of the maps %j, %j', async (run, maps, expected) => {
    const paths = maps.map((map) => anat(`sub-1_${map}${WM}`));
    expect(await found(`sub-1_${run}`, paths, 'wmProbseg')).toEqual(
      expected === undefined ? [] : [`sub-1_${expected}${WM}`],
    );
  });

  test('FreeSurfer’s labels are no tissue segmentation', async () => {
    const paths = ['desc-aseg_', 'atlas-x_', ''].map((each) => anat(`sub-1_${each}dseg.nii`));
    expect(await found('sub-1_space-T1w', paths, 'dseg')).toEqual(['sub-1_dseg.nii']);
  });

  test('a tie, or the user’s map in another space, fails only when asked for', async () => {
    const paths = ['acq-a', 'acq-b'].map((each) => anat(`sub-1_${each}_${WM}`));
    await expect(found('sub-1_space-T1w', paths, 'wmProbseg')).rejects.toThrow(/fit equally/);
    const templates = { wmProbseg: `sub-{subject}/anat/*acq-a_${WM}` };
    await expect(found(`sub-1_${MNI}`, paths, 'wmProbseg', { templates })).rejects.toThrow(
      /No wmProbseg file/,
    );
  });

  test('a plural key, or a strategy’s own, gives the run’s files in natural order', async () => {
    const paths = ['1_10', '1_9', '2_1'].map((each) => `maps/1/run${each}.nii`);
    for (const [key, rest] of [
      ['foldingMaps', '*'],
      ['mine', '{axis}'],
    ]) {
      const templates = { [key]: `maps/{subject}/run{run}_${rest}.nii` };
      const strategies = { a: { regressors: [{ image: { template: 'mine' } }] } };
      expect(await found('sub-1_run-1', paths, key, { templates, strategies })).toEqual([
        'run1_9.nii',
        'run1_10.nii',
      ]);
    }
  });
});

test.each([
  [['bold'], undefined, 'raw'],
  [['bold', 'desc-preproc_bold'], undefined, 'preprocessed'],
  [['bold', 'desc-preproc_bold'], 'raw', 'raw'],
  [['bold'], 'derivative', 'preprocessed'],
  [['space-T1w_bold'], undefined, 'preprocessed'],
])('%j in a dataset of the type %s is %s', async (endings, DatasetType, kind) => {
  const root = temporaryFolder({
    'dataset_description.json': JSON.stringify({ DatasetType }),
    ...Object.fromEntries(endings.map((end) => [`sub-1/func/sub-1_task-a_${end}.nii`, ''])),
  });
  expect(await inputKindOf(root, {})).toBe(kind);
  expect(await inputKindOf(root, { templates: { bold: '{subject}.nii' } })).toBe('preprocessed');
});
