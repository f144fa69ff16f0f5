import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { matchTemplate, selectFiles } from '../../src/io/index.js';
import { temporaryFolder } from '../support/folders.js';

const tree = (...paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, ''])));

async function select(baseDirectory, template, fields = {}) {
  const options = { baseDirectory, fields, forceLists: true, raiseOnEmpty: false };
  const { found } = await selectFiles({ templates: { found: template }, ...options });
  return found.map((path) => relative(baseDirectory, path));
}

test('one match is a path, several are a list in natural order', async () => {
  const base = tree('s1/T1.nii', 's1/run10.nii', 's1/run2.nii', 's1/._run1.nii');
  const templates = { T1: '{id}/T1.nii', epi: '{id}/*run*.nii' };
  const options = { templates, fields: { id: 's1' }, baseDirectory: base };
  expect(await selectFiles(options)).toEqual({
    T1: join(base, 's1/T1.nii'),
    epi: [join(base, 's1/run2.nii'), join(base, 's1/run10.nii')],
  });
  expect((await selectFiles({ ...options, forceLists: ['T1'] })).T1).toEqual([
    join(base, 's1/T1.nii'),
  ]);
  await expect(selectFiles({ ...options, forceLists: ['epy'] })).rejects.toThrow(/mean "epi"/);
});

test('no match is an error that shows the filled template', async () => {
  const options = { templates: { T1: '{id}/T1*' }, fields: { id: 's9' }, baseDirectory: tree() };
  await expect(selectFiles(options)).rejects.toMatchObject({
    code: 'missing-input',
    message: expect.stringContaining('s9/T1*'),
  });
  expect(await selectFiles({ ...options, raiseOnEmpty: false })).toEqual({ T1: [] });
  await expect(selectFiles({ ...options, baseDirectory: join(tree(), 'no') })).rejects.toThrow(
    /no such folder/,
  );
});

test('field values and the base folder are literal', async () => {
  const odd = 'é [1] {a,b} (x)*';
  const names = ['[ab]', 'a', '*', '!(a)', 'a\\b', '{id}', 'né e'];
  const base = join(tree(...names.map((name) => `${odd}/d/${name}.nii`)), odd);
  for (const id of names) expect(await select(base, '*/{id}.ni?', { id })).toEqual([`d/${id}.nii`]);
});

test('absolute templates, parent folders and a closing slash', async () => {
  const base = tree('a/f', 'b/f', 'c');
  expect(await select(base, '*/')).toEqual(['a', 'b']);
  expect(await select(join(base, 'a'), '../b/./*')).toEqual(['../b/f']);
  expect(await select(join(base, 'a'), '{root}/b/*', { root: base })).toEqual(['../b/f']);
});

test('links are followed, dangling ones are listed, and loops end', async () => {
  const base = tree('a/b/f.nii', '.git/g.nii');
  symlinkSync(tree('func/h.nii'), join(base, 'linked'));
  symlinkSync('../.git/annex/missing', join(base, 'a/absent.nii'));
  symlinkSync(base, join(base, 'a/b/loop'));
  expect(await select(base, '**/*.nii')).toEqual([
    'a/absent.nii',
    'a/b/f.nii',
    'linked/func/h.nii',
  ]);
  expect(await select(base, 'a/absent.nii')).toEqual(['a/absent.nii']);
  expect(await select(base, '*/absent.nii')).toEqual(['a/absent.nii']);
  expect(await select(base, 'l*/')).toEqual(['linked']);
});

test('one template discovers data with and without sessions', async () => {
  const template = 'sub-{subject}/{?ses-{session}/}sub-{subject}{?_ses-{session}}_{task}.nii';
  const base = tree(
    'sub-10/sub-10_rest.nii',
    'sub-2/ses-a/sub-2_ses-a_nback.nii',
    'sub-3/sub-4_x.nii',
  );
  const found = async (fields) =>
    (await matchTemplate({ template, fields, baseDirectory: base })).map((match) => match.fields);
  expect(await found({})).toEqual([
    { subject: '2', session: 'a', task: 'nback' },
    { subject: '10', task: 'rest' },
  ]);
  expect(await found({ session: null })).toEqual([{ subject: '10', task: 'rest' }]);
  expect(await select(base, template, { subject: 10, task: 'rest' })).toHaveLength(1);
});
