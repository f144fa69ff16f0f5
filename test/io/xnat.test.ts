import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { XNATSink, XNATSource } from '../../src/io/xnat/interfaces.js';
import { xnatSink } from '../../src/io/xnat/sink.js';
import { xnatSource } from '../../src/io/xnat/source.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { serve, startXnat } from '../support/xnat.js';
import { observe } from '../workflow/fixtures.js';

const E = '/projects/P/subjects/s1/experiments/E';
const read = (files) => [files].flat().map((file) => readFileSync(file, 'utf8'));
const isDownload = ({ url }) => url.includes('/files/');

async function setUp() {
  const xnat = await startXnat();
  xnat.put(`${E}/scans/1/resources/NIFTI/files/a #1 100%.nii`, 'one');
  xnat.put(`${E}/scans/2/resources/NIFTI/files/a #1 100%.nii`, 'two');
  xnat.put(`${E}/assessors/A/out/resources/R/files/deep/c.txt`, 'three');
  const cacheDir = temporaryFolder();
  const get = async (queryTemplate = `${E}/scans/1/resources/files`, more = {}) =>
    (await xnatSource({ ...xnat.login, attempts: 1, cacheDir, queryTemplate, ...more })).outfiles;
  const folder = temporaryFolder({ 'm.nii': 'map', '_fwhm_4/m.nii': 'smooth' });
  const target = { projectId: 'Q', subjectId: 's1', experimentId: 'hubs' };
  const send = (more = {}) =>
    xnatSink({ ...xnat.login, ...target, inputs: { dc: join(folder, 'm.nii') }, ...more });
  return { xnat, cacheDir, get, folder, send };
}

test('queries match level by level, and checked files are not fetched twice', async () => {
  const { xnat, get } = await setUp();
  expect(read(await get(`${E}/scans/*/resources/NI?TI/files/*.nii`))).toEqual(['one', 'two']);
  expect(
    read(await get('/project/P/subject/s1/experiment/E/assessors/A/out_resources/files')),
  ).toEqual(['three']);
  await expect(get(`${E}/scans/%s/resources/files`, { fields: { scan: '*' } })).rejects.toThrow(
    'Nothing matches',
  );
  await expect(get(E)).rejects.toThrow('not a path to files');
  xnat.requests.length = 0;
  expect(read(await get())).toEqual(['one']);
  expect(xnat.requests.filter((url) => isDownload({ url }))).toEqual([]);
  expect(xnat.requests.at(-1)).toBe('DELETE /data/JSESSION');
  xnat.put(`${E}/scans/1/resources/NIFTI/files/a #1 100%.nii`, 'new');
  expect(read(await get())).toEqual(['new']);
});

test('a workflow copies from one project to another, and stores no password', async () => {
  const { xnat } = await setUp();
  const { server, user, pwd } = xnat.login;
  const config = join(temporaryFolder({ c: JSON.stringify({ server, user, password: pwd }) }), 'c');
  const workDir = temporaryFolder();
  const run = async (work, name, inputs) =>
    (await observe(new Workflow('w').add(new Node(work, { name, inputs })), { workDir })).nodes[0]
      .outputs;
  const queryTemplate = `${E}/scans/%s/resources/files`;
  const source = XNATSource({
    config,
    infields: ['scan'],
    queryTemplate,
    queryTemplateArgs: { bold: [['scan']] },
  });
  const { bold } = await run(source, 'get', { scan: 2 });
  const sink = XNATSink(['bold'], {
    ...xnat.login,
    projectId: 'Q',
    experimentId: 'F',
    assessorId: 'A',
  });
  await run(sink, 'put', { bold, subjectId: 's' });
  const assessor = '/projects/Q/subjects/s/experiments/F/assessors/A';
  expect(xnat.at(assessor).type).toBe('xnat:mrAssessorData');
  expect(String(xnat.at(`${assessor}/out/resources/A_bold/files/a #1 100%.nii`).content)).toBe(
    'two',
  );
  expect(read(listFiles(workDir).map((file) => join(workDir, file))).join()).not.toContain(pwd);
});

