import { BoldhubError } from '../errors/boldhub-error.js';
import { splitRecords } from './table-records.js';
import { readDecodedText } from './text.js';

const INDEX_COLUMNS = ['index', 'id', 'number', 'value'];
const NAME_COLUMNS = ['name', 'label', 'region', 'roi'];

const isIndex = (cell = '') => /^\+?\d[\d.e+]*$/i.test(cell) && Number.isInteger(Number(cell));

/**
 * Reads an atlas's names by label. The table has columns such as `index` and `name`, or no header
 * and then the number first and the name second, as FreeSurfer's look-up tables do.
 */
export async function readLabelTable(
  file: string,
  nameColumns = NAME_COLUMNS,
): Promise<{ names: Map<number, string>; warnings: string[] }> {
  const { text, warnings } = await readDecodedText(file);
  const records = splitRecords(text, file).records.filter(({ cells }) => !cells[0].startsWith('#'));
  if (records.every(({ cells }) => cells.length === 1)) {
    for (const record of records) record.cells = record.cells[0].split(/\s+/);
  }
  const refuse = (problem: string) =>
    new BoldhubError('invalid-data', problem, {
      file,
      remedy: 'Give a table with the columns "index" and "name".',
    });
  let [indexAt, nameAt] = [0, 1];
  if (records.length > 0 && !isIndex(records[0].cells[0])) {
    const header = (records.shift()?.cells ?? []).map((cell) => cell.toLowerCase());
    [indexAt, nameAt] = [INDEX_COLUMNS, nameColumns].map((names) =>
      header.indexOf(names.find((name) => header.includes(name)) ?? '\n'),
    );
    if (indexAt < 0 || nameAt < 0)
      throw refuse(`The columns are: ${header.slice(0, 10).join(', ')}.`);
  }
  const names = new Map<number, string>();
  for (const { cells, line } of records) {
    const [index, name] = [cells[indexAt], cells[nameAt]];
    if (!isIndex(index)) throw refuse(`Line ${line} has "${index ?? ''}" for a parcel's number.`);
    if (!name) throw refuse(`Line ${line} has no name for parcel ${index}.`);
    if (names.has(Number(index))) throw refuse(`Line ${line} names parcel ${index} a second time.`);
    names.set(Number(index), name);
  }
  return { names, warnings };
}
