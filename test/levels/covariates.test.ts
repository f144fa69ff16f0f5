import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadVariables } from '../../src/levels/group/covariates/variables.js';
import { groupInputs } from '../../src/levels/s3/input-objects.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder } from '../support/folders.js';

/** Rows are separated by semicolons, and cells by spaces. */
const tsv = (text) => text.replaceAll('; ', '\n').replaceAll(' ', '\t');

/** Runs are given as `sub` or `sub/ses`. */
async function load(files, ids, { name = 'x', request = {}, ...input } = {}) {
  const dir = temporaryFolder(files);
  for (const key of ['participantsFile', 'config'])
    if (input[key]) input[key] = join(dir, input[key]);
  const runs = ids.split(' ').map((id) => {
    const [sub, ses] = id.split('/');
    return { entities: ses ? { sub, ses } : { sub }, quality: { mean_fd: 0.25 } };
  });
  const { settings } = await resolveSettings(input);
  const found = await loadVariables(dir, settings, [{ name, role: '--model', ...request }], runs);
  const values = runs.map((run) => found.byName.get(name).valueOf(run));
  return { ...found, runs, values, said: found.warnings.join('\n') };
}

function column(text, { levels, files, ...input } = {}) {
  const cells = text.split(' ');
  const name = input.name ?? 'x';
  const rows = cells.map((cell, at) => `p${at} ${cell}`).join('; ');
  const sidecar = levels && { 'participants.json': JSON.stringify({ [name]: { Levels: levels } }) };
  const all = { 'participants.tsv': tsv(`participant_id ${name}; ${rows}`), ...sidecar, ...files };
  return load(all, cells.map((_, at) => `p${at}`).join(' '), input);
}

const FAMILIES = { request: { role: '--families', isGrouping: true } };

describe('the sources of a variable', () => {
  const long = tsv(
    'participant_id session_id x sex; 01 ses-1 20 F; 01 2 22 F; 02 1 30 M; 02 2 n/a n/a',
  );

  it.each(['participants.tsv', 'sessions.tsv', 'fmriprep/sessions.tsv'])(
    'include %s by session',
    async (file) => {
      const ids = '01/1 01/2 02/1 02/2 02/3';
      const { values, files, listed } = await load({ [file]: long }, ids);
      expect(values).toEqual([20, 22, 30, undefined, undefined]);
      expect([files.length, listed]).toEqual([1, ['01', '02']]);
      const sex = await load({ [file]: long }, ids, { name: 'sex' });
      expect(sex.values.join('')).toBe('FFMMM');
      expect(sex.said).not.toContain('other sessions');
    },
  );

  it("include each participant's table beside --participants-file, with Levels", async () => {
    const files = {
      'raw/people.tsv': tsv('participant_id sex; 01 F; 02 M'),
      'raw/sessions.json': '{"x": {"Levels": {"1": "a", "2": "b", "3": "c"}}}',
      'raw/sub-01/sub-01_sessions.tsv': tsv('session_id x; ses-a 1; ses-b 2'),
      'raw/sub-02/sub-02_sessions.tsv': tsv('session_id x; ses-b 3'),
    };
    const input = { participantsFile: 'raw/people.tsv' };
    expect((await load(files, '01/a 01/b 02/b', input)).values).toEqual(['1', '2', '3']);
    files['sessions.tsv'] = tsv('participant_id session x; 01 b 3');
    await expect(load(files, '01/a', input)).rejects.toThrow(/"3".*"2" for the same session/);
  });

  it("put a participant's one row and the QC tables before the sessions' tables", async () => {
    const files = {
      'participants.tsv': tsv('participant_id session x; 01 1 40'),
      'sessions.tsv': tsv('participant_id session_id x mean_fd; 01 2 41 9'),
    };
    for (const [name, value] of [
      ['x', 40],
      ['mean_fd', 0.25],
    ]) {
      const { values, said } = await load(files, '01/2', { name });
      expect(values).toEqual([value]);
      expect(said).toMatch(/sessions\.tsv has it too/);
    }
  });

  it('are refused for a fault only if they are needed', async () => {
    const files = { 'participants.tsv': tsv('participant_id x; 01 4'), 'sessions.tsv': '' };
    expect((await load(files, '01')).values).toEqual([4]);
    await expect(load(files, '01', { name: 'y' })).rejects.toThrow(/sessions\.tsv.*empty/);
  });

  it('warn when a value of one session serves another unchecked', async () => {
    const files = { 'sessions.tsv': tsv('participant_id session_id x; 01 1 20; 01 2 n/a') };
    expect((await load(files, '01/1 01/2')).said).toMatch(/other sessions of sub-01/);
  });

  it('name what is missing', async () => {
    await expect(load({}, '01')).rejects.toThrow(/--participants-file/);
    await expect(column('1 2', { categorical: 'xx' })).rejects.toThrow(/Did you mean "x"/);
  });

  it('give a hint of families', async () => {
    const files = {
      'participants.tsv': tsv('participant_id x family_history Family_ID; 01 1 y 7a'),
    };
    const { familyHint, runs } = await load(files, '01');
    expect([familyHint.name, familyHint.valueOf(runs[0])]).toEqual(['Family_ID', '7a']);
    expect(
      (await load(files, '01', { name: 'family_id', ...FAMILIES })).familyHint,
    ).toBeUndefined();
  });

  it('are fetched from a bucket', async () => {
    const wanted = ['participants.json', 'sessions.tsv', 'sub-01/sub-01_sessions.tsv'];
    const objects = [...wanted, 'README', 'sub-01/sub-01_scans.tsv'].map((path) => ({ path }));
    const list = async (start) => objects.filter(({ path }) => path.startsWith(start));
    const listFiles = async (start) =>
      (await list(start)).filter(({ path }) => !path.includes('/'));
    const fetched = await groupInputs({ list, listFiles }, { model: 'age' });
    expect(fetched.map(({ path }) => path)).toEqual(wanted);
  });
});

