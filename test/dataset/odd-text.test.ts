import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { CONFOUNDS, filesOf, runSituations, SIDECAR } from '../formats/odd-study.js';
import { AGES, groupStudy, LABELS, statmap } from '../levels/group-fixture.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { tinyStudy } from '../support/study.js';

const MOTION = 'sub-01_task-rest_mcf.par';
const MOTION_NAMES = ['rot_x', 'rot_y', 'rot_z', 'trans_x', 'trans_y', 'trans_z'];
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const legacy = (text) => Buffer.from(text, 'latin1');
const crlf = (text) => text.replaceAll('\n', '\r\n');
const textOf = (rows, separator = '\t') => rows.map((row) => `${row.join(separator)}\n`).join('');
const decimalCommas = (text) => text.replaceAll('.', ',');

let study, clean;
beforeAll(async () => {
  study = await tinyStudy({ voxelSizeMm: 24 });
  clean = filesOf(study);
});

describe("a run's text files", () => {
  const rows = () =>
    String(clean[CONFOUNDS])
      .trimEnd()
      .split('\n')
      .map((line) => line.split('\t'));
  const withCell = (row, name, cell) => {
    const table = rows();
    table[row][table[0].indexOf(name)] = cell;
    return { [CONFOUNDS]: textOf(table) };
  };
  const motionRows = () => {
    const [names, ...values] = rows();
    return values.map((row) => MOTION_NAMES.map((name) => row[names.indexOf(name)]));
  };
  /** The table loses its motion columns, so that the motion file is needed. */
  function withMotionFile(motion, form = (text) => text) {
    const table = rows();
    const rest = table.map((row) => row.filter((_, at) => !/^(trans|rot)_/.test(table[0][at])));
    return { [CONFOUNDS]: form(textOf(rest)), [MOTION]: form(textOf(motion)) };
  }
  const tables = (form) => ({ [CONFOUNDS]: form(textOf(rows())) });
  const everywhere = (form) => () => ({
    ...withMotionFile(motionRows(), form),
    [SIDECAR]: form(String(clean[SIDECAR])),
  });
  const inTables = (form) => () => withMotionFile(motionRows(), form);

  const ORDINARY = {
    motionFile: inTables((text) => text),
    bom: everywhere((text) => `\uFEFF${crlf(text)}`),
    utf16: everywhere((text) => utf16(crlf(text))),
    utf16be: everywhere((text) => utf16(text).subarray(2).swap16()),
    blankRows: everywhere((text) => `\r${text.replaceAll('\n', '\r\r')}`),
    commas: inTables((text) => text.replaceAll('\t', ',')),
    semicolons: inTables((text) => decimalCommas(text).replaceAll('\t', ';')),
    decimalCommas: inTables(decimalCommas),
    title: () =>
      withMotionFile([MOTION_NAMES, ...motionRows()], (text) =>
        legacy(`Données du sujet\n\n${text}`),
      ),
    comment: () => withMotionFile([['# Subject one'], ...motionRows()]),
    header: () =>
      tables((text) => text.replace(/.*/, (line) => ` ${line.toUpperCase().replaceAll('_', ' ')}`)),
    na: () => tables((text) => text.replaceAll('n/a', 'NA')),
    emptyCells: () => tables((text) => text.replaceAll('n/a', '')),
    unusedGap: () => withCell(40, 'a_comp_cor_00', 'n/a'),
    legacySidecar: () => ({ [SIDECAR]: legacy('{"RepetitionTime": 2.5, "TaskName": "répos"}') }),
  };
  const REFUSED = {
    gap: [() => withCell(40, 'csf', 'n/a'), /timeseries\.tsv.*[Ll]ine 41/s],
    word: [() => withCell(40, 'csf', '89+'), /timeseries\.tsv.*Line 41 has "89\+"/s],
    short: [
      () => ({ [CONFOUNDS]: textOf(rows().slice(0, -1)) }),
      /timeseries\.tsv.*100 rows.*101/s,
    ],
    motionShort: [() => withMotionFile(motionRows().slice(1)), /\.par.*100 rows.*101/s],
    motionGap: [
      () =>
        withMotionFile(motionRows().map((row, at) => (at === 40 ? ['NA', ...row.slice(1)] : row))),
      /\.par.*[Ll]ine 41/s,
    ],
    bareTitle: [
      () => withMotionFile([['Subject one'], ...motionRows()]),
      /\.par: Line 1 has "Subject one".*put # before it/,
    ],
    commaTime: [
      () => ({ [SIDECAR]: '{"RepetitionTime": "2,5"}' }),
      /bold\.json.*"2,5"; expected seconds/s,
    ],
    bareComma: [
      () => ({ [SIDECAR]: '{"RepetitionTime": 2,5}' }),
      /bold\.json.*Line 1 is not valid JSON/s,
    ],
  };
  let run;
  beforeAll(async () => {
    const refused = Object.entries(REFUSED).map(([label, [make]]) => [label, make]);
    const makers = [['clean', () => ({})], ...Object.entries(ORDINARY), ...refused];
    const situations = makers.map(([label, make]) => [label, { ...clean, ...make() }]);
    run = await runSituations(Object.fromEntries(situations), ['--measures', 'none']);
  }, 120_000);

  it.each(Object.keys(ORDINARY))('%s gives the bytes of a clean run', (label) => {
    expect(run.imagesOf(label), run.saidOf(label)).not.toEqual([]);
    expect(run.bytesOf(label) === run.bytesOf('clean')).toBe(true);
  });

  it.each(Object.keys(REFUSED))('%s is refused', (label) => {
    expect(run.saidOf(label)).toMatch(REFUSED[label][1]);
    expect(run.imagesOf(label)).toEqual([]);
  });

  it('records what was read and assumed', () => {
    expect(run.sidecarOf('utf16').Sources.join()).toContain('mcf.par');
    expect(run.sidecarOf('legacySidecar').TaskName).toBe('répos');
    expect(run.sidecarOf('legacySidecar').Warnings.join()).toMatch(/bold\.json is not UTF-8/);
    expect(run.sidecarOf('title').Warnings.join()).toMatch(/\.tsv is not UTF-8.*as a title/);
  });
});

