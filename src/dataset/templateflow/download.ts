// Downloads one file, and refuses what is not the whole of it.
import { open } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { writeAtomically } from '../../formats/atomic-file.js';

const SILENCE_SECONDS = 60;
/** A server may send these with no length, or with that of a copy that was already cut. */
const GIFTI = { start: /<GIFTI[\s>]/, end: /<\/GIFTI>\s*$/ };
const EDGE_BYTES = 4096;

function failure(url: string, problem: string, remedy: string, cause?: unknown) {
  return new BoldhubError('read-write', problem, { file: url, remedy, cause });
}

async function receive(url: string, onProgress: (fraction: number) => void): Promise<Buffer> {
  const abort = new AbortController();
  const silence = new Error(`no data for ${SILENCE_SECONDS} s`);
  const timer = setTimeout(() => abort.abort(silence), SILENCE_SECONDS * 1000);
  let hasAnswered = false;
  try {
    const response = await fetch(url, { signal: abort.signal });
    hasAnswered = true;
    if (response.status !== 200 || !response.body) {
      const problem = `The server answered with status ${response.status}, but expected the file.`;
      throw failure(
        url,
        problem,
        'Try again later; if it is a mirror, check that it has the file.',
      );
    }
    const length = Number(response.headers.get('content-length'));
    const chunks: Uint8Array[] = [];
    let received = 0;
    // The stream fails if it ends before the announced length.
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      timer.refresh();
      chunks.push(chunk);
      received += chunk.length;
      if (length > 0) onProgress(Math.min(1, received / length));
    }
    return Buffer.concat(chunks);
  } catch (cause) {
    if (cause instanceof BoldhubError) throw cause;
    const reason = messageOf((cause instanceof Error && cause.cause) || cause) || 'no connection';
    if (hasAnswered)
      throw failure(url, `The download was cut short (${reason}).`, 'Try again.', cause);
    const remedy =
      'Check the network, or run this on a machine that has one and copy the folder. BOLDHUB_TEMPLATEFLOW_URL names a mirror.';
    throw failure(url, `The server cannot be reached (${reason}).`, remedy, cause);
  } finally {
    clearTimeout(timer);
    abort.abort();
  }
}

/** Gzip's own checksum and length tell whether the image is whole. */
function checkImage(url: string, bytes: Buffer, remedy: string): void {
  let image: Buffer;
  try {
    image = gunzipSync(bytes);
  } catch (cause) {
    throw failure(
      url,
      `What the server sent is not a whole gzip file (${messageOf(cause)}).`,
      `Try again. ${remedy}`,
      cause,
    );
  }
  if (image.toString('latin1', 344, 347) !== 'n+1' && image.toString('latin1', 4, 7) !== 'n+2')
    throw failure(url, 'What the server sent is not NIfTI.', remedy);
}

function checkContent(url: string, bytes: Buffer): void {
  const start = bytes.subarray(0, EDGE_BYTES).toString('latin1');
  const end = bytes.subarray(-EDGE_BYTES).toString('latin1');
  const remedy =
    'A proxy or a login page may have answered instead; check the network and the address.';
  if (bytes.length === 0) throw failure(url, 'The server sent an empty file.', remedy);
  if (/<(!doctype html|html)[\s>]/i.test(start))
    throw failure(url, 'The server sent a web page, but expected a template.', remedy);
  if (url.endsWith('.nii.gz')) checkImage(url, bytes, remedy);
  if (!url.endsWith('.gii')) return;
  if (!GIFTI.start.test(start)) throw failure(url, 'What the server sent is not GIFTI.', remedy);
  if (!GIFTI.end.test(end))
    throw failure(url, 'The download was cut short (it does not end in </GIFTI>).', 'Try again.');
}

/** `file` appears whole or not at all. A link in its place is replaced, and not followed. */
export function download(url: string, file: string, onProgress: (fraction: number) => void) {
  return writeAtomically(file, async (temporaryFile) => {
    // Opening it first finds an unwritable folder before anything is fetched.
    const handle = await open(temporaryFile, 'w');
    try {
      const bytes = await receive(url, onProgress);
      checkContent(url, bytes);
      await handle.writeFile(bytes);
    } finally {
      await handle.close();
    }
  });
}
