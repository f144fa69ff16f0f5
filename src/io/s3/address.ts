import { BoldhubError } from '../../errors/boldhub-error.js';

/** A folder in a bucket. */
export interface S3Address {
  bucket: string;
  /** Empty, or with a closing slash. */
  prefix: string;
}

/** Also true of `s3:/bucket`, which is what joining paths makes of an address. */
export const isS3Address = (text: string): boolean => /^s3:\//i.test(text);

export const s3Url = (bucket: string, key: string): string => `s3://${bucket}/${key}`;

/** Whether part of a key names the same thing as a path below a folder, on any system. */
export const isPlainPath = (path: string): boolean =>
  !/[\\\p{Cc}]/u.test(path) && path.split('/').every((name) => !['', '.', '..'].includes(name));

export function parseS3Address(text: string): S3Address {
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(?:\/(.*?)\/*)?$/is.exec(text) ?? [];
  if (bucket && (path === '' || isPlainPath(path))) return { bucket, prefix: path && `${path}/` };
  const shown = text.replace(/\/\/.*@/s, '//***@');
  throw new BoldhubError('usage', `Found "${shown}", but expected s3://BUCKET/FOLDER.`, {
    remedy: 'Leave out credentials, empty names, "." and "..".',
  });
}
