import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkOutsideInput } from '../../dataset/folders.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { whileWriting } from '../../formats/file-errors.js';
import { isS3Address, parseS3Address } from '../../io/s3/address.js';
import { S3Folder } from '../../io/s3/folder.js';
import type { AppListener } from '../../pipeline/events.js';
import type { Settings } from '../../settings/settings.js';
import { groupInputs, labelsOf, participantInputs } from './input-objects.js';
import type { LevelFolders, LevelRequest } from './level-folders.js';
import { mirror } from './mirror.js';
import { StagedOutput } from './staged-output.js';

function checkApart({ bidsDir, outputDir }: LevelRequest): void {
  if (![bidsDir, outputDir].every(isS3Address)) return;
  const [input, output] = [bidsDir, outputDir].map(parseS3Address);
  if (input.bucket !== output.bucket || !output.prefix.startsWith(input.prefix)) return;
  if (/^derivatives\/./.test(output.prefix.slice(input.prefix.length))) return;
  throw new BoldhubError(
    'cannot-create',
    'The output folder is or lies in the input folder, where boldhub does not write.',
    { file: outputDir, remedy: 'Choose a folder outside it, or one in its derivatives/.' },
  );
}

function openRemote(address: string, credentials: string | undefined, settings: Settings) {
  return S3Folder.open(parseS3Address(address), {
    ...(credentials === 'anon' ? { anon: true } : { credsPath: credentials }),
    endpoint: settings.s3Endpoint,
    encryptBucketKeys: settings.s3Encryption,
  });
}

const makeScratch = (parent: string) =>
  whileWriting(parent, () => {
    mkdirSync(parent, { recursive: true });
    return realpathSync(mkdtempSync(join(parent, 'boldhub-s3-')));
  });

/** Names the input's local copy. A rerun finds it again, and a job for other participants has its own. */
function inputName({ level, bidsDir }: LevelRequest, settings: Settings): string {
  // These choose among the surface runs.
  const { space, taskId, sessionLabel, bidsFilterFile } = settings;
  const choice = [
    level,
    bidsDir,
    settings.s3Endpoint,
    labelsOf(settings),
    settings.select,
    [space, taskId, sessionLabel, bidsFilterFile],
  ];
  return `s3-input-${createHash('sha256').update(JSON.stringify(choice)).digest('hex').slice(0, 16)}`;
}

/** Applies `shown` to every text in a value. An error is changed in place, and keeps its class. */
function rewritten<T>(value: T, shown: LevelFolders['shown']): T {
  if (typeof value === 'string') return shown(value) as T;
  if (Array.isArray(value)) return value.map((each: unknown) => rewritten(each, shown)) as T;
  if (value instanceof Error) {
    for (const key of ['message', 'file'].filter((each) => Object.hasOwn(value, each)))
      Reflect.set(value, key, rewritten(Reflect.get(value, key), shown));
    return value;
  }
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries<unknown>(value as Record<string, unknown>).map(([key, each]) => [
    key,
    rewritten(each, shown),
  ]);
  return Object.fromEntries(entries) as T;
}

/** Runs a level on local stand-ins for the folders that are in a bucket. */
export async function withStaging<T>(
  request: LevelRequest,
  run: (folders: LevelFolders) => Promise<T>,
): Promise<T> {
  const { settings, givenKeys } = request.resolution;
  let { bidsDir, outputDir } = request;
  checkApart(request);
  if (settings.workDir && !isS3Address(bidsDir))
    checkOutsideInput(settings.workDir, 'work folder', bidsDir);
  const isGroup = request.level === 'group';
  const workDir = settings.dryRun ? undefined : settings.workDir;
  const scratch = makeScratch(workDir ?? tmpdir());
  const standIns = new Map<string, S3Folder>();
  const shown = (text: string) =>
    [...standIns].reduce(
      (result, [folder, { url }]) =>
        result.replaceAll(pathToFileURL(folder).href, () => url).replaceAll(folder, () => url),
      text,
    );
  const listener: AppListener = (event) => request.listener(rewritten(event, shown));
  /** The folder of outputs whose upload has not finished. If it fails, they must not be deleted. */
  let notUploaded: string | undefined;
  try {
    let staged: StagedOutput | undefined;
    if (isS3Address(outputDir)) {
      const remote = await openRemote(outputDir, settings.awsOutputCreds, settings);
      standIns.set((outputDir = join(scratch, 'output')), remote);
      staged = new StagedOutput(remote, outputDir, listener);
      const strategies = givenKeys.has('strategy') ? settings.strategy : undefined;
      if (isGroup) await staged.fetchForGroup(settings, strategies);
      else await staged.fetchForParticipants(settings);
    }
    if (isS3Address(bidsDir)) {
      const remote = await openRemote(bidsDir, settings.awsInputCreds, settings);
      bidsDir = join(workDir ? realpathSync(workDir) : scratch, inputName(request, settings));
      standIns.set(bidsDir, remote);
      const objects = await (isGroup
        ? groupInputs(remote, settings)
        : participantInputs(remote, settings, join(scratch, 'names'), (message) =>
            listener({ type: 'warning', message }),
          ));
      listener({ type: 'info', message: `Fetching the input from ${remote.url}` });
      await mirror(remote, objects, bidsDir);
    }
    const upload = async () => (settings.dryRun ? undefined : staged?.upload());
    let hasBegun = false;
    const uploadFirst = () => upload().then(() => void (hasBegun = true));
    const [result] = await Promise.allSettled([
      run({ bidsDir, outputDir, listener, shown, upload: uploadFirst }),
    ]);
    // Finished runs are uploaded even if the job then failed, as they would stay on a disk.
    if (result.status === 'fulfilled' || hasBegun) {
      notUploaded = outputDir;
      await upload();
      notUploaded = undefined;
    }
    if (result.status === 'rejected') throw result.reason;
    return rewritten(result.value, shown);
  } catch (cause) {
    if (notUploaded === undefined) throw rewritten(cause, shown);
    const code = cause instanceof BoldhubError ? cause.code : 'read-write';
    throw new BoldhubError(code, messageOf(cause), {
      remedy: `The outputs are kept in ${notUploaded}.`,
      cause,
    });
  } finally {
    for (const remote of standIns.values()) remote.close();
    if (notUploaded === undefined) rmSync(scratch, { recursive: true, force: true });
  }
}
