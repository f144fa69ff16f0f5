import { BoldhubError } from '../errors/boldhub-error.js';
import { refuseS3 } from '../levels/s3/level-folders.js';
import type { Settings } from '../settings/settings.js';

/** Refuses storage that a submission cannot use, since it keeps its settings in files in the output folder. */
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
