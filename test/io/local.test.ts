import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { grab } from '../../src/io/grab.js';
import * as io from '../../src/io/index.js';
import { LocalFolder } from '../../src/io/local-folder.js';
import { findInStorage, globPattern } from '../../src/io/storage.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { temporaryFolder } from '../support/folders.js';
import { observe } from '../workflow/fixtures.js';

const tree = (...paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, '{}'])));
const data = tree('s1/f2.nii', 's1/f10.nii', 's1/.f3.nii', 's1/a/b/f.nii', 's[1]/f2.nii', 'top');

async function runAlone(made, inputs = {}, workDir = temporaryFolder()) {
  const workflow = new Workflow('w').add(new Node(made, { name: 'n', inputs }));
  const [{ outputs, error }] = (await observe(workflow, { workDir })).nodes;
  return error?.message ?? outputs;
}

test.each(['*', '*/', '**/*.nii', 's1/**', 's?/f[0-9].nii', 's[[]1]/*', 's1/.*', 'top', 's1/a/'])(
  'a listed storage matches %s as the disk does',
  async (glob) => {
    const list = async (folder) =>
      readdirSync(join(data, folder), { withFileTypes: true }).map((entry) => ({
        name: entry.name,
        isFolder: entry.isDirectory(),
      }));
    const listed = await findInStorage({ list }, globPattern(glob));
    const local = await new LocalFolder(data).find([globPattern(glob)]);
    expect(local).not.toHaveLength(0);
    expect(listed.map(({ path }) => path).sort()).toEqual(
      local.map(({ path }) => relative(data, path)).sort(),
    );
  },
);

test('arguments are literal in either syntax', async () => {
  const options = { template: '%s/f*.nii', fields: { sid: 's[1]' } };
  expect(await io.dataGrabber({ ...options, baseDirectory: data })).toEqual({
    outfiles: join(data, 's[1]/f2.nii'),
  });
  expect(await grab(options, async (pattern) => [pattern], 'regex')).toEqual({
    outfiles: 's\\[1\\]/f*.nii',
  });
});

test.each([
  [{ template: '%s/%s' }, 'takes 2 values, but has 1'],
  [{ template: '%d' }, 'needs a number'],
  [{ template: '%d', fields: { run: 1.5 } }, 'needs a whole number'],
  [{ template: '%q' }, 'is not a format'],
  [{ template: '%s', fields: { sid: undefined } }, '"sid" has no usable value'],
  [{ template: '%s', templateArgs: { a: ['sid'] } }, 'list of lists'],
  [{ outfields: ['func'], fieldTemplate: { fnuc: '%s' } }, 'Did you mean "func"'],
  [{}, 'has no template'],
])('dataGrabber refuses %j', async (options, message) => {
  await expect(
    io.dataGrabber({ baseDirectory: data, fields: { sid: 's1' }, ...options }),
  ).rejects.toThrow(message);
});

test('the grabbers run as nodes', async () => {
  const runs = ['s1/f2.nii', 's1/f10.nii'].map((path) => join(data, path));
  const grabber = io.DataGrabber({
    infields: ['sid'],
    fieldTemplate: { func: '%s/f*.nii', anat: '%s/T1' },
    raiseOnEmpty: false,
  });
  expect(await runAlone(grabber, { sid: 's1', baseDirectory: data })).toEqual({
    func: runs,
    anat: null,
  });
  const finder = io.DataFinder({ matchRegex: 's1/f(?P<run>\\d+)' });
  expect(await runAlone(finder, { rootPaths: relative('.', data) })).toEqual({
    outPaths: runs,
    run: ['2', '10'],
  });
  expect(await runAlone(finder, { rootPaths: tree('x') })).toContain('No path in');
  const subjectsDir = tree('b/mri/T1.mgz', 'b/stats/lh.BA_exvivo.stats', 'b/surf/rh.pial');
  const source = io.FreeSurferSource({ subjectsDir, hemi: 'lh' });
  expect(await runAlone(source, { subjectId: 'b' })).toMatchObject({
    T1: join(subjectsDir, 'b/mri/T1.mgz'),
    baStats: [join(subjectsDir, 'b/stats/lh.BA_exvivo.stats')],
    pial: [],
  });
  expect(await runAlone(source, { subjectId: 'c' })).toContain('no such folder');
});

