import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject } from '../../formats/json.js';
import { readText } from '../../formats/text.js';
import type { RetryOptions } from '../remote/retries.js';

/** Either `config`, or `server`, `user` and `pwd`. */
export interface XNATLogin extends Pick<RetryOptions, 'attempts' | 'timeoutSeconds'> {
  /** A JSON file with `server`, `user`, `password` and, optionally, `verify`. */
  config?: string;
  server?: string;
  user?: string;
  pwd?: string;
}

export interface Account {
  /** Without a closing slash. */
  server: string;
  user: string;
  password: string;
  tls: { ca?: string; rejectUnauthorized?: boolean };
}

/** A syntax error's message may quote the password, so it is dropped. */
const readConfig = (file: string) =>
  readJsonObject(file).catch((error: unknown) => {
    if (error instanceof BoldhubError && error.code === 'missing-input') throw error;
    const problem = 'Expected a JSON object with "server", "user" and "password".';
    throw new BoldhubError('usage', problem, { file, remedy: 'Check its syntax.' });
  });

export async function accountOf({ config, ...given }: XNATLogin): Promise<Account> {
  const refuse = (problem: string) => new BoldhubError('usage', problem, { file: config });
  if (config !== undefined && (given.server ?? given.user ?? given.pwd) !== undefined)
    throw refuse('XNAT takes either config, or server, user and pwd; found both.');
  const settings: Record<string, unknown> =
    config === undefined ? { ...given, password: given.pwd } : await readConfig(config);
  const { server, user, password, verify, proxy } = settings;
  if (typeof server !== 'string' || typeof user !== 'string' || typeof password !== 'string')
    throw refuse('XNAT needs a server, a user and a password, each as text.');
  if (proxy) throw refuse('"proxy" is not supported; the server must be reached directly.');
  if (!/^https?:\/\/[^@?#]+$/i.test(server) || !URL.canParse(server))
    throw refuse('The XNAT server is not of the form https://HOST/PATH, without user or password.');
  const tls =
    typeof verify === 'string'
      ? { ca: await readText(verify) }
      : { rejectUnauthorized: verify !== false };
  return { server: new URL(server).href.replace(/\/+$/, ''), user, password, tls };
}
