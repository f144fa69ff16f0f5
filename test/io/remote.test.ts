import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect, test, vi } from 'vitest';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { downloadTo } from '../../src/io/remote/download.js';
import { loadPeer } from '../../src/io/remote/load-peer.js';
import { withRetries } from '../../src/io/remote/retries.js';
import { hidingSecrets } from '../../src/io/remote/secrets.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

const reset = () => Object.assign(new Error('reset'), { code: 'ECONNRESET' });
const serve = (text, sizeBytes) => async () => ({ stream: Readable.from([text]), sizeBytes });

test('a missing peer is named, with how to install it', async () => {
  await expect(loadPeer('@boldhub/absent/part', 'Grabbing')).rejects.toThrow(
    /Grabbing needs the package @boldhub\/absent, .*npm install @boldhub\/absent`/,
  );
  expect((await loadPeer('yaml', 'Reading')).parse('a: 1')).toEqual({ a: 1 });
});

test.each([
  ['a network fault', reset(), {}, 2],
  ['a wrapped network fault', new Error('fetch failed', { cause: reset() }), {}, 2],
  ["a back end's own fault", new Error('busy'), { isPassing: () => true }, 2],
  ['a refusal', new Error('denied'), {}, 1],
  ['an explained fault', new BoldhubError('usage', 'No.', { cause: reset() }), {}, 1],
])('attempts after %s', async (_, fault, options, count) => {
  const work = vi.fn().mockRejectedValue(fault);
  await expect(withRetries(work, { attempts: 2, ...options })).rejects.toBe(fault);
  expect(work).toHaveBeenCalledTimes(count);
});

test('an attempt that hangs is aborted, and bad limits are refused', async () => {
  const work = vi.fn(() => new Promise(() => {}));
  await expect(withRetries(work, { attempts: 1, timeoutSeconds: 0.01 })).rejects.toThrow('0.01 s');
  expect(work.mock.calls[0][0].aborted).toBe(true);
  await expect(withRetries(work, { attempts: 0 })).rejects.toThrow('attempts is 0');
  await expect(withRetries(work, { timeoutSeconds: NaN })).rejects.toThrow('timeoutSeconds is');
});

test('a broken download starts again, and outlasts the time-out while data come', async () => {
  async function* chunks(isBroken) {
    for (let i = 0; i < 30; i++) {
      yield await sleep(20, 'x');
      if (isBroken) throw reset();
    }
  }
  let count = 0;
  const open = async () => ({ stream: Readable.from(chunks(count++ === 0)), sizeBytes: 30 });
  const folder = temporaryFolder();
  const file = await downloadTo(folder, 'a/b', open, { timeoutSeconds: 0.5 });
  expect(readFileSync(file, 'utf8')).toBe('x'.repeat(30));
  expect(listFiles(folder)).toEqual(['a/b']);
});

test.each([
  ['received 3 bytes; expected 4', serve('new', 4)],
  ['received 3 bytes; expected 2', serve('new', 2)],
  ['no answer', async () => ({ stream: new Readable({ read() {} }) })],
])('a failed download leaves the old file alone: %s', async (message, open) => {
  const folder = temporaryFolder({ a: 'old' });
  const timeoutSeconds = message === 'no answer' ? 0.05 : 60;
  await expect(downloadTo(folder, 'a', open, { attempts: 1, timeoutSeconds })).rejects.toThrow(
    message,
  );
  expect(listFiles(folder)).toEqual(['a']);
  expect(readFileSync(join(folder, 'a'), 'utf8')).toBe('old');
});

test('no remote name writes outside the folder', async () => {
  const root = temporaryFolder({ 'in/keep': '', 'out/keep': 'old' });
  const folder = join(root, 'in');
  symlinkSync(join(root, 'out'), join(folder, 'link'));
  symlinkSync(join(root, 'out/keep'), join(folder, 'file'));
  for (const name of ['../x', 'a/../../x', join(root, 'x'), 'a\\x', 'a\nx', 'a\0', '', 'a/', '.']) {
    await expect(downloadTo(folder, name, serve('new'))).rejects.toThrow('not safe');
  }
  await expect(downloadTo(folder, 'link/x', serve('new'))).rejects.toThrow('This is a link');
  await downloadTo(folder, 'file', serve('new'));
  expect(listFiles(join(root, 'out'))).toEqual(['keep']);
  expect(readFileSync(join(root, 'out/keep'), 'utf8')).toBe('old');
});

test('secrets leave messages, stacks, causes and attached settings', async () => {
  const secret = 'hunter "2"/é';
  const text = `${encodeURIComponent(secret)} ${JSON.stringify(secret)}`;
  const cause = Object.assign(new Error(text, { cause: secret }), { settings: { secret } });
  const fail = () => Promise.reject(new BoldhubError('usage', 'No.', { file: secret, cause }));
  const error = await hidingSecrets([undefined, '', secret], fail).catch((error) => error);
  expect(error).toBeInstanceOf(BoldhubError);
  expect(error).toMatchObject({ code: 'usage', message: '***: No.' });
  expect(error.cause.message).toBe('*** "***"');
  expect(inspect(error, { depth: null, showHidden: true })).not.toContain('hunter');
});
