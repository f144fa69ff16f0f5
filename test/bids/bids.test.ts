import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bidsUri } from '../../src/bids/dataset-path.js';
import { formatEntities, isBidsName, parseBidsName } from '../../src/bids/entities.js';
import { flagFilter, passesFilter, readBidsFilter } from '../../src/bids/filter.js';
import { readMetadata } from '../../src/bids/sidecar.js';
import { isBidsTemplate, isStandardSpace } from '../../src/bids/spaces.js';
import { temporaryFolder } from '../support/folders.js';

test('names keep their order and their unknown entities', () => {
  const { entities, ...rest } = parseBidsName('/a.b/sub-01_space-X_cohort-1_foo-a+b_bold.nii.gz');
  expect(formatEntities(entities)).toBe('sub-01_space-X_cohort-1_foo-a+b');
  expect(rest).toEqual({ suffix: 'bold', extension: '.nii.gz' });
  expect(['bold.json', 'sub-1_T1w.nii'].every(isBidsName)).toBe(true);
  expect(['a_bold.nii', 'run-1_run-2_bold.nii', 'sub-1 2_bold.nii'].some(isBidsName)).toBe(false);
});

test('spaces and URIs', () => {
  const spaces = ['MNI152NLin2009cAsym', 'MNIPediatricAsym', 'T1w', undefined];
  expect(spaces.map(isStandardSpace)).toEqual([true, true, false, false]);
  expect(spaces.map(isBidsTemplate)).toEqual([true, false, false, false]);
  expect(bidsUri('/d/sub-1/a.nii', '/d/', 'preprocessed')).toBe('bids:preprocessed:sub-1/a.nii');
  expect(bidsUri('/d2/a b.nii', '/d')).toBe('file:///d2/a%20b.nii');
});

describe('sidecars', () => {
  const bold = 'sub-1/func/sub-1_task-a_acq-x_bold.nii.gz';

  test('deeper and more specific files win, and others do not apply', async () => {
    const above = temporaryFolder({
      'bold.json': '{"outside": 1}',
      'd/task-a_bold.json': '{"a": 1, "b": 1, "c": 1}',
      'd/task-b_bold.json': '{"wrong": 1}',
      'd/task-a_events.json': '{"wrong": 1}',
      'd/sub-1/sub-1_bold.json': '{"b": 2}',
      'd/sub-1/func/sub-1_task-a_bold.json': '{"c": 3, "d": 3}',
      'd/sub-1/func/sub-1_task-a_acq-x_bold.json': '{"d": 4}',
      'd/sub-1/func/sub-1_task-a_acq-x_run-1_bold.json': '{"wrong": 1}',
    });
    const root = join(above, 'd');
    const { values, files } = await readMetadata(join(root, bold), root);
    expect(values).toEqual({ a: 1, b: 2, c: 3, d: 4 });
    expect(files).toHaveLength(4);
    expect(relative(root, files[0])).toBe('task-a_bold.json');
  });

  test('equals that disagree are an error, unless a more specific file settles it', async () => {
    const files = { 'task-a_bold.json': '{"t": 1}', 'acq-x_bold.json': '{"t": 2}', [bold]: '' };
    const root = temporaryFolder(files);
    await expect(readMetadata(join(root, bold), root)).rejects.toThrow(/disagree on t/);
    const settled = temporaryFolder({ ...files, [bold.replace('nii.gz', 'json')]: '{"t": 3}' });
    expect((await readMetadata(join(settled, bold), settled)).values).toEqual({ t: 3 });
  });

  test('a name that is not BIDS has only its own sidecar', async () => {
    const root = temporaryFolder({ 'a_1.5_bold.json': '{"t": 1}', 'bold.json': '{"u": 2}' });
    expect((await readMetadata(join(root, 'a_1.5_bold.nii.gz'), root)).values).toEqual({ t: 1 });
    expect((await readMetadata(join(root, 'b_bold.nii'), root)).files).toEqual([]);
  });
});

describe('filters', () => {
  const read = (json, inUse) =>
    readBidsFilter(join(temporaryFolder({ f: JSON.stringify(json) }), 'f'), inUse);

  test.each([
    [{ run: 1 }, { run: '01' }, true],
    [{ run: '1' }, { run: '10' }, false],
    [{ subject: '1' }, { sub: '01' }, false],
    [{ session: ['ses-a', 'b'] }, { ses: 'a' }, true],
    [{ session: 'a' }, {}, false],
    [{ acquisition: null }, { acq: 'x' }, false],
    [{ acquisition: [null, 'y'] }, {}, true],
    [{ direction: '*' }, { dir: 'AP' }, true],
    [{ direction: '*' }, {}, false],
    [{ extension: 'nii.gz' }, { extension: '.nii.gz' }, true],
  ])('%j on %j is %s', async (bold, entities, passes) => {
    expect(passesFilter(entities, (await read({ bold, t1w: { run: 9 } })).filter)).toBe(passes);
  });

  test('mistakes are named', async () => {
    await expect(read({ bold: { sesion: 'a' } })).rejects.toThrow('Did you mean "session"?');
    await expect(read({ bold: { run: [] } })).rejects.toThrow(/filter for "run"/);
    await expect(read({ task: 'rest' })).rejects.toThrow(/not a query/);
    expect((await read({ blod: { task: 'a' } })).warnings).toHaveLength(2);
    expect((await read({ bold: { foo: 'a' } }, ['foo'])).filter).toHaveLength(1);
  });

  test('a flag lets a file without a session pass, but not one without a space', () => {
    expect(passesFilter({}, flagFilter({ sessionLabel: ['a'] }))).toBe(true);
    expect(passesFilter({}, flagFilter({ space: ['T1w'] }))).toBe(false);
    expect(passesFilter({}, flagFilter({ space: ['native'] }))).toBe(true);
  });
});
