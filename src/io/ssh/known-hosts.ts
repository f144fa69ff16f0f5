import { createHmac } from 'node:crypto';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { regexLiteral } from '../template/path-pattern.js';

/** A line of a known_hosts file, as sshd(8) defines it. */
export interface KnownHost {
  /** The file and line, for messages. */
  place: string;
  marker: string | undefined;
  hosts: string;
  key: Buffer;
}

/** Passes over lines that are no entry, as OpenSSH does, unless one was meant to revoke a key. */
export function parseKnownHosts(text: string, file: string): KnownHost[] {
  return text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    const words = line.trim().split(/\s+/);
    const marker = words[0].startsWith('@') ? words.shift() : undefined;
    const [hosts = '', type, encoded = ''] = words;
    const key = Buffer.from(encoded, 'base64');
    const place = `${file}, line ${index + 1}`;
    if (!hosts.startsWith('#') && keyType(key) === type) return [{ place, marker, hosts, key }];
    if (marker !== '@revoked') return [];
    throw new BoldhubError('invalid-data', 'Expected hosts, a key type and a key after @revoked.', {
      file: place,
      remedy: 'Write it like `@revoked * ssh-ed25519 AAAA…`.',
    });
  });
}

/** The name that opens a public key in SSH's wire format, such as `ssh-ed25519`. */
export const keyType = (key: Buffer): string =>
  key.length < 4 ? '' : key.toString('latin1', 4, 4 + key.readUInt32BE(0));

/** Whether an entry is about `name`, which is `host` or `[host]:port` in lower case. */
export function coversHost({ hosts }: KnownHost, name: string): boolean {
  if (hosts.startsWith('|1|')) {
    const [salt, hash] = hosts.slice(3).split('|');
    return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  }
  const matching = hosts.split(',').filter((pattern) => {
    const source = [...pattern.replace(/^!/, '').toLowerCase()]
      .map((each) => (each === '*' ? '.*' : each === '?' ? '.' : regexLiteral(each)))
      .join('');
    return new RegExp(`^${source}$`, 'u').test(name);
  });
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}
