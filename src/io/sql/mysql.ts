import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, systemCode } from '../../errors/system-error.js';
import { loadPeer } from '../remote/load-peer.js';
import { isPassingFault, withRetries } from '../remote/retries.js';
import { scrubText } from '../remote/secrets.js';

/** Without it, a server may cut or round a value to fit, and only warn. */
const STRICT = "SET sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')";
const ROLLED_BACK = ['ER_LOCK_DEADLOCK', 'ER_LOCK_WAIT_TIMEOUT'];
const DROPPED = ['PROTOCOL_CONNECTION_LOST', 'ER_CONNECTION_KILLED', 'ER_SERVER_SHUTDOWN'];

export const loadMysql = () =>
  loadPeer<typeof import('mysql2/promise')>('mysql2/promise', 'Writing to MySQL');

const wasDropped = (error: unknown) =>
  isPassingFault(error) || DROPPED.includes(systemCode(error) ?? '');

/**
 * Runs `use` on a connection of its own. Only `repeatable` work starts again after a dropped
 * connection, since the server may have done it.
 */
export async function withMysql(
  options: ConnectionOptions,
  { repeatable }: { repeatable: boolean },
  use: (connection: Connection) => Promise<unknown>,
): Promise<void> {
  const mysql = await loadMysql();
  let begun = false;
  const explain = (error: unknown) => {
    const { host = 'localhost', port = 3306, socketPath = `${host}:${port}` } = options;
    const reason = scrubText(messageOf(error) || (systemCode(error) ?? ''), [options.password]);
    const remedy =
      begun && wasDropped(error)
        ? 'The row may or may not have been stored; check the table.'
        : 'Check the address, the user and password, and the table and its columns.';
    return new BoldhubError('read-write', `MySQL at ${socketPath} failed (${reason}).`, { remedy });
  };
  const attempt = async (signal: AbortSignal) => {
    const connection = await mysql.createConnection({ ...options, flags: ['-LOCAL_FILES'] });
    // A loss between statements is reported by the next one.
    connection.on('error', () => undefined);
    signal.addEventListener('abort', () => connection.destroy());
    try {
      await connection.query(STRICT);
      begun = true;
      await use(connection);
      await connection.end().catch(() => undefined);
    } finally {
      connection.destroy();
    }
  };
  const isPassing = (error: unknown) =>
    wasDropped(error) || ROLLED_BACK.includes(systemCode(error) ?? '');
  try {
    await withRetries(attempt, { isPassing, attempts: repeatable ? 4 : 1 });
  } catch (error) {
    throw error instanceof BoldhubError ? error : explain(error);
  }
}