test.each([
  ['status 500', ({ url }) => url.includes('scans?'), (response) => response.writeHead(500).end()],
  ['web page', ({ url }) => url.includes('scans?'), (response) => response.end('<!DOCTYPE html>')],
  ['no id column', ({ url }) => url.includes('scans?'), (response) => response.end('Sorry')],
  ['no header', ({ url }) => url.includes('scans?'), (response) => response.end()],
  ['checksum', isDownload, (response) => response.end('owl')],
  ['expected 3', isDownload, (response) => response.end('o')],
  ['no answer', isDownload, () => undefined],
])('a fault is reported and leaves no file: %s', async (message, applies, respond) => {
  const { xnat, get, cacheDir } = await setUp();
  xnat.intercept = (request, response) => applies(request) && (respond(response), true);
  await expect(
    get(undefined, message === 'no answer' ? { timeoutSeconds: 1 } : {}),
  ).rejects.toThrow(message);
  expect(listFiles(cacheDir)).toEqual([]);
});

test('bad logins and unsafe names are refused', async () => {
  const { xnat, get } = await setUp();
  const config = join(temporaryFolder({ c: '{"password": hunter3}' }), 'c');
  for (const [login, message] of [
    [{ ...xnat.login, pwd: 'hunter3' }, 'status 401'],
    [{ config }, 'JSON object'],
    [{ ...xnat.login, config }, 'found both'],
  ]) {
    const error = await xnatSource({
      ...login,
      queryTemplate: E,
      cacheDir: temporaryFolder(),
    }).catch((error) => error);
    expect(error.message).toContain(message);
    expect(inspect(error)).not.toContain('hunter3');
  }
  xnat.put(`${E}/scans/3/resources/R/files/../x`, '');
  await expect(get(`${E}/scans/3/resources/files`)).rejects.toThrow('not safe');
});

test('neither credentials nor uploads follow a redirect to another origin', async () => {
  const { xnat, get, send } = await setUp();
  const seen = [];
  const location = await serve(({ headers }, response) => {
    seen.push([headers.authorization, headers.cookie]);
    response.end('one');
  });
  xnat.intercept = (request, response) =>
    isDownload(request) && response.writeHead(307, { location }).end();
  expect(read(await get())).toEqual(['one']);
  await expect(send()).rejects.toThrow('redirected');
  expect(seen).toEqual([[undefined, undefined]]);
});

test('the sink names reconstructions by iterables, retries, and replaces only when told', async () => {
  const { xnat, send, folder } = await setUp();
  const stored = (id) =>
    String(
      xnat.at(
        `/projects/Q/subjects/s1/experiments/hubs/reconstructions/${id}/out/resources/${id}_dc/files/m.nii`,
      ).content,
    );
  const inputs = { dc: ['m.nii', '_fwhm_4/m.nii'].map((name) => join(folder, name)) };
  await expect(send({ inputs })).rejects.toThrow('would both become');
  await expect(send({ assessorId: 'a', reconstructionId: 'r' })).rejects.toThrow('found both');
  let drops = 1;
  xnat.intercept = ({ method }, response) => method === 'POST' && drops-- > 0 && response.destroy();
  await Promise.all([send({ inputs, stripDir: folder }), send()]);
  expect([stored('hubs_results'), stored('hubs_fwhm_4_results')]).toEqual(['map', 'smooth']);
  await send();
  writeFiles(folder, { 'm.nii': 'new' });
  await expect(send()).rejects.toThrow('Set overwrite');
  await send({ overwrite: true });
  expect(stored('hubs_results')).toBe('new');
  xnat.digests = false;
  await expect(send()).rejects.toThrow('Set overwrite');
  xnat.intercept = ({ method }, response) => method === 'POST' && response.end();
  await expect(send({ reconstructionId: 'lost' })).rejects.toThrow('does not list');
});

test('share goes by accession id, and never by label', async () => {
  const { xnat, send } = await setUp();
  const subject = xnat.at('/projects/P/subjects/s1');
  for (let run = 0; run < 2; run++) await send({ share: true, subjectId: subject.id });
  expect(xnat.at('/projects/Q/subjects/s1')).toBe(subject);
  expect(xnat.at('/projects/Q/subjects/s1/experiments/hubs').sharedWith).toBe('P');
  await send({ share: true, projectId: 'R' });
  expect(xnat.at('/projects/R/subjects/s1').id).not.toBe(subject.id);
});
