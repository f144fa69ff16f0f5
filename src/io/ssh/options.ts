import type { RetryOptions } from '../remote/retries.js';

/** How to reach an SSH server, and log in. */
export interface SshOptions extends Pick<RetryOptions, 'attempts' | 'timeoutSeconds'> {
  hostname: string;
  /** Default: 22. */
  port?: number;
  /** Default: the local user's name. */
  username?: string;
  password?: string;
  privateKeyFile?: string;
  /** Unlocks `privateKeyFile`. */
  passphrase?: string;
  /** An SSH agent's socket. Default: `SSH_AUTH_SOCK`, if neither a key nor a password is given. */
  agent?: string;
  /** Default: `~/.ssh/known_hosts` and `/etc/ssh/ssh_known_hosts`. */
  knownHostsFile?: string;
  /** The host key as `ssh-keygen -l` prints it, `SHA256:…`; it stands in for known_hosts. */
  hostFingerprint?: string;
  /** A file to which connections, listings and downloads are appended. */
  sshLogToFile?: string;
}
