import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { whileWriting } from '../../formats/file-errors.js';
import { scrubText } from '../remote/secrets.js';
import type { SshOptions } from './options.js';

export type Log = (event: string) => void;

/** Appends one line for each event to `sshLogToFile`, if that is set. */
export function sshLog({ sshLogToFile: file, password, passphrase }: SshOptions): Log {
  return (event) => {
    if (!file) return;
    const line = scrubText(event, [password, passphrase]).replace(/\p{Cc}/gu, '?');
    whileWriting(file, () => {
      mkdirSync(dirname(file), { recursive: true });
      appendFileSync(file, `${new Date().toISOString()} ${line}\n`);
    });
  };
}
