import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { run } from '../../src/cli/run.js';
import { findMeshes } from '../../src/dataset/find-meshes.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder } from '../support/folders.js';

const MESH = '<?xml version="1.0"?>\n<GIFTI Version="1.0"></GIFTI>\n';
const fsLR = (hemi) => `tpl-fsLR/tpl-fsLR_den-32k_hemi-${hemi}_midthickness.surf.gii`;
let server, answer, requests, text;

beforeEach(async () => {
  [answer, requests, text] = [(response) => response.end(MESH), [], ''];
  server = createServer((request, response) => {
    requests.push(request.url);
    answer(response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  vi.stubEnv('BOLDHUB_TEMPLATEFLOW_URL', `http://127.0.0.1:${server.address().port}/`);
  for (const stream of [process.stdout, process.stderr])
    vi.spyOn(stream, 'write').mockImplementation((chunk) => Boolean((text += String(chunk))));
});
afterEach(() => {
  server.close();
  server.closeAllConnections();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

const templates = (home, ...names) => run(['templates', ...names, '--templateflow-home', home]);

test('what is downloaded is found, and is not downloaded again', async () => {
  const home = join(temporaryFolder({}), 'new');
  expect(await templates(home, 'tpl-fsLR', 'fsaverage', 'fsLR')).toBe(0);
  expect(requests).toContain(`/${fsLR('L')}`);
  expect(requests).toHaveLength(16);
  for (const [space, vertexCount] of Object.entries({ fsLR: 32492, fsaverage5: 10242 })) {
    const query = { datasetRoot: home, templateflowHome: home, templates: {}, vertexCount };
    expect(await findMeshes({ ...query, entities: { space } })).toHaveLength(1);
  }
  vi.stubEnv('TEMPLATEFLOW_HOME', home);
  expect(await run(['templates', 'fsLR', 'fsaverage'])).toBe(0);
  expect(requests).toHaveLength(16);
});

test('placeholders and dangling links are replaced', async () => {
  const home = temporaryFolder({ [fsLR('L')]: '' });
  symlinkSync(join(home, 'annex'), join(home, fsLR('R')));
  expect(await templates(home, 'fsLR')).toBe(0);
  for (const hemi of 'LR') expect(readFileSync(join(home, fsLR(hemi)), 'utf8')).toBe(MESH);
  expect(existsSync(join(home, 'annex'))).toBe(false);
});

test.each([
  ['cut short', (r) => r.writeHead(200, { 'content-length': 999 }).write(MESH, () => r.destroy())],
  ['does not end in', (r) => r.end(MESH.slice(0, -5))],
  ['a web page', (r) => r.end('<!DOCTYPE html><html>Log in</html>')],
  ['not GIFTI', (r) => r.end('<Error>NoSuchKey</Error>')],
  ['an empty file', (r) => r.end()],
  ['status 404', (r) => r.writeHead(404).end()],
  ['cannot be reached', (r) => r.destroy()],
])('a bad answer leaves no file: %s', async (message, given) => {
  answer = given;
  const home = temporaryFolder({});
  expect(await templates(home, 'fsLR')).toBe(74);
  expect(text).toContain(message);
  expect(readdirSync(join(home, 'tpl-fsLR'))).toEqual([]);
});

test('a wrong name or folder is refused before any request', async () => {
  const home = temporaryFolder({ file: '' });
  expect(await templates(home, 'fsLR', 'fsaverage5')).toBe(64);
  expect(text).toContain('Did you mean "fsaverage"?');
  expect(await templates(home)).toBe(64);
  expect(await templates(join(home, 'file'), 'fsLR')).toBe(73);
  expect(text).toContain('choose another folder');
  expect(requests).toEqual([]);
});

test('the folder is not in the digest of the settings', async () => {
  const digest = async (input) => {
    const { settings } = await resolveSettings(input);
    return (await settingsDigests(settings))(settings.strategy[0]);
  };
  expect(await digest({ templateflowHome: temporaryFolder({}) })).toBe(await digest({}));
});

test('an image is kept only if it is whole NIfTI', async () => {
  const home = temporaryFolder({});
  const header = Buffer.alloc(352).fill('n+1', 344, 347);
  for (const bad of [gzipSync(header).subarray(0, -4), gzipSync('text')]) {
    answer = (response) => response.end(bad);
    expect(await templates(home, 'MNI152NLin2009cAsym')).not.toBe(0);
  }
  answer = (response) => response.end(gzipSync(header));
  expect(await templates(home, 'MNI152NLin2009cAsym')).toBe(0);
  expect(text).toContain('Downloaded 5 files');
});
