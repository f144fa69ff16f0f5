import { readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  bidsSink,
  dataSink,
  planBidsSink,
  planSink,
  writeDatasetDescription,
} from '../../src/io/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

const names = (plan) => plan.map(({ destination }) => destination.replace('/out/', ''));
const plan = (options) => names(planSink({ baseDirectory: '/out', ...options }));
const renamed = (name, ...regexpSubstitutions) =>
  plan({ inputs: { '@f': `/w/${name}` }, regexpSubstitutions })[0];

describe('planning', () => {
  test('container, key, parameterization, name', () => {
    const inputs = { 'a.@b': '/_w/flow/_s_1/node/f', 'a.b': [['/x/g'], [['/x/h/'], null]] };
    expect(plan({ inputs, container: 'c' })).toEqual(['c/a/_w/_s_1/f', 'c/a/b/g', 'c/a/b/h']);
    expect(plan({ inputs, stripDir: '/_w/' })[0]).toBe('a/_s_1/f');
    expect(plan({ inputs, parameterization: false })[0]).toBe('a/f');
  });

  test('literal rules come first, in order, and never see the base folder', () => {
    const substitutions = [
      ['out', 'a.$&'],
      ['a.', 'b'],
    ];
    const options = { substitutions, regexpSubstitutions: [['^b', 'c']] };
    expect(plan({ inputs: { '@f': '/w/out_out' }, ...options })).toEqual(['c$&_b$&']);
    expect(renamed('_s_1/f', ['_s_1', ''])).toBe('f');
  });

  test.each([
    ['(\\d)_(\\d)', '\\2\\g<1>0', '1_2', '210'],
    ['(?P<n>a+)-(?P=n)', '\\g<n>', 'aa-aa.x', 'aa.x'],
    ['(?<n>a)(b)\\k<n>', '$2$<n>$$$&$10', 'aba', 'ba$abaa0'],
    ['(?i)\\AF|X\\Z', '-', 'ffxx', '-fx-'],
    ['(?x) a \\  b  # comment', 'c', 'a b', 'c'],
    ['[^\\W_]+', '<\\g<0>>', 'né_1', '<né>_<1>'],
    ['[]\\w-]{,2}\\_\\-', '', 'x]-_-y', 'xy'],
    ['(a)|b', '[\\1]', 'ab', '[a][]'],
    [/A/i, 'b', 'aa', 'bb'],
  ])('%s → %s', (pattern, replacement, name, expected) => {
    expect(renamed(name, [pattern, replacement])).toBe(expected);
  });

  test.each([
    ['(', '', /not a regular expression/],
    ['(a)', '\\2', /group 2.*has 1 groups/],
    ['(?P<n>a)', '\\g<m>', /named n/],
    ['a', '\\d', /escape/],
    ['^', '../', /outside the output folder/],
    ['^', 'x/../../out/', /outside the output folder/],
    ['.+', '', /no file name/],
    ['a', 'x'.repeat(256), /over 255 bytes/],
  ])('%s → %s is refused', (pattern, replacement, message) => {
    expect(() => renamed('a', [pattern, replacement])).toThrow(message);
  });

  test('two sources for one name are refused, but one source twice is not', () => {
    expect(() => plan({ inputs: { a: ['/x/f', '/y/f'] } })).toThrow('/x/f and /y/f would both');
    expect(() => plan({ inputs: { a: ['/x/f', '/x/F'] } })).toThrow(/cannot both exist/);
    expect(plan({ inputs: { '@a': '/x/f', '@b': '/x/f' } })).toEqual(['f']);
  });
});

