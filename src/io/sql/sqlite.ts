import { accessSync, constants, copyFileSync, existsSync, realpathSync } from 'node:fs';
import { statSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Database } from 'node-sqlite3-wasm';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, systemCode, writeError } from '../../errors/system-error.js';
import { loadPeer } from '../remote/load-peer.js';
import { editExclusively } from './exclusive-edit.js';

type Driver = { default: typeof import('node-sqlite3-wasm') };

export const loadSqlite = async () =>
  (await loadPeer<Driver>('node-sqlite3-wasm', 'Writing to SQLite')).default;

/** A copy of the main file alone would lack, or half-hold, what these files record. */
function refuseUnfinishedWrites(file: string): void {
  const size = (ending: string) => statSync(file + ending, { throwIfNoEntry: false })?.size;
  if (!size('-journal') && size('-wal') === undefined) return;
  const problem = 'Another program is using this database, or was stopped while writing to it.';
  const remedy = 'Close that program, or run `PRAGMA integrity_check` on the file in sqlite3.';
  throw new BoldhubError('cannot-create', problem, { file, remedy });
}

/**
 * Changes a database, all or nothing, and makes it if it is absent. The driver neither frees a dead
 * job's lock nor rolls its journal back, so it is only ever given a private copy.
 */
export async function editSqlite(path: string, edit: (database: Database) => void): Promise<void> {
  const sqlite = await loadSqlite();
  const file = existsSync(path) ? realpathSync(path) : resolve(path);
  try {
    await editExclusively(file, (draft) => {
      if (existsSync(file)) {
        accessSync(file, constants.W_OK);
        refuseUnfinishedWrites(file);
        copyFileSync(file, draft, constants.COPYFILE_FICLONE);
      } else writeFileSync(draft, '');
      const database = new sqlite.Database(draft, { fileMustExist: true });
      try {
        // Without shared memory, a database in WAL mode opens only in this mode.
        database.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN');
        edit(database);
        database.exec('COMMIT');
      } finally {
        database.close();
      }
    });
  } catch (cause) {
    if (cause instanceof BoldhubError || systemCode(cause)) throw writeError(file, cause);
    const remedy = 'Check the file, its table and the columns.';
    const problem = `SQLite refused the change (${messageOf(cause)}).`;
    throw new BoldhubError('read-write', problem, { file, remedy, cause });
  }
}