describe('the config', () => {
  async function plan(name, content) {
    const folder = temporaryFolder({ [name]: content });
    const flags = ['--dry-run', '--config', join(folder, name)];
    const result = await runCli([study, join(folder, 'out'), 'participant', ...flags]);
    return { ...result, said: result.stdout + result.stderr };
  }

  it.each([
    ['a.yml', utf16(crlf('\nparticipantLabel: [01]\n\n'))],
    ['b.yml', legacy('# Étude\nparticipantLabel: sub-01\n')],
    ['c.json', utf16(crlf('{\n"participantLabel": ["01"]\n}'))],
  ])('%s chooses its participant', async (name, content) => {
    const { exitCode, said } = await plan(name, content);
    expect(exitCode, said).toBe(0);
    expect(said).toContain('sub-01');
    expect(said).not.toContain('sub-02');
  });

  const levels = Array.from(
    { length: 12 },
    (_, at) => `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`,
  );
  it.each([
    ['legacy.json', legacy('{"mask": "région.nii"}'), 'not in UTF-8, so "région.nii"'],
    ['legacy.yml', legacy('mask: région.nii'), 'not in UTF-8, so "région.nii"'],
    ['comma.yml', 'fdThreshold: 0,5', '0,5'],
    ['aliases.yml', ['a0: &a0 []', ...levels].join('\n'), 'expand to over 1,000,000'],
    ['circle.yml', 'strategies: &a {b: *a}', 'expand to over 1,000,000'],
    ['large.yml', '#\n'.repeat(2 ** 19 + 1), 'larger than 1 MiB'],
  ])('%s is refused', async (name, content, message) => {
    const { exitCode, stderr } = await plan(name, content);
    expect(exitCode).not.toBe(0);
    expect(stderr).toContain(name);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe('participants.tsv', () => {
  const rows = AGES.map((age, at) => [`sub-${LABELS[at]}`, at === 2 ? 'n/a' : `${age}.5`]);
  const table = textOf([['participant_id', 'age'], ...rows]);
  async function analyse(content) {
    const { output } = await groupStudy();
    const input = temporaryFolder({ 'participants.tsv': content });
    const flags = ['--model', 'age', '--permutations', '10'];
    return { output, ...(await runCli([input, output, 'group', ...flags])) };
  }
  let expected;
  beforeAll(async () => {
    expected = await statmap((await analyse(table)).output, 'age', 't');
  });

  it.each([
    [
      'UTF-16, CRLF, blank rows, bare IDs and NA',
      utf16(table.replaceAll('sub-', '').replace('n/a', 'NA').replaceAll('\n', '\r\n\r\n')),
    ],
    [
      'a legacy title, semicolons and decimal commas',
      legacy(`Étude\n${decimalCommas(table).replaceAll('\t', ';')}`),
    ],
    [
      'a mark, commas, a spaced header and an empty cell',
      `\uFEFF${table.replace(/.*/, 'Participant ID\t Age ').replace('n/a', '').replaceAll('\t', ',')}`,
    ],
  ])('with %s gives the clean map', async (_, content) => {
    const { output, exitCode, stderr } = await analyse(content);
    expect(exitCode, stderr).toBe(0);
    expect(await statmap(output, 'age', 't')).toEqual(expected);
  });

  it('with an age of 89+ is refused', async () => {
    const { output, stderr } = await analyse(table.replace('71.5', '89+'));
    expect(stderr).toMatch(/participants\.tsv.*Line 7 has "89\+"/s);
    expect(listFiles(output).filter((file) => file.includes('statmap'))).toEqual([]);
  });
});
