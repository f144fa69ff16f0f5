import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { createConnection } from 'mysql2/promise';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { MySQLSink } from '../../src/io/sql/interfaces.js';
import { openQcDatabase } from '../../src/io/sql/qc-database.js';
import { mysqlSink } from '../../src/io/sql/sinks.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { observe } from '../workflow/fixtures.js';

const HOSTILE = 'a`"\'); DROP TABLE t; -- ? \\é';
const password = 'p@ss#/word';
const folder = temporaryFolder();
const socketPath = join(folder, 'my.sock');
let server, admin, login;
let dropsLeft = 0;

/** The server's only TCP port, which can cut a connection when a row is sent. */
const relay = createServer((client) => {
  const upstream = connect(socketPath);
  for (const [from, to] of [
    [client, upstream],
    [upstream, client],
  ]) {
    from.on('error', () => undefined).on('close', () => to.destroy());
  }
  upstream.pipe(client);
  client.on('data', (bytes) => {
    if (bytes.includes('REPLACE') && dropsLeft-- > 0) client.destroy();
    else upstream.write(bytes);
  });
});
const rows = async (sql) => (await admin.query(sql))[0];
const address = (secret = `:${encodeURIComponent(password)}`) =>
  `mysql://qc${secret}@127.0.0.1:${login.port}/lab`;

beforeAll(async () => {
  const common = [
    '--no-defaults',
    `--user=${userInfo().username}`,
    `--datadir=${folder}/db`,
    '--innodb-log-file-size=4M',
  ];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  execFileSync(
    'mariadb-install-db',
    [...common, '--skip-test-db', '--auth-root-authentication-method=normal'],
    { env, stdio: 'pipe' },
  );
  server = spawn(
    'mariadbd',
    [...common, `--socket=${socketPath}`, '--skip-networking', '--sql-mode='],
    { env, stdio: 'ignore' },
  );
  admin = await vi.waitFor(
    () => createConnection({ socketPath, user: 'root', multipleStatements: true }),
    30_000,
  );
  await admin.query(`CREATE DATABASE lab CHARACTER SET utf8mb4; USE lab;
    CREATE USER qc@localhost IDENTIFIED BY '${password}'; GRANT ALL ON lab.* TO qc@localhost;
    CREATE TABLE t (id VARCHAR(4) PRIMARY KEY, x DOUBLE)`);
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  login = {
    host: '127.0.0.1',
    port: relay.address().port,
    username: 'qc',
    password,
    databaseName: 'lab',
  };
}, 90_000);
afterEach(() => void vi.unstubAllEnvs());
afterAll(async () => {
  admin?.destroy();
  relay.close();
  if (server?.kill('SIGKILL')) await once(server, 'exit');
});

test('MySQLSink replaces by key, with a login or an option file', async () => {
  writeFiles(folder, {
    'my.cnf': `[client]\nuser=qc\npassword="${password}"\nsocket=${socketPath}`,
  });
  for (const [options, x] of [
    [login, 1],
    [{ config: join(folder, 'my.cnf') }, 0.1 + 0.2],
  ]) {
    const sink = MySQLSink(['id', 'x'], { ...options, databaseName: 'lab', tableName: 't' });
    const node = new Node(sink, { name: 'n', inputs: { id: '01', x } });
    await observe(new Workflow('w').add(node), { workDir: temporaryFolder() });
    expect(await rows('SELECT * FROM t')).toEqual([{ id: '01', x }]);
  }
});

test('hostile names and values stay text, and nothing is cut to fit', async () => {
  const name = admin.escapeId(HOSTILE);
  await admin.query(`CREATE TABLE ${name} (${name} TEXT)`);
  const values = { [HOSTILE]: `${HOSTILE}🧠` };
  await mysqlSink({ ...login, tableName: HOSTILE, values });
  expect(await rows(`SELECT * FROM ${name}`)).toEqual([values]);
  await expect(mysqlSink({ ...login, tableName: 't', values: { id: '12345' } })).rejects.toThrow(
    'too long',
  );
});

test('a wrong password is reported, and not shown', async () => {
  const error = await openQcDatabase(address(':hunter2')).catch((error) => error);
  expect(error.message).toContain('Access denied');
  expect(inspect(error)).not.toContain('hunter2');
});

test('parallel jobs make one table, and add the same columns', async () => {
  vi.stubEnv('MYSQL_PWD', password);
  await Promise.all(
    ['a', 'A', 'b', 'c'].map(async (sub) => {
      const database = await openQcDatabase(address(''));
      for (const fd of [1, 2]) await database.record({ sub }, { fd, [HOSTILE]: sub });
      await database.close();
    }),
  );
  expect(await rows('SELECT count(*) n, sum(fd) fd FROM boldhub_qc')).toEqual([{ n: 4, fd: 8 }]);
});

test('after a dropped connection, a QC row is sent again and a plain row is not', async () => {
  const database = await openQcDatabase(address());
  dropsLeft = 1;
  await database.record({ sub: 'again' }, { fd: 7 });
  expect(await rows("SELECT fd FROM boldhub_qc WHERE sub = 'again'")).toEqual([{ fd: 7 }]);
  dropsLeft = 1;
  await expect(mysqlSink({ ...login, tableName: 't', values: { id: 'x' } })).rejects.toThrow(
    'may or may not',
  );
});
