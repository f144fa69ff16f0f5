import { posix } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { field } from '../../workflow/field.js';
import { grabbedFiles, grabInterface, type GrabberInterface } from '../grab-interface.js';
import { grab, type Grabbed, type GrabOptions } from '../grab.js';
import { hidingSecrets } from '../remote/secrets.js';
import { transferEach } from '../s3/transfers.js';
import { findInStorage, globPattern } from '../storage.js';
import { findByRegex } from './find-by-regex.js';
import type { SshOptions } from './options.js';
import { Session } from './session.js';
import { SftpFolder } from './sftp-folder.js';

export interface SshDataGrabberOptions<Out extends string = string>
  extends SshOptions, GrabOptions<Out> {
  /** The server's folder in which templates start. Default: the one that the login starts in. */
  baseDirectory?: string;
  /** Default: `fnmatch`. */
  templateExpression?: 'fnmatch' | 'regexp';
  /** Whether to download the matches, or give their paths on the server. Default: true. */
  downloadFiles?: boolean;
  /** Where downloads go. Default: the node's folder in a workflow, or else the current folder. */
  localDirectory?: string;
}

async function grabFrom<Out extends string>(session: Session, options: SshDataGrabberOptions<Out>) {
  const { baseDirectory = '.', templateExpression = 'fnmatch', localDirectory = '.' } = options;
  if (!['fnmatch', 'regexp'].includes(templateExpression)) {
    const problem = `templateExpression is "${templateExpression}"; expected fnmatch or regexp.`;
    throw new BoldhubError('usage', problem);
  }
  const isRegex = templateExpression === 'regexp';
  let folder: SftpFolder | undefined;
  const find = async (pattern: string) => {
    const base = (folder ??= await SftpFolder.open(session, baseDirectory));
    const paths = isRegex
      ? await findByRegex(base, pattern)
      : (await findInStorage(base, globPattern(pattern)))
          .filter(({ isFolder }) => !isFolder)
          .map(({ path }) => path);
    return paths.map((path) => posix.resolve(base.path, path));
  };
  const found = await grab(options, find, isRegex ? 'regex' : 'glob');
  if (!folder || options.downloadFiles === false) return found;

  const paths = Object.values<Grabbed>(found)
    .flat(2)
    .filter((path) => path !== null);
  const remote = folder;
  const files = new Map<string, string>();
  await transferEach(new Set(paths), async (path) => {
    files.set(path, await remote.download(path, localDirectory));
  });
  const outputs = Object.entries<Grabbed>(found).map(([key, value]) => [
    key,
    grabbedFiles.mapFiles(value, (path) => files.get(path)),
  ]);
  return Object.fromEntries(outputs) as Record<Out, Grabbed>;
}

/** Nipype's SSHDataGrabber: finds files over SFTP, and downloads them once every search is done. */
export function sshDataGrabber<Out extends string = 'outfiles'>(
  options: SshDataGrabberOptions<Out>,
): Promise<Record<Out, Grabbed>> {
  return hidingSecrets([options.password, options.passphrase], async () => {
    const session = new Session(options);
    try {
      return await grabFrom(session, options);
    } catch (error) {
      session.log(`failed: ${messageOf(error)}`);
      throw error;
    } finally {
      session.close();
    }
  });
}

/** `sshDataGrabber` for a workflow. Its inputs are the `infields` and `baseDirectory`. */
export function SSHDataGrabber<
  const In extends string = never,
  const Out extends string = 'outfiles',
>(
  options: Omit<SshDataGrabberOptions<Out>, 'fields'> & { infields?: readonly In[] },
): GrabberInterface<In, Out, { baseDirectory?: string }> {
  return grabInterface<In, Out, typeof options, { baseDirectory?: string }>(
    'SSHDataGrabber',
    options,
    (given, { directory }) =>
      sshDataGrabber({ ...given, localDirectory: given.localDirectory ?? directory }),
    {
      settings: { baseDirectory: field.optional(field.string()) },
      output: options.downloadFiles === false ? field.data() : grabbedFiles,
    },
  );
}
