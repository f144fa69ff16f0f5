import { BoldhubError } from '../../errors/boldhub-error.js';
import { isS3Address } from '../../io/s3/address.js';
import type { Settings } from '../config/settings.js';

/** @param what What cannot work on a bucket, as the subject of a sentence. */
export function refuseS3(folders: string[], what: string, remedy: string): void {
  if (folders.some(isS3Address))
    throw new BoldhubError('usage', `${what} needs local folders, not s3:// ones.`, { remedy });
}

/** A submission keeps its settings and its jobs' progress in files in the output folder. */
export function checkStorageForSlurm(folders: string[], { qcDatabase = '' }: Settings): void {
  refuseS3(
    folders,
    '--executor slurm',
    'Copy the data to the cluster, or call boldhub with --participant-label in a batch script of your own.',
  );
  if (/^sqlite:/i.test(qcDatabase)) {
    if (/^sqlite:\//i.test(qcDatabase)) return;
    throw new BoldhubError('usage', 'With Slurm, --qc-database needs an absolute path.');
  }
  if (/:\/\/.*:.*@|\?.*pass/is.test(qcDatabase)) {
    throw new BoldhubError(
      'usage',
      "--qc-database holds a password, which would be written into the submission's files.",
      { remedy: 'Leave it out of the address, and set MYSQL_PWD.' },
    );
  }
}
