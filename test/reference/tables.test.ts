import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readJsonObject } from '../../src/formats/json.js';
import { numericColumn, readTable } from '../../src/formats/table.js';
import { listFiles, referenceData } from '../support/folders.js';

const found = (folder, pattern) =>
  listFiles(referenceData('found', folder))
    .filter((name) => pattern.test(name))
    .map((name) => `${folder}/${name}`);

/** These files have no quotes, so splitting is enough to know their content. */
function cellsOf(name) {
  const lines = readFileSync(referenceData('found', name), 'utf8').trim().split(/\r?\n/);
  return lines.map((line) => line.split('\t'));
}

it.each(found('confounds', /confounds.*\.tsv$/))('reads every number of %s', async (name) => {
  const table = await readTable(referenceData('found', name));
  const [columns, ...rows] = cellsOf(name);
  expect([table.columns, table.warnings]).toEqual([columns, []]);
  columns.forEach((column, index) => {
    expect([...numericColumn(table, column)]).toEqual(rows.map((row) => parseFloat(row[index])));
  });
});

it.each(found('confounds', /\.json$/))('reads %s', async (name) => {
  const file = referenceData('found', name);
  expect(await readJsonObject(file)).toEqual(JSON.parse(readFileSync(file, 'utf8')));
});

it.each(found('participants', /\.tsv$/))('reads %s', async (name) => {
  const { columns, rows } = await readTable(referenceData('found', name));
  expect(columns[0]).toBe('participant_id');
  expect(rows).toEqual(cellsOf(name).slice(1));
});

it('names the line of an age of 89+', async () => {
  const table = await readTable(referenceData('found/participants/genetics_ukbb_participants.tsv'));
  const line = 2 + table.rows.findIndex((row) => row[1] === '89+');
  expect(() => numericColumn(table, 'age')).toThrow(`Line ${line} has "89+"`);
});
