import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { withRetries } from '../remote/retries.js';
import { connect, type Connection } from './connect.js';
import { sshLog, type Log } from './log.js';
import type { SshOptions } from './options.js';

/** A connection that is made on first use, and again after it is lost. */
export class Session {
  readonly log: Log;
  private readonly address: string;
  private connecting: Promise<Connection> | undefined;
  private current: Connection | undefined;

  constructor(readonly options: SshOptions) {
    const { hostname, port = 22 } = options;
    // ssh2 would take a missing name for localhost.
    if (typeof hostname !== 'string' || !/^[\p{L}\p{N}_.:%-]+$/u.test(hostname)) {
      throw new BoldhubError('usage', "hostname is not a server's name or address.", {
        remedy:
          'Give it alone, as in data.example.org; username and port are options of their own.',
      });
    }
    if (!Number.isInteger(port) || port < 1 || port > 65535)
      throw new BoldhubError('usage', `port is ${port}; expected a whole number from 1 to 65535.`);
    this.address = `${hostname} port ${port}`;
    this.log = sshLog(options);
  }

  /** @param signal Drops the connection, which after a time-out is of no more use. */
  async connection(signal: AbortSignal): Promise<Connection> {
    const connection = this.current?.isOpen()
      ? this.current
      : await (this.connecting ??= this.open(signal));
    signal.addEventListener('abort', () => connection.close(), { once: true });
    signal.throwIfAborted();
    return connection;
  }

  /** Does `work`, with retries. @param action Completes "Could not …". */
  async run<T>(
    action: string,
    work: (connection: Connection, onProgress: () => void) => Promise<T>,
  ): Promise<T> {
    const { attempts, timeoutSeconds } = this.options;
    try {
      return await withRetries(
        async (signal, onProgress) => work(await this.connection(signal), onProgress),
        { attempts, timeoutSeconds },
      );
    } catch (cause) {
      if (cause instanceof BoldhubError) throw cause;
      const problem = `Could not ${action} on ${this.address} (${messageOf(cause)}).`;
      const remedy = 'Check the connection, the server and your permissions there.';
      throw new BoldhubError('read-write', problem, { remedy, cause });
    }
  }

  close(): void {
    this.current?.close();
  }

  private async open(signal: AbortSignal): Promise<Connection> {
    try {
      this.current = await connect(this.options, signal, this.log);
      return this.current;
    } finally {
      this.connecting = undefined;
    }
  }
}