describe('IDs', () => {
  it('become labels as at the participant level', async () => {
    const files = { 'participants.tsv': tsv('participant_id x; PAT_7 21; sub-é-8 24') };
    expect((await load(files, 'PAT7 e8')).values).toEqual([21, 24]);
  });

  it.each([
    ['participant_id x; A_1 1; A-1 2', 'A1', /both become sub-A1/],
    ['participant_id x; 01 1; sub-01 2', '01', /Line 3 has "sub-01", who is also on line 2/],
    ['participant_id x; 1 1', '01', /Line 2 has the ID "1", but the outputs have sub-01/],
    ['participant_id x; 1.0 1; 10.0 2', '10', /Line 3 has the ID "10.0"/],
    ['participant_id session x; 01 1 1; 01 2 2', '01/01', /"1", but the outputs have ses-01/],
    ['participant_id session x; 01 1 1; 01 ses-1 2', '01/1', /also on line 2/],
  ])('are refused in %j', async (text, ids, message) => {
    await expect(load({ 'participants.tsv': tsv(text) }, ids)).rejects.toThrow(message);
  });
});

describe('numbers', () => {
  it.each([
    '104 92 -9999 117',
    '104.0 92.5 -9999.0 117.0',
    '21 25 99 30',
    '21 25 888 30 -99',
    '8 45 -1 80',
    '0 12 -9 30',
    '1 2 9 1',
    '-0.4 1.2 999 0.3',
    '1400000 1600000 9999 1500000',
    'F M -999 F',
  ])('refuse the code in %s', async (text) => {
    await expect(column(text)).rejects.toThrow(
      /Line 4 has .* "x".*n\/a.*missingCodes|Line 6 has "-99"/,
    );
  });

  it.each([
    '110 112 99 115',
    '800 1200 999 950',
    '21 25 999e0 30',
    '-1 1 -1 1',
    '-9 -4 -1 3 8',
    '61 70 77 66',
    '0 1 2 3',
    '0.2 -1 1.4 0.7',
    '20 30 31 60',
    '0.3 0.6 0.9 1 -0.7',
  ])('take %s in silence', async (text) => {
    const { values, said } = await column(text);
    expect([values, said]).toEqual([text.split(' ').map(Number), '']);
  });

  it.each([
    ['21 25 250 30', /Line 4 has "250"/],
    ['18 40 2.5 65', /Line 4 has "2.5"/],
    ['18 40 99 65', /Line 4 has "99"/],
    ['1 2 3 1 2 3', /one slope.*categorical/],
  ])('warn of %s', async (text, message) => {
    expect((await column(text)).said).toMatch(message);
  });

  it("go by the column's name for repeated integers", async () => {
    expect((await column('8 9 12 8 9', { name: 'age' })).said).toBe('');
    expect((await column('101 205 310 101', { name: 'scannerId' })).said).toMatch(/categorical/);
  });

  it.each([
    ['c.json', '{"missingCodes": [-9999, "unknown"]}'],
    ['c.yaml', 'missingCodes: [-9999.0, unknown]'],
  ])('take the codes of %s as missing', async (config, text) => {
    const input = { config, files: { [config]: text } };
    expect((await column('5 -9999 -9999.0 Unknown', input)).values).toEqual([5, ...Array(3)]);
    expect((await column('F -9999 unknown', input)).values).toEqual(['F', ...Array(2)]);
  });

  it('warn of a listed code among the values', async () => {
    const { values, said } = await column('90 99 99e0 120', { missingCodes: 99 });
    expect(values).toEqual([90, undefined, 99, 120]);
    expect(said).toMatch(/Line 3 has "99"/);
  });

  it('pass over a code of someone without outputs', async () => {
    const files = { 'participants.tsv': tsv('participant_id x; a 20; b 30; c -999') };
    expect((await load(files, 'a b')).values).toEqual([20, 30]);
  });
});

