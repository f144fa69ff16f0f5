import { createReadStream } from 'node:fs';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, readError } from '../../errors/system-error.js';
import { PassingFault, withRetries, type RetryOptions } from '../remote/retries.js';
import { hidingSecrets } from '../remote/secrets.js';
import { accountOf, type Account, type XNATLogin } from './login.js';

const MOST_REDIRECTS = 5;
const PASSING_STATUSES = [408, 429, 502, 503, 504];

export interface Call {
  method?: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** The names below `/data`, not yet encoded. */
  path: readonly string[];
  query?: Record<string, string>;
  upload?: { file: string; sizeBytes: number };
}

function encodeName(name: string): string {
  if (!/^\.{0,2}$|[/\\]/.test(name)) return encodeURIComponent(name);
  throw new BoldhubError('usage', `${JSON.stringify(name)} cannot name anything in XNAT.`);
}

export class Session {
  private cookie: string | undefined;

  constructor(
    readonly account: Account,
    readonly retries: RetryOptions,
  ) {}

  /** Logs in, runs `work` and logs out. Whatever is thrown holds no secret. */
  static async use<T>(login: XNATLogin, work: (session: Session) => Promise<T>): Promise<T> {
    const account = await accountOf(login);
    const { attempts, timeoutSeconds } = login;
    const session = new Session(account, { attempts, timeoutSeconds });
    const secrets = [account.password, `${account.user}:${account.password}`];
    const path = ['JSESSION'];
    return hidingSecrets(secrets, async () => {
      const id = (await session.text({ path })).trim();
      if (!/^[!-~]+$/.test(id)) throw session.failure({ path }, 'the answer is no session id');
      secrets.push(id);
      session.cookie = `JSESSIONID=${id}`;
      try {
        return await work(session);
      } finally {
        // A session that cannot be closed expires by itself.
        await session
          .text({ method: 'DELETE', path }, { attempts: 1, timeoutSeconds: 5 })
          .catch(() => undefined);
      }
    });
  }

  failure(
    { method = 'GET', path }: Call,
    reason: string,
    remedy = 'Check the server and the connection.',
  ): BoldhubError {
    const file = [this.account.server, 'data', ...path].join('/');
    return new BoldhubError('read-write', `${method} failed (${reason}).`, { file, remedy });
  }

  /** The whole answer. XNAT sends some errors, and its login page, as HTML with status 200. */
  async text(call: Call, retries = this.retries): Promise<string> {
    const answer = await withRetries(
      async (signal, onProgress) => text(await this.open(call, signal, onProgress)),
      retries,
    ).catch((error: unknown) => {
      throw error instanceof BoldhubError ? error : this.failure(call, messageOf(error));
    });
    if (!/^\s*<(!doctype|html|h3)/i.test(answer)) return answer;
    throw this.failure(call, 'the answer is a web page', 'Check the address and the login.');
  }

  /** One attempt. Once a redirect has left the server's origin, no credentials are sent again. */
  async open(call: Call, signal: AbortSignal, onProgress?: () => void): Promise<IncomingMessage> {
    let url = new URL([this.account.server, 'data', ...call.path.map(encodeName)].join('/'));
    url.search = new URLSearchParams(call.query).toString();
    let isHome = true;
    for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
      const response = await this.send(url, isHome, call, signal, onProgress);
      const { statusCode: status = 0, headers } = response;
      if (status < 300) return response;
      response.destroy();
      if (PASSING_STATUSES.includes(status)) throw new PassingFault(`status ${status}`);
      if (status >= 400 || !headers.location) {
        const remedy = "Check the user and password, the user's rights, and the names in the path.";
        throw this.failure(call, `status ${status}`, status < 500 ? remedy : undefined);
      }
      const next = new URL(headers.location, url);
      isHome &&= next.origin === url.origin;
      const mayFollow = (call.method ?? 'GET') === 'GET' || (isHome && status >= 307);
      if (!mayFollow || ![url.protocol, 'https:'].includes(next.protocol)) {
        throw this.failure(
          call,
          `redirected to ${next.origin}`,
          "Give the server's final address.",
        );
      }
      url = next;
    }
    throw this.failure(call, 'too many redirects');
  }

  private send(
    url: URL,
    isHome: boolean,
    { method, upload }: Call,
    signal: AbortSignal,
    onProgress?: () => void,
  ): Promise<IncomingMessage> {
    const { user, password, tls } = this.account;
    const headers = {
      ...(isHome && {
        authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
      }),
      ...(isHome && this.cookie && { cookie: this.cookie }),
      ...(upload && {
        'content-type': 'application/octet-stream',
        'content-length': upload.sizeBytes,
      }),
    };
    const start = url.protocol === 'https:' ? httpsRequest : httpRequest;
    return new Promise((resolve, reject) => {
      const request = start(url, { method, headers, signal, ...tls }, resolve).on('error', reject);
      if (!upload) return void request.end();
      const source = createReadStream(upload.file);
      source.on('error', (error) => request.destroy(readError(upload.file, error)));
      request.on('close', () => source.destroy());
      source.on('data', () => onProgress?.()).pipe(request);
    });
  }
}
