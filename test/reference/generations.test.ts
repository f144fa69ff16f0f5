import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { listFiles, referenceData, temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, seriesOf } from '../support/images.js';
import { jsonOf, rowsOf, runFile, runName, tinyStudy } from '../support/study.js';

const SPACE = 'space-MNI152NLin2009cAsym';
const found = referenceData('found', 'confounds');
const tables = readdirSync(found).flatMap((folder) =>
  readdirSync(join(found, folder))
    .filter((name) => /confounds\w*\.tsv$/.test(name))
    .map((name) => ({ folder, file: join(found, folder, name), dropped: /^$/ })),
);
const cases = [...tables, { ...tables.at(-1), dropped: /^cosine/ }].map((each, index) => ({
  ...each,
  label: `g${index}`,
  isOld: each.folder.startsWith('v1.0'),
  json: each.file.replace(/tsv$/, 'json'),
  rows: rowsOf(each.file).map((row) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => !each.dropped.test(name))),
  ),
}));

const input = temporaryFolder();
const masks = {};
async function addParticipant({ file, json, label, rows }) {
  const study = await tinyStudy({ participantCount: 1, voxelSizeMm: 20, volumeCount: rows.length });
  const stem = `sub-${label}/func/sub-${label}_task-rest`;
  const [ending] = /(bold_confounds|desc-confounds_\w+)(?=\.tsv$)/.exec(file);
  const [bold, mask] =
    ending === 'bold_confounds'
      ? [`bold_${SPACE}_preproc`, `bold_${SPACE}_brainmask`]
      : [`${SPACE}_desc-preproc_bold`, `${SPACE}_desc-brain_mask`];
  masks[label] = runFile(study, 'desc-brain_mask.nii.gz');
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join('\t'));
  writeFiles(join(input, 'fmriprep'), {
    [`${stem}_${bold}.nii.gz`]: readFileSync(runFile(study, 'desc-preproc_bold.nii.gz')),
    [`${stem}_${bold}.json`]: readFileSync(runFile(study, 'desc-preproc_bold.json')),
    [`${stem}_${mask}.nii.gz`]: readFileSync(runFile(study, 'desc-brain_mask.nii.gz')),
    [`${stem}_${ending}.tsv`]: `${lines.join('\n')}\n`,
    ...(existsSync(json) && { [`${stem}_${ending}.json`]: readFileSync(json) }),
  });
}

async function analyse(flags) {
  const output = temporaryFolder();
  const plain = ['--high-pass', '--low-pass', '--fd-threshold', '--dummy-scans'];
  const all = [...flags, '--measures', 'none', ...plain.flatMap((flag) => [flag, '0'])];
  return { output, ...(await runCli([input, output, 'participant', ...all])) };
}

let signals, compCor;
beforeAll(async () => {
  for (const each of cases) await addParticipant(each);
  const strategies = { own: { regressors: ['motion', 'globalSignal', 'whiteMatter'] } };
  const config = join(temporaryFolder({ 'c.json': JSON.stringify({ strategies }) }), 'c.json');
  signals = await analyse(['--config', config]);
  compCor = await analyse(['--strategy', 'acompcor']);
}, 120_000);

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

/** The columns that no voxel of the denoised image correlates with: those that were regressed out. */
async function removedColumns({ output }, { label, rows }, pattern) {
  const series = await seriesOf(runFile(output, 'desc-denoised_bold.nii.gz', label), masks[label]);
  const voxels = series.map((each) => centred(each));
  return Object.keys(rows[0]).filter((name) => {
    if (!pattern.test(name)) return false;
    const column = centred(rows.map((row) => Number(row[name])));
    const r = (voxel) => dot(voxel, column) / Math.sqrt(dot(voxel, voxel) * dot(column, column));
    return voxels.every((voxel) => Math.abs(r(voxel)) < 1e-4);
  });
}

it.each(cases)('$folder as $label: motion and signals are regressed out', async (each) => {
  expect(signals.exitCode, signals.stderr).toBe(0);
  const pattern = /^((trans_|rot_?)?[xyz]|global_?signal|white_?matter|csf)$/i;
  const expected = each.isOld
    ? 'WhiteMatter GlobalSignal X Y Z RotX RotY RotZ'
    : 'white_matter global_signal trans_x trans_y trans_z rot_x rot_y rot_z';
  const removed = await removedColumns(signals, each, pattern);
  expect(removed.sort()).toEqual(expected.split(' ').sort());
});

it.each(cases.filter(({ json }) => existsSync(json)))(
  '$folder as $label: up to five components of each tissue are regressed out',
  async (each) => {
    const described = jsonOf(each.json);
    const columns = Object.keys(each.rows[0]);
    const byTissue = ['WM', 'CSF'].map((tissue) =>
      columns.filter((name) => described[name]?.Mask === tissue).slice(0, 5),
    );
    const expected = [...byTissue.flat(), ...columns.filter((name) => name.startsWith('cosine'))];
    const removed = await removedColumns(compCor, each, /^([acw]_comp_cor|cosine)/);
    expect(removed.sort()).toEqual(expected.sort());
    const sidecar = jsonOf(runFile(compCor.output, 'desc-denoised_bold.json', each.label));
    if (byTissue.some(({ length }) => length < 5))
      expect(sidecar.Warnings).toContainEqual(expect.stringMatching(/component/));
  },
);

it('fails the runs whose components cannot be told apart, having no tissue maps either', () => {
  expect(compCor.exitCode).not.toBe(0);
  const written = listFiles(compCor.output).join('\n');
  for (const { label } of cases.filter(({ json }) => !existsSync(json))) {
    expect(written).not.toContain(`${runName(label)}_desc-denoised_bold`);
    expect(compCor.stderr).toMatch(new RegExp(`sub-${label}_.*(probseg|tissue)`));
  }
});
