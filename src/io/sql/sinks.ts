import { access } from 'node:fs/promises';
import type { ConnectionOptions } from 'mysql2/promise';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { whileReading } from '../../formats/file-errors.js';
import { readText } from '../../formats/text.js';
import { withMysql } from './mysql.js';
import { readOptionFile } from './option-file.js';
import { replaceStatement, type SqlRow } from './row.js';
import { editSqlite } from './sqlite.js';

export interface SQLiteSinkOptions {
  /** A database that exists, and holds the table. */
  databaseFile: string;
  tableName: string;
  values: SqlRow;
}

/** Inserts one row, in place of any that has the same primary or unique key. */
export async function sqliteSink(options: SQLiteSinkOptions): Promise<void> {
  const { databaseFile, tableName, values } = options;
  const statement = replaceStatement(tableName, values);
  await whileReading(databaseFile, () => access(databaseFile));
  await editSqlite(databaseFile, (database) => database.run(...statement));
}

/** Either `config`, or `username` and `password` with an optional `host` and `port`. */
export interface MySQLLogin {
  /** An option file, such as my.cnf. */
  config?: string;
  /** `localhost` by default. */
  host?: string;
  port?: number;
  username?: string;
  password?: string;
}

export interface MySQLSinkOptions extends MySQLLogin {
  databaseName: string;
  tableName: string;
  values: SqlRow;
}

async function optionsInFile(file: string): Promise<ConnectionOptions> {
  const options = await readOptionFile(file);
  const { host = 'localhost', port = '3306', user, password, socket } = options;
  if (!/^\d+$/.test(port)) throw new BoldhubError('usage', 'The port is not a number.', { file });
  const [ca, cert, key] = await Promise.all(
    ['ssl-ca', 'ssl-cert', 'ssl-key'].map(async (name) => options[name] && readText(options[name])),
  );
  const encrypted = Object.entries(options).some(
    ([name, value = '']) =>
      /^ssl(-|$)/.test(name) && !/^(0|off|false|disabled|preferred)$/i.test(value),
  );
  const socketPath = host === 'localhost' ? socket : undefined;
  const ssl = encrypted ? { ca, cert, key, verifyIdentity: true } : undefined;
  return { host, port: Number(port), user, password, socketPath, ssl };
}

async function connectionOptions(login: MySQLLogin): Promise<ConnectionOptions> {
  const { config, host, port, username: user, password } = login;
  if (config === undefined) {
    if (user !== undefined && password !== undefined) return { host, port, user, password };
  } else if ([host, port, user, password].every((each) => each === undefined)) {
    return optionsInFile(config);
  }
  const problem = 'MySQL needs either config alone, or username and password with host and port.';
  throw new BoldhubError('usage', problem);
}

/** Inserts one row, in place of any that has the same primary or unique key. */
export async function mysqlSink(options: MySQLSinkOptions): Promise<void> {
  const statement = replaceStatement(options.tableName, options.values);
  const server = { ...(await connectionOptions(options)), database: options.databaseName };
  await withMysql(server, { repeatable: false }, (connection) => connection.execute(...statement));
}