describe('copying', () => {
  test('outputs are copies of their own, also of links', async () => {
    const work = temporaryFolder({ f: 'new', 'd/e/g': 'g' });
    symlinkSync('../f', join(work, 'd/link'));
    const out = temporaryFolder({ 'a/f': 'old', 'a/d/stale': '' });
    const options = { baseDirectory: out, inputs: { a: [join(work, 'f'), join(work, 'd')] } };
    expect(await dataSink(options)).toEqual(planSink(options));
    expect(listFiles(out)).toEqual(['a/d/e/g', 'a/d/link', 'a/d/stale', 'a/f']);
    expect(readFileSync(join(out, 'a/f'), 'utf8')).toBe('new');
    expect(statSync(join(out, 'a/d/link')).ino).not.toBe(statSync(join(work, 'f')).ino);
    expect(statSync(join(work, 'f')).nlink).toBe(1);
    await dataSink({ ...options, removeDestDir: true });
    expect(listFiles(out)).toEqual(['a/d/e/g', 'a/d/link', 'a/f']);
  });

  test('nothing is written when any part of the plan is wrong', async () => {
    const work = temporaryFolder({ f: '', 'd/f': '' });
    const out = temporaryFolder();
    const sink = (inputs) => dataSink({ baseDirectory: out, inputs });
    const f = join(work, 'f');
    await expect(sink({ a: [f, join(work, 'gone')] })).rejects.toThrow(/no such file/);
    await expect(sink({ d: f, '@d': join(work, 'd') })).rejects.toThrow(/would both/);
    await expect(sink({ '@f': f, f })).rejects.toThrow(/cannot both exist/);
    expect(listFiles(out)).toEqual([]);
  });

  test('a source is never removed or overwritten', async () => {
    const work = temporaryFolder({ 'd/f': '', a: 'a', b: 'b' });
    const sink = (paths, options) =>
      dataSink({
        baseDirectory: work,
        inputs: { '@x': paths.map((p) => join(work, p)) },
        ...options,
      });
    await expect(sink(['d'], { removeDestDir: true })).rejects.toThrow(/destroy/);
    const substitutions = [
      ['b', 'c'],
      ['a', 'b'],
    ];
    await expect(sink(['a', 'b'], { substitutions })).rejects.toThrow(/destroy/);
    expect(listFiles(work)).toEqual(['a', 'b', 'd/f']);
  });
});

describe('the BIDS sink', () => {
  const folder = '^_session_(?P<e>[^_]+)_subject_(?P<s>[^/]+)/';
  const stem = 'sub-\\g<s>/ses-\\g<e>/anat/sub-\\g<s>_ses-\\g<e>';
  const rule = (suffix) => [`${folder}out(?P<x>\\..+)`, `${stem}_${suffix}\\g<x>`];

  test("each stage has its own rules, and the user's come last", async () => {
    const [recon, seg] = ['recon', 'seg'].map((n) => `_session_None_subject_sub-01/${n}/out.nii`);
    const work = join(temporaryFolder({ [`_w/${recon}`]: '', [`_w/${seg}`]: '' }), '_w');
    const out = temporaryFolder();
    await bidsSink({
      baseDirectory: out,
      stripDir: work,
      stages: {
        recon: { files: join(work, recon), rules: [rule('T2w')] },
        seg: { files: [join(work, seg)], rules: [rule('dseg')] },
      },
      substitutions: [['sub-01_dseg', 'sub-01_seg-a_dseg']],
      regexpSubstitutions: [['seg-(a)', 'seg-\\1b']],
    });
    expect(listFiles(out)).toEqual([
      'sub-01/anat/sub-01_T2w.nii',
      'sub-01/anat/sub-01_seg-ab_dseg.nii',
    ]);
  });

  const planOne = (rules) =>
    planBidsSink({
      baseDirectory: '/out',
      stripDir: '/w',
      stages: { s: { files: '/w/f', rules } },
    });

  test.each([
    ['sub-sub-sub-1//ses-ses-2/a___b.nii.gz.gz', 'sub-1/ses-2/a_b.nii.gz'],
    ['sub-1/ses-None/sub-1_ses-ses-None_bold.nii.gz.nii.gz', 'sub-1/sub-1_bold.nii.gz'],
    ['a.nii.nii.gz', 'a.nii.gz'],
    ['sub-None1/ses-None2/sub-None_ses-None2_task-subsub_bold.nii'],
    ['sub-sub/ses-ses/sub-sub_ses-ses_acq-sub_desc-None_mask.nii'],
    ['a.b.b/v1.1.1_phases-None_x.g.gz'],
  ])('the clean-up of %s', (name, expected = name) => {
    expect(names(planOne([['^f$', name]]))).toEqual([expected]);
  });

  test('a file that no rule names is an error', () => {
    expect(() => planOne([['^g$', 'x']])).toThrow('No rule of the stage "s" matches "f"');
  });

  test('several jobs write one whole description', async () => {
    const out = join(temporaryFolder(), 'new');
    const fields = { DatasetLinks: { preprocessed: '../fmriprep' } };
    const [file] = await Promise.all([1, 2, 3, 4].map(() => writeDatasetDescription(out, fields)));
    expect(listFiles(out)).toEqual(['dataset_description.json']);
    expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
      ...fields,
      DatasetType: 'derivative',
      GeneratedBy: [{ Name: 'boldhub', Version: expect.stringMatching(/^\d+\./) }],
    });
  });

  test("another dataset's description is not overwritten", async () => {
    const out = temporaryFolder({
      'dataset_description.json': '{"GeneratedBy":[{"Name":"fMRIPrep"}]}',
    });
    await expect(writeDatasetDescription(out)).rejects.toThrow(/made by fMRIPrep/);
  });
});
