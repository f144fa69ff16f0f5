import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import * as sdk from '@aws-sdk/client-s3';
import { temporaryFolder } from './folders.js';

/** s3rver takes this for both the ID and the secret. */
const KEY = 'S3RVER';

/** Nothing that loads the SDK may look for real credentials. */
export const SAFE_ENV = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: KEY,
  AWS_SECRET_ACCESS_KEY: 'secret-from-the-environment',
  AWS_SESSION_TOKEN: '',
  AWS_PROFILE: '',
};
Object.assign(process.env, SAFE_ENV);

const SERVER = `
const S3rver = require('s3rver');
const options = { address: '127.0.0.1', port: 0, silent: true, allowMismatchedSignatures: true };
new S3rver({ ...options, directory: process.argv[1], configureBuckets: [{ name: 'bkt' }] })
  .run().then(({ port }) => console.log(port));
process.stdin.on('end', () => process.exit()).resume();`;

/**
 * s3rver with the bucket `bkt`, behind a proxy that notes each request in `requests`.
 * `intercept(request, response)` may answer in its place by returning true.
 */
export async function startS3() {
  // Its continuation tokens use DES.
  const flags = ['--openssl-legacy-provider', '-e', SERVER, temporaryFolder()];
  const child = spawn(process.execPath, flags, { stdio: ['pipe', 'pipe', 'ignore'] });
  const port = Number(String(await once(child.stdout, 'data')).replace(/\D/g, ''));
  const proxy = createServer((incoming, response) => {
    const { method, url, headers } = incoming;
    const { pathname, searchParams: query } = new URL(url, 'http://127.0.0.1');
    const seen = {
      method,
      key: decodeURIComponent(pathname).slice('/bkt/'.length),
      query,
      headers,
    };
    s3.requests.push(seen);
    if (s3.intercept?.(seen, response)) return void incoming.resume();
    const onward = request({ host: '127.0.0.1', port, method, path: url, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward).on('error', () => response.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const client = new sdk.S3Client({
    endpoint: `http://127.0.0.1:${port}`,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: { accessKeyId: KEY, secretAccessKey: KEY },
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  const s3 = {
    endpoint: `http://127.0.0.1:${proxy.address().port}`,
    client,
    requests: [],
    intercept: undefined,
    put: (Key, Body) => client.send(new sdk.PutObjectCommand({ Bucket: 'bkt', Key, Body })),
    remove: (Key) => client.send(new sdk.DeleteObjectCommand({ Bucket: 'bkt', Key })),
    async get(Key) {
      const { Body } = await client.send(new sdk.GetObjectCommand({ Bucket: 'bkt', Key }));
      return Buffer.from(await Body.transformToByteArray());
    },
    async paths(Prefix) {
      const page = await client.send(new sdk.ListObjectsV2Command({ Bucket: 'bkt', Prefix }));
      return (page.Contents ?? []).map(({ Key }) => Key.slice(Prefix.length)).sort();
    },
    stop() {
      client.destroy();
      proxy.close().closeAllConnections();
      child.kill();
    },
  };
  return s3;
}

export const credentialsFile = (secret, id = KEY) =>
  join(
    temporaryFolder({ 'key.csv': `Access key ID,Secret access key\n${id},${secret}\n` }),
    'key.csv',
  );

export function deny(response, message = 'Access Denied') {
  response
    .writeHead(403)
    .end(`<Error><Code>AccessDenied</Code><Message>${message}</Message></Error>`);
  return true;
}
