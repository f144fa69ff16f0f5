import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { largestDifference, volumesOf } from '../support/images.js';
import { confoundsFile, contentOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const MNI = 'space-MNI152NLin2009cAsym';
const [BOLD, MASK] = ['desc-preproc_bold.nii.gz', 'desc-brain_mask.nii.gz'];
const TABLE = 'desc-confounds_timeseries.tsv';
const DENOISED = 'desc-denoised_bold.nii.gz';
const place = (name) => [...name.match(/(sub|ses)-[^_]+/g), 'func', name].join('/');
const placed = (files, prefix = '') =>
  Object.fromEntries(Object.entries(files).map(([name, each]) => [prefix + place(name), each]));

async function analyse(input, flags = [], regressors = ['motion']) {
  const config = JSON.stringify({ strategies: { own: { regressors } } });
  const folder = temporaryFolder({ 'config.json': config });
  const output = join(folder, 'out [é] 1');
  const strategy = flags.includes('--strategy') ? [] : ['--strategy', 'own'];
  const common = ['--config', join(folder, 'config.json'), ...strategy];
  const result = await runCli([input, output, 'participant', ...common, ...flags]);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  return { ...result, output, text: (result.stdout + result.stderr).replace(/\s+/g, ' ') };
}
const runsIn = (output) =>
  listFiles(output)
    .filter((file) => file.endsWith(DENOISED))
    .map((file) => file.split('/').at(-1).replace(`_${DENOISED}`, ''));
const valuesOf = async (file) => (await volumesOf(file)).flatMap((volume) => [...volume]);
const denoised = (output, name) => valuesOf(join(output, place(`${name}_${DENOISED}`)));

/** Two participants' files, and what a clean run makes of them. */
const sources = [];
beforeAll(async () => {
  const study = await tinyStudy({ voxelSizeMm: 20 });
  const { output, exitCode, text } = await analyse(study);
  expect(exitCode, text).toBe(0);
  for (const label of ['01', '02']) {
    sources.push({
      bold: readFileSync(runFile(study, BOLD, label)),
      json: readFileSync(runFile(study, 'desc-preproc_bold.json', label), 'utf8'),
      mask: readFileSync(runFile(study, MASK, label)),
      table: readFileSync(confoundsFile(study, label)),
      rows: rowsOf(confoundsFile(study, label)),
      clean: await valuesOf(runFile(output, DENOISED, label)),
    });
  }
}, 60_000);

const image = (name, source = 0, metadata = {}) => ({
  [`${name}_${BOLD}`]: sources[source].bold,
  [`${name}_desc-preproc_bold.json`]: JSON.stringify({
    ...JSON.parse(sources[source].json),
    ...metadata,
  }),
});
const run = (stem, space = MNI, source = 0) => ({
  ...image(`${stem}_${space}`, source),
  [`${stem}_${space}_${MASK}`]: sources[source].mask,
  [`${stem}_${TABLE}`]: sources[source].table,
});

describe('an untidy, read-only dataset in fmriprep/', () => {
  const expected = {
    [`sub-a_ses-1_task-x_acq-b_foo-c_run-2_echo-1_${MNI}`]: 0,
    [`sub-b_task-x_run-01_${MNI}`]: 0,
    [`sub-b_task-x_run-1_${MNI}`]: 1,
    [`sub-c_task-x_${MNI}_res-1`]: 0,
    [`sub-c_task-x_${MNI}_res-2`]: 0,
    'sub-c_task-x_space-MNI152NLin6Asym': 0,
    [`sub-d_task-x_${MNI}`]: 1,
    [`sub-e_task-x_${MNI}`]: 0,
  };
  let input, before, result;
  beforeAll(async () => {
    input = join(temporaryFolder(), 'my [étude] {1} (a)*');
    const root = join(input, 'fmriprep');
    const linked = run('sub-e_task-x');
    const store = temporaryFolder({ ...placed(run('sub-d_task-x', MNI, 1)), ...linked });
    writeFiles(root, {
      ...placed({
        ...run('sub-a_ses-1_task-x_acq-b_foo-c_run-2_echo-1'),
        ...run('sub-b_task-x_run-01'),
        ...run('sub-b_task-x_run-1', MNI, 1),
        ...run('sub-c_task-x', `${MNI}_res-1`),
        ...run('sub-c_task-x', `${MNI}_res-2`),
        ...run('sub-c_task-x', 'space-MNI152NLin6Asym'),
        ...run('sub-c_task-x', 'space-T1w'),
        [`sub-e_task-x copy_${BOLD}`]: 'stray',
        [`sub-f_task-x_${TABLE}`]: sources[0].table,
      }),
      [`sub-e/func/._sub-e_task-x_${MNI}_${BOLD}`]: 'stray',
      'sub-e/func/.DS_Store': 'stray',
      'sub-e.html': 'stray',
    });
    symlinkSync(join(store, 'sub-d'), join(root, 'sub-d'));
    for (const name of Object.keys(linked)) symlinkSync(join(store, name), join(root, place(name)));
    symlinkSync('../../.git/annex/objects/x', join(root, place(`sub-f_task-x_${MNI}_${BOLD}`)));
    before = contentOf(join(root, 'sub-b'));
    const folders = [input, root, join(root, 'sub-b'), join(root, 'sub-b/func')];
    for (const folder of folders) chmodSync(folder, 0o555);
    result = await analyse(input, ['--participant-label', ...'abcde']);
    for (const folder of folders) chmodSync(folder, 0o755);
  }, 60_000);

  it("gives each run the clean result, whatever another participant's files lack", async () => {
    expect(result.exitCode, result.text).toBe(0);
    expect(runsIn(result.output)).toEqual(Object.keys(expected));
    for (const [name, source] of Object.entries(expected))
      expect(largestDifference(await denoised(result.output, name), sources[source].clean)).toBe(0);
    expect(contentOf(join(input, 'fmriprep/sub-b'))).toEqual(before);
    expect(result.text).toMatch(/task-x copy\S+ Left out/);
  });

  it('suggests datalad get for a link without content', async () => {
    const { exitCode, text } = await analyse(input, ['--participant-label', 'f']);
    expect(exitCode).not.toBe(0);
    expect(text).toContain('datalad get');
  });
});

it('says what was searched for and what is there', async () => {
  const names = ['bold.ptseries.nii', 'hemi-L_boldmap.func.gii', 'desc-preproc-1_bold.nii'];
  const files = Object.fromEntries(names.map((name) => [`sub-1_task-x_${name}`, '']));
  const { exitCode, text } = await analyse(temporaryFolder(placed(files)));
  expect(exitCode).not.toBe(0);
  expect(text).toMatch(/matches \S+desc-preproc_bold.*older C-PAC \(1.*CIFTI files.*GIFTI files/);
});

describe("C-PAC's output", () => {
  const stem = (label) => `sub-${label}_ses-1_task-x`;
  const name = (label, reg = '') => `${stem(label)}_space-template${reg && `_reg-${reg}`}`;
  let input;
  beforeAll(() => {
    const [{ rows, mask }] = sources;
    const motion = rows.map((row) =>
      [row.rot_z, row.rot_x, -row.rot_y]
        .map((radians) => (radians * 180) / Math.PI)
        .concat([row.trans_z, row.trans_x, -row.trans_y])
        .join(' '),
    );
    const companions = (label) => ({
      [`${name(label, label === '2' ? 'Off' : '')}_desc-bold_mask.nii.gz`]: mask,
      [`${stem(label)}_desc-movementParameters_motion.1D`]: motion.join('\n'),
      [`${stem(label)}_desc-movementParametersUnfiltered_motion.1D`]: 'unread',
      [`${stem(label)}_reg-36P_desc-confounds_timeseries.1D`]: 'unread',
    });
    const CpacProvenance = [['bold:func_ingress'], 'desc-preproc_bold:nuisance_regression'];
    const files = {
      ...Object.assign({}, ...['1', '2', '3'].map(companions)),
      ...image(name(1)),
      ...image(name(1, '36P'), 1),
      ...image(stem(1)),
      [`${stem(1)}_space-bold_${MASK}`]: mask,
      ...image(name(2, '36P')),
      ...image(name(3), 0, { CpacProvenance }),
    };
    input = temporaryFolder(placed(files, 'output/pipeline_a/'));
  });

  it('is denoised with its own mask and motion, unless it is denoised already', async () => {
    const flags = ['--participant-label', '1', '--space', 'template', 'native'];
    // The clean run has this count from its confounds table.
    flags.push('--dummy-scans', '2');
    const { output, exitCode, text } = await analyse(input, flags);
    expect(exitCode, text).toBe(0);
    expect(runsIn(output)).toEqual([stem(1), name(1)]);
    expect(text).toContain(`denoised versions of other selected images: ${name(1, '36P')}`);
    expect(text).not.toContain('no brain mask');
    // The motion has been through degrees, which may move a float32 by its last bit.
    for (const each of runsIn(output))
      expect(largestDifference(await denoised(output, each), sources[0].clean)).toBeLessThan(1e-3);

    const refused = await analyse(join(input, 'output'), ['--participant-label', '2', '3']);
    expect(refused.exitCode).not.toBe(0);
    expect(refused.text).toMatch(/denoised already: its name has reg-36P.*--strategy none/);
    expect(refused.text).toContain('CpacProvenance lists nuisance_regression');
  }, 30_000);

  it('gives the denoised images to --strategy none, with a warning', async () => {
    const filter = join(temporaryFolder({ f: '{"bold": {"reg": "36P"}}' }), 'f');
    const flags = ['--strategy', 'none', '--bids-filter-file', filter];
    const { output, exitCode, text } = await analyse(join(input, 'output/pipeline_a'), flags);
    expect(exitCode, text).toBe(0);
    expect(runsIn(output)).toEqual([name(1, '36P'), name(2, '36P')]);
    expect(text).not.toContain('no brain mask');
    expect(text).toContain('reg-36P. Any filter or censoring');
  }, 30_000);

  it('is refused when there are several pipelines', async () => {
    const files = ['a', 'b'].map((each) => placed(image(name(each)), `output/pipeline_${each}/`));
    const both = temporaryFolder(Object.assign({}, ...files));
    const { exitCode, text } = await analyse(both, ['--participant-label', 'a']);
    expect(exitCode).not.toBe(0);
    expect(text).toContain('several pipelines: output/pipeline_a, output/pipeline_b.');
  });
});
