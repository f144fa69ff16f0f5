import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { isMissing } from '../../formats/table-cells.js';
import { findColumn, lineOfRow, numericColumn, type Table } from '../../formats/table.js';

export interface Regressor {
  name: string;
  /** A value for every volume of the image. */
  values: Float64Array;
}

/** fMRIPrep's names before 1.2, where they differ by more than case and underscores. */
const OLD_NAMES = new Map([
  ['trans_x', 'X'],
  ['trans_y', 'Y'],
  ['trans_z', 'Z'],
]);

/** The columns in a few words: numbered families are counted and expansions are left out. */
function summarise(columns: readonly string[]): string {
  const families = new Map<string, string[]>();
  for (const name of columns) {
    if (/_(derivative1|power2)$/.test(name)) continue;
    const family = name.replace(/\d{2,}$/, 'NN');
    families.set(family, [...(families.get(family) ?? []), name]);
  }
  const items = [...families].map(([family, names]) =>
    names.length === 1 ? names[0] : `${family} (${names.length})`,
  );
  const more = items.length > 30 ? `, and ${items.length - 30} more` : '';
  return `${items.slice(0, 30).join(', ')}${more}`;
}

/** A confounds table of any fMRIPrep version, read by today's column names. */
export class Confounds {
  readonly file: string;
  readonly #table: Table;
  readonly #notes: Notes;

  constructor(table: Table, image: { boldFile: string; volumeCount: number }, notes: Notes) {
    if (table.rows.length !== image.volumeCount) {
      throw new BoldhubError(
        'invalid-data',
        `The table has ${table.rows.length} rows below its header, but ${image.boldFile} has ${image.volumeCount} volumes.`,
        {
          file: table.file,
          remedy: 'Use the table made for this image, with one row for each volume.',
        },
      );
    }
    this.file = table.file;
    this.#table = table;
    this.#notes = notes;
    notes.warnings.push(...table.warnings);
  }

  #isEmpty(column: string): boolean {
    const index = this.#table.columns.indexOf(column);
    return this.#table.rows.every((row) => isMissing(row[index]));
  }

  /** fMRIPrep fills a column with n/a if its mask is empty. Such a column counts as missing. */
  #isUsable(column: string): boolean {
    if (!this.#isEmpty(column)) return true;
    const note = `The confounds table's column ${column} has no values, so it counts as missing.`;
    if (!this.#notes.fallbacks.includes(note)) this.#notes.fallbacks.push(note);
    return false;
  }

  /** The table's own spelling of a column that has values. */
  find(name: string): string | undefined {
    const column =
      findColumn(this.#table, name) ?? findColumn(this.#table, OLD_NAMES.get(name) ?? name);
    return column !== undefined && this.#isUsable(column) ? column : undefined;
  }

  missing(names: readonly string[]): string[] {
    return names.filter((name) => this.find(name) === undefined);
  }

  matching(pattern: RegExp): string[] {
    return this.#table.columns.filter((name) => pattern.test(name));
  }

  /** The columns named `prefix` (in snake case) and a number, in the order of their numbers. */
  numbered(prefix: string): string[] {
    const pattern = new RegExp(`^${prefix.replaceAll('_', '[_ ]?')}[_ ]?(\\d+)$`, 'i');
    const numberIn = (name: string) => Number(pattern.exec(name)?.[1]);
    return this.matching(pattern)
      .filter((name) => this.#isUsable(name))
      .sort((a, b) => numberIn(a) - numberIn(b));
  }

  /** A column that may have gaps, which are NaN. */
  optional(name: string): Float64Array | undefined {
    const column = this.find(name);
    return column === undefined ? undefined : numericColumn(this.#table, column);
  }

  /** A column that must be there and be complete. Only its first row may be n/a, which becomes 0. */
  values(name: string): Float64Array {
    const values = this.optional(name);
    if (!values) throw this.lacks(`no column ${name}`);
    if (Number.isNaN(values[0])) {
      values[0] = 0;
      const isDifference = /derivative1|framewise_?displacement|dvars|rmsd/i.test(name);
      const note = `${name} is n/a in the first row of ${this.file}; 0 was used.`;
      if (!isDifference && !this.#notes.fallbacks.includes(note)) {
        this.#notes.fallbacks.push(note);
        this.#notes.warnings.push(note);
      }
    }
    const row = values.findIndex(Number.isNaN);
    if (row >= 0) {
      throw new BoldhubError(
        'invalid-data',
        `Line ${lineOfRow(this.#table, row)} has no value in the column ${this.find(name)}. Only the first row may be n/a.`,
        { file: this.file, remedy: 'Restore the value, or make the table again.' },
      );
    }
    return values;
  }

  /** The error for a table without what is needed. It lists what the table does have. */
  lacks(
    what: string,
    remedy = 'Choose a --strategy that this table can serve, or make the table again.',
  ): BoldhubError {
    const { columns } = this.#table;
    const empty = columns.filter((name) => this.#isEmpty(name));
    const filled = columns.filter((name) => !empty.includes(name));
    const unfilled =
      empty.length > 0 ? ` These have no values: ${summarise(empty) || empty[0]}.` : '';
    return new BoldhubError(
      'invalid-data',
      `The table has ${what}. Its columns are: ${summarise(filled)}.${unfilled}`,
      { file: this.file, remedy },
    );
  }
}