test('JSON goes out and comes back, and what it cannot hold is refused', async () => {
  const sink = io.JSONFileSink(['a.b', 'a.c', 'unset'], { inDict: { a: { d: 1 } } });
  const { outFile: inFile } = await runAlone(sink, { 'a.b': Float64Array.of(0.5), 'a.c': null });
  const grabber = io.JSONFileGrabber(['a', 'z'], { defaults: { a: 0, z: 1 } });
  expect(await runAlone(grabber, { inFile })).toEqual({ a: { b: [0.5], c: null, d: 1 }, z: 1 });
  expect(await runAlone(io.JSONFileGrabber(['y']), { inFile })).toContain('"y" has no value');
  await expect(io.jsonFileSink({ outFile: inFile, inputs: { 'a.b': [NaN] } })).rejects.toThrow(
    '"a.b[0]" is NaN',
  );
});

test('ExportFile can be rerun, and replaces nothing unasked', async () => {
  const [folder, workDir] = [temporaryFolder({ 'a.txt': 'a' }), temporaryFolder()];
  const files = { inFile: join(folder, 'a.txt'), outFile: join(folder, 'new/b.txt') };
  for (let round = 0; round < 2; round++) {
    expect(await runAlone(io.ExportFile(), files, workDir)).toEqual({ outFile: files.outFile });
  }
  rmSync(files.outFile);
  await runAlone(io.ExportFile(), files, workDir);
  expect(readFileSync(files.outFile, 'utf8')).toBe('a');
  await expect(io.exportFile(files)).rejects.toThrow('exists already');
  await expect(io.exportFile({ ...files, outFile: 'b.txt' })).rejects.toThrow('relative');
  await expect(io.exportFile({ ...files, outFile: files.inFile, clobber: true })).rejects.toThrow(
    'same file',
  );
});

test('BIDSDataGrabber queries entities, sidecars, derivatives and a saved layout', async () => {
  const [one, two, other, anat, derived, extra] = [
    'sub-01_task-a_run-01_bold.nii.gz',
    'sub-01_task-b_run-2_bold.nii',
    'sub-02_ses-x_task-a_bold.nii',
    'sub-01_T1w.nii',
    'sub-01_task-a_desc-preproc_bold.nii',
    'sub-01_task-a_desc-clean_bold.nii',
  ];
  const baseDirectory = temporaryFolder({
    'task-b_bold.json': '{"RepetitionTime": 2}',
    [`sub-01/func/${one}`]: '',
    [`sub-01/func/${two}`]: '',
    [`sub-01/func/._${two}`]: '',
    [`sub-01/anat/${anat}`]: '',
    [`sub-02/ses-x/func/${other}`]: '',
    [`sourcedata/sub-01/func/${one}`]: '',
    'derivatives/prep/dataset_description.json': '{}',
    [`derivatives/prep/sub-01/func/${derived}`]: '',
  });
  const bold = async (fields, options = {}) => {
    const outputQuery = { bold: { datatype: 'func', extension: ['nii', '.nii.gz'] } };
    const found = await io.bidsDataGrabber({ baseDirectory, outputQuery, fields, ...options });
    return found.bold.map((path) => basename(path));
  };
  expect(await bold({})).toEqual([one, two, other]);
  expect(await bold({ run: 1 })).toEqual([one]);
  expect(await bold({ session: null, task: ['a', 'c'] })).toEqual([one]);
  expect(await bold({ ses: '*', run: undefined })).toEqual([other]);
  expect(await bold({ RepetitionTime: 2 })).toEqual([two]);
  expect(await bold({ subject: '1' }, { raiseOnEmpty: false })).toEqual([]);
  await expect(bold({ subject: '1' })).rejects.toThrow('No file fits');
  await expect(bold({ subjet: '01' })).rejects.toThrow('Did you mean "subject"');
  expect(await bold({ scope: 'prep' }, { indexDerivatives: true })).toEqual([derived]);
  const extraDerivatives = [tree('dataset_description.json', `sub-01/func/${extra}`)];
  expect(await bold({ desc: '*' }, { extraDerivatives })).toEqual([extra]);
  await expect(bold({}, { extraDerivatives: [data] })).rejects.toThrow('dataset_description');
  expect(await runAlone(io.BIDSDataGrabber({ baseDirectory }), { subject: '01' })).toEqual({
    bold: [one, two].map((name) => join(baseDirectory, 'sub-01/func', name)),
    T1w: [join(baseDirectory, 'sub-01/anat', anat)],
  });

  const loadLayout = join(temporaryFolder(), 'layout.json');
  await io.saveBidsLayout(loadLayout, { baseDirectory, indexDerivatives: true });
  expect(await bold({ scope: 'derivatives' }, { loadLayout })).toEqual([derived]);
  await expect(bold({}, { loadLayout, baseDirectory: data })).rejects.toThrow('The layout is of');
  await expect(bold({}, { loadLayout: data })).rejects.toThrow('PyBIDS');
  rmSync(join(baseDirectory, 'sub-01/func', one));
  await expect(bold({}, { loadLayout })).rejects.toThrow('which is not there');
});
