import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { runGroup, runParticipant } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { credentialsFile, deny, SAFE_ENV, startS3 } from '../support/s3.js';
import { contentOf, runName, tinyStudy } from '../support/study.js';

const SECRET = 'secret-from-the-file';
const [INPUT, OUTPUT] = ['s3://bkt/in', 's3://bkt/out'];
const workDir = temporaryFolder();
let s3, study, settings;
beforeAll(async () => {
  [s3, study] = await Promise.all([startS3(), tinyStudy({ participantCount: 3 })]);
  for (const path of listFiles(study)) await s3.put(`in/${path}`, readFileSync(join(study, path)));
  const access = { awsInputCreds: 'anon', awsOutputCreds: credentialsFile(SECRET) };
  settings = { ...access, s3Endpoint: s3.endpoint, measures: ['dcw'], nCpus: 1 };
});
afterAll(() => s3.stop());
beforeEach(() => void Object.assign(s3, { requests: [], intercept: undefined }));

const keysOf = (verb) =>
  s3.requests.filter(({ method, key }) => method === verb && key).map(({ key }) => key);
const recordOf = async (label) => JSON.parse(await s3.get(`out/logs/runs/${runName(label)}.json`));
const command = (...flags) =>
  runCli(
    [
      INPUT,
      OUTPUT,
      'participant',
      '--s3-endpoint',
      s3.endpoint,
      '--aws-input-creds',
      'anon',
    ].concat('--aws-output-creds', settings.awsOutputCreds, '--n-cpus', '1', flags),
    { env: SAFE_ENV },
  );

