import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readText } from '../../formats/text.js';
import { coversHost, keyType, parseKnownHosts, type KnownHost } from './known-hosts.js';
import type { SshOptions } from './options.js';

export interface HostKeyPolicy {
  /** The types of the keys on record, which the server should be asked for first. */
  knownTypes: string[];
  /** Why the key is not to be trusted, if it is not. */
  refusal(key: Buffer): BoldhubError | undefined;
}

const fingerprintOf = (key: Buffer) =>
  `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;

const describe = (key: Buffer) => `${keyType(key).replace(/[^\w@.-]/g, '?')} ${fingerprintOf(key)}`;

const refuse = (problem: string, remedy: string) => new BoldhubError('usage', problem, { remedy });

function pinned(name: string, fingerprint: string): HostKeyPolicy {
  const expected = fingerprint.trim().replace(/=$/, '');
  if (!/^SHA256:[A-Za-z0-9+/]{43}$/.test(expected)) {
    throw refuse(
      `hostFingerprint is "${fingerprint}"; expected SHA256: and 43 characters.`,
      '`ssh-keygen -l -f` prints it for a public key.',
    );
  }
  return {
    knownTypes: [],
    refusal(key) {
      if (fingerprintOf(key) === expected) return undefined;
      return refuse(
        `The host key of ${name} is ${describe(key)}; expected ${expected}.`,
        "Ask the server's administrator for the fingerprint of its key of that type.",
      );
    },
  };
}

async function readEntries(files: string[]): Promise<KnownHost[]> {
  const read = async (file: string) => parseKnownHosts(await readText(file), file);
  return (await Promise.all(files.map(read))).flat();
}

/** Decides which host keys to trust. A key is never trusted for being the first seen. */
export async function hostKeyPolicy(options: SshOptions): Promise<HostKeyPolicy> {
  const { port = 22, knownHostsFile, hostFingerprint } = options;
  const host = options.hostname.toLowerCase();
  const name = port === 22 ? host : `[${host}]:${port}`;
  if (hostFingerprint !== undefined) return pinned(name, hostFingerprint);

  const usual = [join(homedir(), '.ssh', 'known_hosts'), '/etc/ssh/ssh_known_hosts'];
  const entries = await readEntries(
    knownHostsFile === undefined ? usual.filter((file) => existsSync(file)) : [knownHostsFile],
  );
  const about = (each: string, marker?: string) =>
    entries.filter((entry) => entry.marker === marker && coversHost(entry, each));
  const own = about(name);
  // As in OpenSSH, a port that has no entry may use the host's.
  const trusted = own.length > 0 ? own : about(host);
  const revoked = [...about(name, '@revoked'), ...about(host, '@revoked')];

  return {
    knownTypes: trusted.map(({ key }) => keyType(key)),
    refusal(key) {
      const isSame = (entry: KnownHost) => entry.key.equals(key);
      const revocation = revoked.find(isSame);
      if (revocation) {
        return refuse(
          `The host key of ${name}, ${describe(key)}, is revoked (${revocation.place}).`,
          "Tell the server's administrator.",
        );
      }
      if (trusted.some(isSame)) return undefined;
      if (own.length > 0) {
        return refuse(
          `The host key of ${name} has changed: found ${describe(key)}; expected ${describe(own[0].key)} (${own[0].place}).`,
          "Another machine may be posing as it. If the server's administrator confirms the new key, replace that line.",
        );
      }
      return refuse(
        `The host key of ${name}, ${describe(key)}, is not in ${knownHostsFile ?? usual[0]}.`,
        "Confirm that fingerprint with the server's administrator; then give it as hostFingerprint, or log in once with ssh to record it.",
      );
    },
  };
}
