import type * as Sdk from '@aws-sdk/client-s3';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf, systemCode } from '../../errors/system-error.js';
import { loadPeer } from '../remote/load-peer.js';
import { scrubError } from '../remote/secrets.js';
import { readCredentials } from './credentials.js';
import type { S3Options } from './options.js';

export interface Connection {
  sdk: typeof Sdk;
  client: Sdk.S3Client;
  /** Throws an error of the SDK's as one of ours, without secrets. */
  explain(url: string, action: Action, error: unknown): never;
  close(): void;
}

type Action = 'Listing' | 'Downloading' | 'Uploading' | 'Deleting';

const ANONYMOUS: Sdk.S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: (request) => Promise.resolve(request) },
};

function checkOptions({ anon, credsPath, endpoint }: S3Options): void {
  if (anon && credsPath !== undefined)
    throw new BoldhubError('usage', 'Both anon and credsPath are set.', { remedy: 'Keep one.' });
  if (endpoint === undefined) return;
  if (/^https?:\/\/[^@?#\s]+$/i.test(endpoint) && URL.canParse(endpoint)) return;
  throw new BoldhubError('usage', 'The S3 endpoint is not of the form https://HOST[:PORT].', {
    remedy: 'Leave credentials out of it.',
  });
}

function explained(url: string, action: Action, error: unknown, cause: Error): BoldhubError {
  const status = (error as Partial<Sdk.S3ServiceException>).$metadata?.httpStatusCode;
  const code = ['Listing', 'Downloading'].includes(action) ? 'missing-input' : 'cannot-create';
  const reason = `${systemCode(cause) ?? cause.name}: ${messageOf(cause)}`;
  const fail = (kind: BoldhubError['code'], remedy: string) =>
    new BoldhubError(kind, `${action} failed (${reason}).`, { file: url, remedy, cause });
  if (cause.name === 'CredentialsProviderError')
    return fail('usage', 'Give a credentials file, or anon for a public bucket.');
  if (status === 401 || status === 403)
    return fail(code, 'Check the credentials, and what they are allowed in this bucket.');
  if (status === 404) return fail(code, 'Check the address and the endpoint.');
  if (status === 412) return fail('read-write', 'It changed after it was listed; run again.');
  return fail('read-write', 'Check the connection and the endpoint, and run again.');
}

/** Sets up a client. No request is sent yet. */
export async function connect(options: S3Options): Promise<Connection> {
  checkOptions(options);
  const { anon, credsPath, endpoint } = options;
  const own = options.client as Sdk.S3Client | undefined;
  const credentials = own || credsPath === undefined ? undefined : await readCredentials(credsPath);
  const { env } = process;
  const secrets = [
    ...[credentials?.secretAccessKey, credentials?.sessionToken],
    ...[env.AWS_SECRET_ACCESS_KEY, env.AWS_SESSION_TOKEN],
  ];
  const sdk = await loadPeer<typeof Sdk>('@aws-sdk/client-s3', 'S3');
  const client =
    own ??
    new sdk.S3Client({
      ...(anon ? ANONYMOUS : { credentials }),
      region: options.region ?? (env.AWS_REGION || env.AWS_DEFAULT_REGION || 'us-east-1'),
      followRegionRedirects: true,
      endpoint,
      forcePathStyle: endpoint !== undefined,
      // Other servers than Amazon's mistake the newer checksums for content. Uploads carry an MD5.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      requestHandler: { connectionTimeout: 30_000, socketTimeout: 120_000 },
    });
  return {
    sdk,
    client,
    explain(url, action, error) {
      if (error instanceof BoldhubError) throw scrubError(error, secrets);
      throw explained(url, action, error, scrubError(error, secrets));
    },
    close: () => (own ? undefined : client.destroy()),
  };
}
