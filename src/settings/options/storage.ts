import { optionGroup } from './declaration.js';

export const STORAGE_OPTIONS = optionGroup('Storage', {
  awsInputCreds: {
    placeholder: 'FILE',
    type: { kind: 'text' },
    defaultHelp: "AWS's usual sources",
    help: 'The credentials file for an s3:// input folder, or anon for a public bucket. See docs/s3.md.',
  },
  awsOutputCreds: {
    placeholder: 'FILE',
    type: { kind: 'text' },
    defaultHelp: "AWS's usual sources",
    help: 'The credentials file for an s3:// output folder, or anon.',
  },
  s3Endpoint: {
    placeholder: 'URL',
    type: { kind: 'text' },
    defaultHelp: "Amazon's",
    help: 'The server for s3:// folders, such as a MinIO or Ceph gateway.',
  },
  s3Encryption: {
    type: { kind: 'switch' },
    default: false,
    help: 'Have the server encrypt what is uploaded, with AES-256.',
  },
  qcDatabase: {
    placeholder: 'ADDRESS',
    type: { kind: 'text' },
    help: "Also keep each finished run's QC row in a database: sqlite:FILE or mysql://USER@HOST/DATABASE.",
  },
});
