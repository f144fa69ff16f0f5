import { BoldhubError } from '../../errors/boldhub-error.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import type { SqlRow, SqlValue } from './row.js';
import { mysqlSink, sqliteSink, type MySQLLogin } from './sinks.js';

type Sink<Column extends string, Setting extends string> = Interface<
  Record<Column, SqlValue> & Partial<Record<Setting, string>>,
  Record<string, never>
>;

function rowSink<Column extends string, Setting extends string>(
  name: string,
  columns: readonly Column[],
  defaults: Record<Setting, string | undefined>,
  store: (settings: Record<Setting, string>, values: SqlRow) => Promise<void>,
): Sink<Column, Setting> {
  const taken = columns.find((column) => Object.hasOwn(defaults, column));
  if (taken)
    throw new BoldhubError('usage', `"${taken}" is an option of ${name}, and cannot be a column.`);
  const settings = Object.entries<string | undefined>(defaults).map(
    ([key, value]) => [key, field.withDefault<string | undefined>(field.string(), value)] as const,
  );
  return {
    name,
    version: '1',
    alwaysRun: true,
    inputs: Object.fromEntries([
      ...columns.map((key) => [key, field.data()] as const),
      ...settings,
    ]),
    outputs: {},
    async work(given) {
      const values = Object.fromEntries(columns.map((column) => [column, given[column]]));
      await store(given, values);
      return {};
    },
  };
}

/** `sqliteSink` for a workflow. Each column is an input, and so is each option. */
export function SQLiteSink<const Column extends string>(
  inputNames: readonly Column[],
  { databaseFile, tableName }: { databaseFile?: string; tableName?: string } = {},
): Sink<Column, 'databaseFile' | 'tableName'> {
  return rowSink('SQLiteSink', inputNames, { databaseFile, tableName }, (settings, values) =>
    sqliteSink({ ...settings, values }),
  );
}

/** `mysqlSink` for a workflow. The login is no input, so that it never reaches the work folder. */
export function MySQLSink<const Column extends string>(
  inputNames: readonly Column[],
  options: MySQLLogin & { databaseName?: string; tableName?: string },
): Sink<Column, 'databaseName' | 'tableName'> {
  const defaults = { databaseName: options.databaseName, tableName: options.tableName };
  return rowSink('MySQLSink', inputNames, defaults, ({ databaseName, tableName }, values) =>
    mysqlSink({ ...options, databaseName, tableName, values }),
  );
}