it('uploads nothing in a dry run, and names the addresses', async () => {
  const { runs } = await runParticipant(INPUT, OUTPUT, { ...settings, dryRun: true });
  expect(runs).toHaveLength(3);
  expect(runs[0].bold).toMatch(/^s3:\/\/bkt\/in\/sub-01\//);
  expect(runs[0].outputs[0]).toMatch(/^s3:\/\/bkt\/out\/sub-01\//);
  expect(new Set(s3.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
});

it('analyses one participant from a bucket into a bucket', async () => {
  const { exitCode, stdout, stderr } = await command(
    ...['--participant-label', '01', '--measures', 'dcw', 'dcb', '-w', workDir, '--s3-encryption'],
  );
  expect(exitCode, stderr).toBe(0);
  expect(keysOf('GET').filter((key) => /sub-0[23]/.test(key))).toEqual([]);
  expect(keysOf('PUT').at(-1)).toBe(`out/logs/runs/${runName()}.json`);
  expect(s3.requests.at(-1).headers['x-amz-server-side-encryption']).toBe('AES256');
  expect((await recordOf('01')).status).toBe('done');
  const description = JSON.parse(await s3.get('out/dataset_description.json'));
  expect(description.DatasetLinks).toEqual({ preprocessed: INPUT });
  for (const path of await s3.paths('out/')) {
    const text = String(await s3.get(`out/${path}`));
    expect(text, path).not.toContain(SECRET);
    if (!path.startsWith('logs/')) expect(text, path).not.toContain(workDir);
  }
  const cached = listFiles(workDir).map((path) => readFileSync(join(workDir, path)));
  expect([stdout, stderr, ...cached].filter((text) => text.includes(SECRET))).toEqual([]);
});

it('fetches nothing twice with a work folder, and removes stale outputs', async () => {
  expect((await s3.paths('out/')).join()).toContain('stat-dcb');
  await runParticipant(INPUT, OUTPUT, { ...settings, participantLabel: '01', workDir });
  expect(keysOf('GET').filter((key) => key.startsWith('in/'))).toEqual([]);
  expect((await s3.paths('out/')).join()).not.toContain('stat-dcb');
});

it('keeps a stale output that was edited in the bucket, also after an upload that failed', async () => {
  const input = { ...settings, participantLabel: '01', workDir };
  const pathOf = (ending) => `out/sub-01/func/${runName()}_${ending}`;
  await runParticipant(INPUT, OUTPUT, { ...input, measures: ['dcw', 'dcb'] });
  await s3.put(pathOf('stat-dcb_boldmap.json'), 'mine');
  s3.intercept = ({ method, key }, response) =>
    method === 'PUT' && key.endsWith('_qc.tsv') && deny(response);
  await expect(runParticipant(INPUT, OUTPUT, input)).rejects.toThrow('are kept in');
  expect(keysOf('DELETE')).toEqual([]);

  s3.intercept = undefined;
  const warnings = [];
  await runParticipant(
    INPUT,
    OUTPUT,
    input,
    ({ type, message }) => type === 'warning' && warnings.push(message),
  );
  expect((await s3.paths('out/')).filter((path) => path.includes('stat-dcb'))).toHaveLength(1);
  expect(String(await s3.get(pathOf('stat-dcb_boldmap.json')))).toBe('mine');
  expect(warnings).toContainEqual(expect.stringMatching(/dcb_boldmap.json .* was not removed/));
  await s3.remove(pathOf('stat-dcb_boldmap.json'));
});

it('keeps the outputs, and records no finished run, when an upload fails', async () => {
  s3.intercept = ({ method, key }, response) =>
    method === 'PUT' && key.endsWith('_qc.tsv') && deny(response);
  const input = { ...settings, participantLabel: '02', workDir };
  const { message } = await runParticipant(INPUT, OUTPUT, input).catch((error) => error);
  expect(listFiles(/are kept in (.*)\.$/.exec(message)[1]).join()).toContain('_qc.tsv');
  expect((await recordOf('02')).status).toBe('writing');
});

it('gives the same images and tables at both levels as on a disk', async () => {
  const local = temporaryFolder();
  const group = { ...settings, permutations: 0, model: 'age' };
  await runParticipant(study, local, settings);
  await runGroup(study, local, group);
  await runParticipant(INPUT, OUTPUT, { ...settings, participantLabel: ['02', '03'] });
  s3.requests = [];
  expect((await runGroup(INPUT, OUTPUT, group)).report).toBe(`${OUTPUT}/group.html`);
  expect(keysOf('GET').filter((key) => /^in\/sub-|_bold\.nii|\.html/.test(key))).toEqual([]);
  expect(keysOf('PUT').filter((key) => key.includes('sub-'))).toEqual([]);

  const design = (await s3.paths('out/')).find((path) => /^group.*_design.json/.test(path));
  expect(String(await s3.get(`out/${design}`))).toContain(`${INPUT}/participants.tsv`);
  const expected = contentOf(local);
  const paths = (await s3.paths('out/')).filter((path) => !path.startsWith('logs/'));
  expect(paths).toEqual(Object.keys(expected));
  for (const path of paths) {
    const content = await s3.get(`out/${path}`);
    expect(String(content), path).not.toMatch(/boldhub-s3-|s3-input-/);
    if (/\.(nii\.gz|tsv)$/.test(path))
      expect(content.toString('base64') === expected[path], path).toBe(true);
  }
});

it("fetches only what the user's own templates match", async () => {
  const bold = readFileSync(join(study, `sub-01/func/${runName()}_desc-preproc_bold.nii.gz`));
  for (const key of ['a/rest.nii.gz', 'a/other.nii.gz', 'b/rest.nii.gz'])
    await s3.put(`own/${key}`, bold);
  const select = { templates: { bold: '{subject}/rest.nii.gz' } };
  const input = { ...settings, select, participantLabel: 'a', dryRun: true };
  const { runs } = await runParticipant('s3://bkt/own', temporaryFolder(), input);
  expect(runs.map((run) => run.bold)).toEqual(['s3://bkt/own/a/rest.nii.gz']);
  expect(keysOf('GET')).toEqual(['own/a/rest.nii.gz']);
});

it('stops before the work at an empty input, an unknown participant or a read-only bucket', async () => {
  await expect(runParticipant('s3://bkt/none', OUTPUT, settings)).rejects.toThrow(
    's3://bkt/none: There is nothing',
  );
  await expect(
    runParticipant(INPUT, OUTPUT, { ...settings, participantLabel: '9' }),
  ).rejects.toThrow(/Choose from: 01/);
  s3.intercept = ({ method }, response) => method === 'PUT' && deny(response);
  const events = [];
  await expect(
    runParticipant(INPUT, OUTPUT, settings, ({ type }) => events.push(type)),
  ).rejects.toMatchObject({ code: 'cannot-create' });
  expect(events).not.toContain('progress');
});
