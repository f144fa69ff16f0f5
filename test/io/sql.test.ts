import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { expect, test } from 'vitest';
import { editExclusively } from '../../src/io/sql/exclusive-edit.js';
import { SQLiteSink } from '../../src/io/sql/interfaces.js';
import { readOptionFile } from '../../src/io/sql/option-file.js';
import { checkQcDatabase, openQcDatabase } from '../../src/io/sql/qc-database.js';
import { mysqlSink, sqliteSink } from '../../src/io/sql/sinks.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { temporaryFolder } from '../support/folders.js';
import { observe } from '../workflow/fixtures.js';

const HOSTILE = 'a`"\'); DROP TABLE t; -- ? é🧠';
const newFile = () => join(temporaryFolder(), 'qc.db');
function query(file, sql) {
  const database = new sqlite.Database(file);
  try {
    database.exec('PRAGMA locking_mode = EXCLUSIVE');
    return database.all(sql);
  } finally {
    database.close();
  }
}
function job(module, code, ...values) {
  const url = new URL(`../../dist/io/sql/${module}.js`, import.meta.url);
  const script = `import * as m from ${JSON.stringify(url)}; const [file, id] = process.argv.slice(1); ${code}`;
  return once(spawn(process.execPath, ['--input-type=module', '-e', script, ...values]), 'exit');
}

test.each(['DELETE', 'WAL'])('SQLiteSink replaces by key, in %s mode', async (mode) => {
  const databaseFile = newFile();
  query(databaseFile, `PRAGMA journal_mode = ${mode}`);
  query(databaseFile, 'CREATE TABLE t (id TEXT PRIMARY KEY, x REAL)');
  const sink = SQLiteSink(['id', 'x'], { databaseFile });
  for (const x of [1, 0.1 + 0.2]) {
    const node = new Node(sink, { name: 'n', inputs: { id: '01', x, tableName: 't' } });
    await observe(new Workflow('w').add(node), { workDir: temporaryFolder() });
  }
  expect(query(databaseFile, 'SELECT * FROM t')).toEqual([{ id: '01', x: 0.1 + 0.2 }]);
});

test('hostile names and values stay text', async () => {
  const databaseFile = newFile();
  query(databaseFile, `CREATE TABLE [${HOSTILE}] ([${HOSTILE}], big, nan, flag)`);
  const values = { [HOSTILE]: HOSTILE, big: 2 ** 40 + 1, nan: NaN, flag: true };
  await sqliteSink({ databaseFile, tableName: HOSTILE, values });
  expect(query(databaseFile, `SELECT * FROM [${HOSTILE}]`)).toEqual([
    { ...values, nan: null, flag: 1 },
  ]);
});

test('bad input is explained, and changes nothing', async () => {
  const databaseFile = newFile();
  const sink = (values) => sqliteSink({ databaseFile, tableName: 't', values });
  await expect(sink({ x: 1 })).rejects.toThrow('no such file');
  query(databaseFile, 'CREATE TABLE t (x)');
  await expect(sink({ y: 1 })).rejects.toThrow('no column named y');
  await expect(sink({ x: 1, X: 2 })).rejects.toThrow('given twice');
  for (const x of [Infinity, [1], 'a\0b']) await expect(sink({ x })).rejects.toThrow('expected');
  writeFileSync(`${databaseFile}-wal`, '');
  await expect(sink({ x: 1 })).rejects.toThrow('Another program');
  expect(query(databaseFile, 'SELECT * FROM t')).toEqual([]);
  const row = { databaseName: 'd', tableName: 't', values: { x: 1 } };
  await expect(mysqlSink({ ...row, config: 'my.cnf', host: 'h' })).rejects.toThrow('either config');
});

test('the QC table gains columns, and replaces the row of the same key', async () => {
  const file = newFile();
  const database = await openQcDatabase(`sqlite:${file}`);
  await database.record({ sub: '01', run: '1' }, { fd: 1, old: 2, note: null });
  await database.record({ run: '1', sub: '01' }, { FD: 0.5, note: '007' });
  await database.record({ sub: '01' }, { fd: 3 });
  await expect(database.record({ sub: '02' }, { sub: 1 })).rejects.toThrow('twice');
  await database.close();
  expect(query(file, 'SELECT sub, run, fd, old, note FROM boldhub_qc ORDER BY fd')).toEqual([
    { sub: '01', run: '1', fd: 0.5, old: null, note: '007' },
    { sub: '01', run: null, fd: 3, old: null, note: null },
  ]);
});

test('parallel jobs lose no row, after a job was killed while it wrote', async () => {
  const file = newFile();
  await openQcDatabase(`sqlite:${file}`);
  const killed = `await m.editSqlite(file, (db) => { db.exec('DROP TABLE boldhub_qc; COMMIT'); process.kill(process.pid, 'SIGKILL'); })`;
  expect(await job('sqlite', killed, file)).toEqual([null, 'SIGKILL']);
  expect(existsSync(`${file}.writing`)).toBe(true);
  const writer = `const db = await m.openQcDatabase('sqlite:' + file);
    for (let i = 0; i < 10; i++) await db.record({ id, i: String(i) }, { ['x' + id]: i });`;
  const exits = await Promise.all(
    ['a', 'b', 'c'].map((id) => job('qc-database', writer, file, id)),
  );
  expect(exits.map(([code]) => code)).toEqual([0, 0, 0]);
  expect(query(file, 'SELECT count(*) n, sum(xb) b FROM boldhub_qc')).toEqual([{ n: 30, b: 45 }]);
  expect(readdirSync(dirname(file))).toEqual(['qc.db']);
}, 30_000);

test('a job whose lock was taken away starts again', async () => {
  const file = newFile();
  let count = 0;
  await editExclusively(file, (draft) => {
    writeFileSync(draft, String(++count));
    if (count === 1) rmSync(dirname(draft), { recursive: true });
  });
  expect(readFileSync(file, 'utf8')).toBe('2');
});

test('checking an address writes nothing, and never shows the password', async () => {
  const file = newFile();
  await checkQcDatabase(`sqlite:${file}`);
  expect(readdirSync(dirname(file))).toEqual([]);
  await checkQcDatabase('mysql://u:hunter2@127.0.0.1/db');
  for (const bad of [
    'sqlite:',
    'pg://u:hunter2@h/d',
    'mysql://u:hunter2@h',
    'mysql://u:1/hunter2@h/d',
  ]) {
    const { message } = await checkQcDatabase(bad).catch((error) => error);
    expect(message).toContain('not of the form');
    expect(message).not.toContain('hunter2');
  }
});

test('an option file gives its client groups', async () => {
  const folder = temporaryFolder({
    good: '\ufeff; c\r\n[mysqld]\r\nport=1\r\n[Client]\r\nuser = a\\sb # c\r\npassword="x#=y" # c\r\nssl_ca=/c',
    bad: '[client]\n!include other.cnf',
  });
  expect(await readOptionFile(join(folder, 'good'))).toEqual({
    user: 'a b',
    password: 'x#=y',
    'ssl-ca': '/c',
  });
  await expect(readOptionFile(join(folder, 'bad'))).rejects.toThrow('Line 2');
});
