import { BoldhubError } from '../errors/boldhub-error.js';
import { sum } from '../signal/averages.js';
import { readNumberColumns } from './number-columns.js';
import { quoted } from './text.js';
import { DIFFERENCE } from './truncation.js';

/** Every column of a table with a row for each volume. Unnamed ones are `custom_00` and so on. */
export async function readRegressorFile(
  file: string,
): Promise<{ name: string; values: Float64Array }[]> {
  const table = await readNumberColumns(
    file,
    'Expected a row for each volume and a column for each regressor, with a number in every cell.',
  );
  return table.names.map((name, index) => ({
    name: table.header === 'none' ? `custom_${String(index).padStart(2, '0')}` : name,
    values: table.column(index, DIFFERENCE.test(name)),
  }));
}

const CENSOR_REMEDY =
  'Give one column of 0 and 1, headed "censor" if 1 keeps a volume (as in AFNI and C-PAC), ' +
  'or "outlier" if 1 drops it.';

/** The value that flags a volume in a column of this name, if the name tells. */
function flagValue(name: string): number | undefined {
  if (/^censor$/i.test(name)) return 0;
  return /^(outliers?|framewise[_ ]?displacement)$/i.test(name) ? 1 : undefined;
}

/** 1 for each volume that the file flags. Its header or its one-hot columns must tell which those are. */
export async function readCensorFile(file: string): Promise<Uint8Array> {
  const table = await readNumberColumns(file, CENSOR_REMEDY);
  const invalid = (problem: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy: CENSOR_REMEDY });
  const all = table.names.map((name, index) => ({ name, index, flag: flagValue(name) }));
  const telling = all.filter(({ flag }) => flag !== undefined);
  const columns = (telling.length > 0 ? telling : all).map(({ name, index, flag }) => {
    const values = table.column(index, DIFFERENCE.test(name));
    const row = values.findIndex((value) => value !== 0 && value !== 1);
    if (row >= 0)
      throw invalid(`Row ${row + 1} of column ${quoted(name)} is ${values[row]}, not 0 or 1.`);
    if (flag === undefined && sum(values) !== 1)
      throw invalid('Nothing in the file says whether 1 keeps a volume or drops it.');
    return values.map((value) => Number(value === (flag ?? 1)));
  });
  return Uint8Array.from(columns[0], (_, row) => Number(columns.some((flags) => flags[row])));
}
