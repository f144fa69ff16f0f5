import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { sidecarPath } from '../../../bids/sidecar.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { whileReading } from '../../../formats/file-errors.js';
import { readTable, type Table } from '../../../formats/table.js';
import { rowsOf, type Known, type Row } from './rows.js';

/** One of the user's tables. */
export interface Sheet {
  table: Table;
  rows: Row[];
  /** The JSON files that may describe its columns, the nearest first. */
  sidecars: string[];
}

export interface Sheets {
  participants: Sheet[];
  sessions: Sheet[];
  /** Why a sessions' table could not be read, which matters only if it is needed. */
  fault?: BoldhubError;
}

async function sessionFiles(root: string) {
  if (!existsSync(root)) return [];
  const names = (await whileReading(root, () => readdir(root))).sort();
  const own = names
    .filter((name) => name.startsWith('sub-'))
    .map((owner) => ({ file: join(root, owner, `${owner}_sessions.tsv`), owner }));
  const top = { file: join(root, 'sessions.tsv'), owner: undefined };
  return [top, ...own].filter(({ file }) => existsSync(file));
}

/** Reads the participants' table, if there is one, and all the sessions' tables. */
export async function readSheets(bidsDir: string, given: string | undefined, known: Known) {
  const roots = [resolve(bidsDir), resolve(bidsDir, 'fmriprep')];
  const main = given ?? roots.map((root) => join(root, 'participants.tsv')).find(existsSync);
  const sheets: Sheets = { participants: [], sessions: [] };
  if (main) {
    const table = await readTable(main);
    const rows = rowsOf(table, known, false);
    sheets.participants.push({ table, rows, sidecars: [sidecarPath(main)] });
  }
  for (const root of new Set(given ? [dirname(given), ...roots] : roots)) {
    try {
      for (const { file, owner } of await sessionFiles(root)) {
        if (file === main) continue;
        const table = await readTable(file);
        const sidecars = [sidecarPath(file), join(root, 'sessions.json')];
        sheets.sessions.push({ table, rows: rowsOf(table, known, true, owner), sidecars });
      }
    } catch (error) {
      if (!(error instanceof BoldhubError)) throw error;
      sheets.fault ??= error;
    }
  }
  return sheets;
}