describe('categories', () => {
  it.each([
    'Femlae Female',
    'M Male',
    'Male M',
    'control. control',
    'Contol Control',
    'non-smoker nonsmoker',
  ])('refuse the rare one of %s, unless they are declared or only group', async (pair) => {
    const [rare, common] = pair.split(' ');
    const text = `${rare} ${common} ${common} ${common}`;
    await expect(column(text)).rejects.toThrow(
      `"${rare}" in the column "x", which resembles "${common}"`,
    );
    for (const input of [{ categorical: 'x' }, FAMILIES])
      expect((await column(text, input)).values[0]).toBe(rare);
  });

  it.each([
    'site1 site2',
    'e4+ e4-',
    'Male Female',
    'ADHD-C ADHD-I',
    'UCLA_1 UCLA_2',
    'A B',
    'A AB',
    'MCI SCI',
    'EMCI LMCI',
    '患者 对照',
    'typical atypical',
    'siteA siteB',
    'BipolarI BipolarII',
    'none mild',
  ])('keep %s apart', async (pair) => {
    const [rare, common] = pair.split(' ');
    expect((await column(`${pair} ${pair} ${common} ${common}`)).said).toBe('');
    expect((await column(`${pair} ${common}`)).said).toContain(
      `"${rare}" in the column "x", a category of one`,
    );
  });

  it('warn of words for missing, and of codes among groups', async () => {
    expect((await column('F F unknown unknown')).said).toMatch(/"unknown".*write n\/a/);
    expect((await column('1 1 2 -9 -9', FAMILIES)).said).toMatch(/"-9".*write n\/a/);
  });

  it('do not merge IDs that are equal as numbers', async () => {
    expect((await column('007 12 a3', FAMILIES)).values).toEqual(['007', '12', 'a3']);
    await expect(column('Ｆ F')).rejects.toThrow(/in one way/);
    await expect(column('1.1 1.10', FAMILIES)).rejects.toThrow(/in one way/);
  });

  it("follow the sidecar's Levels", async () => {
    const levels = { 1: 'a', 2: 'b', 3: 'c' };
    expect((await column('1 2 3.0 1', { levels })).values).toEqual(['1', '2', '3', '1']);
    expect((await column('1 2 1', { levels })).values).toEqual([1, 2, 1]);
    expect((await column('1 2 3 4 7', { levels: { 1: 'low', 7: 'high' } })).values[4]).toBe(7);
    await expect(column('1 2 3 4', { levels })).rejects.toThrow(/Line 5 has "4".*Levels 1, 2, 3/);
    await expect(column('850 999 1100', { levels: { 999: 'not tested' } })).rejects.toThrow(
      /"not tested".*n\/a/,
    );
  });
});
