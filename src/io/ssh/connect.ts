import { readFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import type * as Ssh2 from 'ssh2';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode } from '../../errors/system-error.js';
import { whileReading } from '../../formats/file-errors.js';
import { loadPeer } from '../remote/load-peer.js';
import { PassingFault } from '../remote/retries.js';
import { hostKeyPolicy } from './host-key.js';
import type { Log } from './log.js';
import type { SshOptions } from './options.js';

/** One SFTP session. */
export interface Connection {
  /** Makes a request. It fails with a `PassingFault` if the connection is lost, or already was. */
  ask<T = void>(request: (sftp: Ssh2.SFTPWrapper, done: Done<T>) => void): Promise<T>;
  isOpen(): boolean;
  close(): void;
}

type Done<T> = (error?: Error | null, value?: T) => void;

const HOST_KEY_ALGORITHMS: Ssh2.ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

function knownFirst(knownTypes: string[]): Ssh2.ServerHostKeyAlgorithm[] {
  const rank = (algorithm: string) =>
    knownTypes.includes(algorithm.startsWith('rsa-') ? 'ssh-rsa' : algorithm) ? 0 : 1;
  return [...HOST_KEY_ALGORITHMS].sort((a, b) => rank(a) - rank(b));
}

async function readPrivateKey(ssh2: typeof Ssh2, file: string, passphrase?: string) {
  const bytes = await whileReading(file, () => readFile(file));
  const key = ssh2.utils.parseKey(bytes, passphrase);
  if (!(key instanceof Error) && key.isPrivateKey()) return bytes;
  const reason = key instanceof Error ? key.message : 'it is a public key';
  throw new BoldhubError('usage', `This cannot be used as a private key (${reason}).`, {
    file,
    remedy: 'Check privateKeyFile and its passphrase.',
  });
}

async function credentials(ssh2: typeof Ssh2, options: SshOptions) {
  const { privateKeyFile, passphrase, password, username = userInfo().username } = options;
  const agent =
    options.agent ?? (privateKeyFile || password ? undefined : process.env.SSH_AUTH_SOCK);
  if (!privateKeyFile && !password && !agent) {
    throw new BoldhubError('usage', `There is nothing to log in to ${options.hostname} with.`, {
      remedy: 'Give privateKeyFile or password, or start an SSH agent and add a key to it.',
    });
  }
  const privateKey = privateKeyFile
    ? await readPrivateKey(ssh2, privateKeyFile, passphrase)
    : undefined;
  return { username, password, privateKey, passphrase, agent };
}

/** Logs in once the host key is trusted, and starts SFTP. `signal` ends the connection. */
export async function connect(
  options: SshOptions,
  signal: AbortSignal,
  log: Log,
): Promise<Connection> {
  const { hostname: host, port = 22 } = options;
  const ssh2 = (await loadPeer<{ default: typeof Ssh2 }>('ssh2', 'SSHDataGrabber')).default;
  const login = await credentials(ssh2, options);
  const policy = await hostKeyPolicy(options);
  signal.throwIfAborted();
  log(`connect to ${host} port ${port} as ${login.username}`);

  const client = new ssh2.Client();
  // ssh2 never answers a request on a closed connection, so each waits here too.
  const waiting = new Set<(error: Error) => void>();
  let ending: Error | undefined;
  const end = (reason: Error = new PassingFault('the connection was lost')) => {
    ending ??= reason;
    for (const reject of waiting) reject(ending);
    waiting.clear();
    client.destroy();
  };
  const wait = <T>(start: (done: Done<T>) => void) =>
    new Promise<T>((resolve, reject) => {
      if (ending) throw ending;
      waiting.add(reject);
      start((error, value) => {
        waiting.delete(reject);
        if (!error) resolve(value as T);
        else
          reject(
            error.message === 'No response from server'
              ? new PassingFault('the connection was lost')
              : error,
          );
      });
    });

  let agentFault = '';
  client.on('error', (error) => {
    // After an agent's fault, ssh2 goes on to the next way of logging in.
    if (error.level === 'agent') agentFault = ` The agent failed (${error.message}).`;
    else if (error.level === 'client-authentication') {
      const tried = [
        login.privateKey && 'key',
        login.agent && 'agent',
        login.password && 'password',
      ];
      const problem = `${host} refused the login of "${login.username}" by ${tried.filter(Boolean).join(' or ')}.${agentFault}`;
      end(new BoldhubError('usage', problem, { remedy: 'Check the username and credentials.' }));
    } else if (error.level === 'handshake' || systemCode(error) === 'ENOTFOUND') end(error);
    else end(new PassingFault(error.message, { cause: error }));
  });
  client.on('end', () => end()).on('close', () => end());
  signal.addEventListener('abort', () => end(), { once: true });

  // Servers that use PAM ask for the password this way. A further question is not ours to answer.
  const answers = login.password ? [login.password] : [];
  client.on('keyboard-interactive', (_name, _instructions, _language, prompts, finish) => {
    finish(prompts.map(({ echo }) => (echo ? '' : (answers.pop() ?? ''))));
  });

  try {
    await wait((done) => {
      client.once('ready', () => done());
      client.connect({
        ...login,
        host,
        port,
        tryKeyboard: answers.length > 0,
        readyTimeout: 0,
        algorithms: { serverHostKey: knownFirst(policy.knownTypes) },
        hostVerifier(key: Buffer) {
          const refusal = policy.refusal(key);
          ending ??= refusal;
          return !refusal;
        },
      });
      client.setNoDelay(true);
    });
    const sftp = await wait<Ssh2.SFTPWrapper>((done) => client.sftp(done));
    sftp.on('error', end).on('end', () => end());
    return {
      ask: (request) => wait((done) => request(sftp, done)),
      isOpen: () => !ending,
      close() {
        client.end();
        end();
      },
    };
  } catch (error) {
    end();
    throw error;
  }
}
