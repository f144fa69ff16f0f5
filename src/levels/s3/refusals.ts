import { BoldhubError } from '../../errors/boldhub-error.js';
import { isS3Address } from '../../io/s3/address.js';

/**
 * Refuses `s3://` folders.
 * @param what What cannot work on a bucket, as the subject of a sentence.
 */
export function refuseS3(folders: string[], what: string, remedy: string): void {
  if (folders.some(isS3Address))
    throw new BoldhubError('usage', `${what} needs local folders, not s3:// ones.`, { remedy });
}
