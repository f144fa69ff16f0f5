import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { ConnectionOptions, RowDataPacket } from 'mysql2/promise';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode } from '../../errors/system-error.js';
import { loadMysql, withMysql } from './mysql.js';
import { checkDistinct, quoteName, replaceStatement, type SqlRow } from './row.js';
import { editSqlite, loadSqlite } from './sqlite.js';

const TABLE = 'boldhub_qc';
/** A digest of the key, because runs differ in which entities they have. */
const ID = 'row_id';
const CREATE = `CREATE TABLE IF NOT EXISTS ${TABLE} (${ID} CHAR(64) NOT NULL PRIMARY KEY)`;

export interface QcDatabase {
  /** Stores a row in place of the one with the same key. A column appears with its first value. */
  record(
    key: Record<string, string>,
    values: Record<string, number | string | null>,
  ): Promise<void>;
  /** Waits for the rows that are being stored. */
  close(): Promise<void>;
}

function parseMysql(address: string): ConnectionOptions | undefined {
  try {
    const url = new URL(address);
    const [user, password, database] = [url.username, url.password, url.pathname.slice(1)].map(
      decodeURIComponent,
    );
    if (url.protocol !== 'mysql:' || url.search || url.hash) return undefined;
    if (!user || !/^\/[^/@]+$/.test(url.pathname)) return undefined;
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const port = Number(url.port || 3306);
    return { host, port, user, password: password || process.env.MYSQL_PWD, database };
  } catch {
    return undefined;
  }
}

/** An SQLite file, or a server. A malformed address is not quoted: it may hold a password. */
function parseAddress(address: string): string | ConnectionOptions {
  const file = /^sqlite:(.+)$/s.exec(address)?.[1];
  const parsed = file === undefined ? parseMysql(address) : resolve(file);
  if (parsed) return parsed;
  const expected = 'sqlite:FILE or mysql://USER:PASSWORD@HOST:PORT/DATABASE';
  throw new BoldhubError('usage', `The database address is not of the form ${expected}.`, {
    remedy: 'Percent-encode punctuation in the password, or leave it out and set MYSQL_PWD.',
  });
}

function addColumns(row: SqlRow, present: unknown[]): string[] {
  const known = new Set(present.map((name) => String(name).toLowerCase()));
  return Object.entries(row)
    .filter(([name]) => !known.has(name.toLowerCase()))
    .map(([name, value]) => {
      const type = typeof value === 'string' ? 'TEXT' : 'DOUBLE';
      return `ALTER TABLE ${TABLE} ADD COLUMN ${quoteName(name)} ${type}`;
    });
}

function storeInSqlite(file: string, row?: SqlRow): Promise<void> {
  return editSqlite(file, (database) => {
    database.run(CREATE);
    if (!row) return;
    const present = database.all(`PRAGMA table_info(${TABLE})`).map(({ name }) => name);
    for (const statement of addColumns(row, present)) database.run(statement);
    database.run(...replaceStatement(TABLE, row));
  });
}

function storeInMysql(server: ConnectionOptions, row?: SqlRow): Promise<void> {
  return withMysql(server, { repeatable: true }, async (connection) => {
    await connection.query(`${CREATE} CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`);
    if (!row) return;
    const [columns] = await connection.query<RowDataPacket[]>(`SHOW COLUMNS FROM ${TABLE}`);
    const present = columns.map((column): unknown => column.Field);
    for (const statement of addColumns(row, present)) {
      await connection.query(statement).catch((error: unknown) => {
        // Another job has just added it.
        if (systemCode(error) !== 'ER_DUP_FIELDNAME') throw error;
      });
    }
    await connection.execute(...replaceStatement(TABLE, row));
  });
}

/** Nulls are left out: they do not tell a new column's type, and a replaced row starts as NULL. */
function rowOf(key: Record<string, string>, values: SqlRow): SqlRow {
  checkDistinct([ID, ...Object.keys(key), ...Object.keys(values)]);
  const sorted = Object.entries(key).sort(([a], [b]) => (a < b ? -1 : 1));
  const id = createHash('sha256').update(JSON.stringify(sorted)).digest('hex');
  const given = Object.entries(values).filter(([, value]) => value !== null);
  return { [ID]: id, ...key, ...Object.fromEntries(given) };
}

/** Checks the form of an address and that its driver is installed. Nothing is opened or written. */
export async function checkQcDatabase(address: string): Promise<void> {
  await (typeof parseAddress(address) === 'string' ? loadSqlite() : loadMysql());
}

/** Makes the table if it is absent. No lock or connection is held between rows. */
export async function openQcDatabase(address: string): Promise<QcDatabase> {
  const target = parseAddress(address);
  const store = (row?: SqlRow) =>
    typeof target === 'string' ? storeInSqlite(target, row) : storeInMysql(target, row);
  await store();
  let settled = Promise.resolve();
  return {
    record(key, values) {
      const stored = settled.then(() => store(rowOf(key, values)));
      settled = stored.catch(() => undefined);
      return stored;
    },
    close: () => settled,
  };
}
