import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { formatTable } from '../../src/formats/table-writer.js';
import { findColumn, lineOfRow, numericColumn, parseTable } from '../../src/formats/table.js';

const numbers = (text, name = 'x') => [...numericColumn(parseTable(text, 'f'), name)];

describe('reading', () => {
  it.each([
    'id\tx\na\t1.5\nb\tn/a\nc\t-2e3\n',
    'id,x\r\na,1.5\r\nb,\r\nc,-2000',
    'id;x\na;1,5\nb;NA\nc;−2000\n',
    'sep=;\nid;x\na;1,5\nb;NA\nc;-2000\n',
    '"id", " X "\n"a, b", "1,5"\n"b\n""b""", NaN\nc, -2000\n',
    '\nStudy 1, wave 2\n\nid\tx\t\na\t1.5\t\n\t\t\nb\t\t\nc\t-2000\t\n\n',
    'Study;;\nid;x;y\na;1,5;0\nb;;0\nc;-2000;0',
    '# Study, wave 2\nid,x,y\na,1.5,0\nb,,0\nc;d,-2000,0',
    ',x\n0,1.5\n1,\n2,-2000',
    'x\n1,5\nn/a\n-2000,0',
    'x\tid\n1.5\t5" disk\n\tb\n-2000\tc',
  ])('reads %j', (text) => {
    expect(numbers(text)).toEqual([1.5, NaN, -2000]);
  });

  it('counts lines past titles, blanks and quoted breaks', () => {
    const table = parseTable('Title\n\nid,x\n"a\nb",1\n\nc,2\n', 'f');
    expect([lineOfRow(table, 0), lineOfRow(table, 1)]).toEqual([4, 7]);
    expect(table.warnings).toEqual(['f: the text above line 3 was taken as a title.']);
  });

  it.each([
    ['id\tx\na\t1\n\nb\t89+', /Line 4 has "89\+" in the column "x"/],
    ['id\tx\na\t0x10', /"0x10"/],
    ['id\tx\na\t1e999', /"1e999"/],
    ['id\tx\na\t1,234\nb\t987', /Line 2 .* decimals or thousands/],
    ['id\tx\na\t1.5\nb\t1,234', /Line 3 .* decimals or thousands/],
    ['y;x\n0,5;1.234', /decimals or thousands/],
    ['id,x\na,1,5\nb,2', /Line 2 has 3 cells/],
    ['id\tx\na\t1\nb', /Line 3 has 1 cell,/],
    ['id\tx\na\t1\n"b\t2\nc\t3', /quote on line 3/],
    ['x\tx\n1\t2', /two columns "x"/],
    ['0.5\t1\n1\t2', /Add a header/],
    ['id\txx\na\t1', /no column "x"\. Did you mean "xx"/],
    ['\n \n', /empty/],
  ])('refuses %j', (text, message) => {
    expect(() => numbers(text)).toThrow(message);
  });

  it('settles 1,234 and 1.234 by the other numbers', () => {
    expect(numbers('x;y\n1,234;0,5')).toEqual([1.234]);
    expect(numbers('x;y\n1,234;a\n0,125;b')).toEqual([1.234, 0.125]);
    expect(numbers('x;y\n1.234;5')).toEqual([1.234]);
  });

  it('finds columns whatever their case and spacing, unless two fit', () => {
    const table = parseTable('Participant ID\tc_11\tAge\tAGE\n', 'f');
    expect(findColumn(table, 'participant_id')).toBe('Participant ID');
    expect(findColumn(table, 'c_1_1')).toBeUndefined();
    expect(findColumn(table, 'AGE')).toBe('AGE');
    expect(() => findColumn(table, 'age')).toThrow(/"Age" and "AGE"/);
  });

  it('gives a rectangular table or one of our errors for any text', () => {
    const unit = fc.constantFrom(...'\t\t\n\n,;"\r .#-1x', 'n/a', 'sep=;', '1,234');
    const property = fc.property(fc.string({ unit, maxLength: 40, size: 'max' }), (text) => {
      try {
        const table = parseTable(text, 'f');
        expect(table.rows.every((row) => row.length === table.columns.length)).toBe(true);
        for (const name of table.columns) numericColumn(table, name);
      } catch (error) {
        if (!(error instanceof BoldhubError)) throw error;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('writing', () => {
  it('keeps text from breaking rows or running as a formula', () => {
    const cells = ['=1+1', ' @a', '-2', '-a', 'a\tb\nc', '"=1"', '', null, NaN];
    const rows = cells.map((cell) => [cell]);
    expect(formatTable(['+x'], rows)).toBe(
      `'+x\n'=1+1\n'@a\n-2\n'-a\na b c\n"""=1"""\nn/a\nn/a\nn/a\n`,
    );
  });

  it('round-trips numbers exactly, beside any text', () => {
    const row = fc.tuple(fc.string(), fc.double({ noDefaultInfinity: true }));
    const property = fc.property(fc.array(row), (rows) => {
      expect(numbers(formatTable(['id', 'x'], rows))).toEqual(rows.map(([, x]) => x + 0));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
