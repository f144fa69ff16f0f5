import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { DataSink, dataSink, S3DataGrabber, s3DataGrabber } from '../../src/io/index.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { credentialsFile, deny, startS3 } from '../support/s3.js';

const SECRET = 'a/secret+key';
let s3, access;
beforeAll(async () => {
  s3 = await startS3();
  access = { endpoint: s3.endpoint, credsPath: credentialsFile(SECRET) };
  for (const key of ['s1/f10.nii', 's1/f2.nii', 's1/t1 é.nii', 's2/f1.nii', 'x/s1/f3.nii'])
    await s3.put(`study/${key}`, `content of ${key}`);
});
afterAll(() => s3.stop());
beforeEach(() => void Object.assign(s3, { requests: [], intercept: undefined }));

const grabber = (options) => ({
  ...access,
  bucket: 'bkt',
  bucketPath: 'study',
  localDirectory: temporaryFolder(),
  ...options,
});

it('grabs by regular expression from the start of a path, without credentials', async () => {
  const options = grabber({
    anon: true,
    credsPath: undefined,
    fieldTemplate: { func: String.raw`%s/f\d+\.nii`, anat: '%s/t1.*' },
    fields: { subject: 's1' },
  });
  const at = (path) => join(options.localDirectory, path);
  const func = [at('s1/f2.nii'), at('s1/f10.nii')];
  expect(await s3DataGrabber(options)).toEqual({ func, anat: at('s1/t1 é.nii') });
  expect(listFiles(options.localDirectory)).toHaveLength(3);
  expect(readFileSync(func[0], 'utf8')).toBe('content of s1/f2.nii');
  expect(s3.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

it('lists past an optional character or an alternative, and signs for the region', async () => {
  for (const template of ['s2x?/f1', 'zz|s2/f1'])
    expect((await s3DataGrabber(grabber({ template, region: 'eu-west-2' }))).outfiles).toMatch(
      /f1.nii$/,
    );
  expect(s3.requests[0].headers.authorization).toContain('/eu-west-2/');
});

it('reads a listing of more than 1,000 keys', async () => {
  for (let start = 0; start < 1020; start += 30)
    await Promise.all(
      Array.from({ length: 30 }, (_, n) => s3.put(`many/${1000 + start + n}`, 'x')),
    );
  const options = grabber({ bucketPath: 'many/', template: '.*(1000|1999|2000|2019)' });
  expect((await s3DataGrabber(options)).outfiles).toHaveLength(4);
  expect(s3.requests.filter(({ query }) => query.has('continuation-token'))).toHaveLength(1);
});

it('tells an empty listing', async () => {
  const options = grabber({ bucketPath: 'nothing', template: '.*' });
  await expect(s3DataGrabber(options)).rejects.toMatchObject({ code: 'missing-input' });
  expect(await s3DataGrabber({ ...options, raiseOnEmpty: false })).toEqual({ outfiles: null });
});

it('repeats a download whose connection drops, and leaves no part if it always does', async () => {
  let drops = 1;
  s3.intercept = ({ key }, response) =>
    key.endsWith('.nii') &&
    drops-- > 0 &&
    (response.writeHead(200, { 'content-length': 20 }).write('con', () => response.destroy()),
    true);
  const { outfiles } = await s3DataGrabber(grabber({ template: 's2/' }));
  expect([readFileSync(outfiles, 'utf8'), drops]).toEqual(['content of s2/f1.nii', -1]);
  drops = Infinity;
  const options = grabber({ template: 's2/' });
  await expect(s3DataGrabber(options)).rejects.toThrow(
    's3://bkt/study/s2/f1.nii: Downloading failed',
  );
  expect(listFiles(options.localDirectory)).toEqual([]);
});

it('explains wrong credentials, and hides a secret that the server repeats', async () => {
  const credsPath = credentialsFile(SECRET, 'WRONG');
  await expect(s3DataGrabber(grabber({ template: '.*', credsPath }))).rejects.toThrow(
    /InvalidAccessKeyId.*Check the credentials/,
  );
  s3.intercept = (_, response) => deny(response, `Not ${SECRET}`);
  const error = await s3DataGrabber(grabber({ template: '.*' })).catch((thrown) => thrown);
  expect(error.message).toContain('Not ***');
  expect(inspect(error, { depth: 9 })).not.toContain(SECRET);
});

it('refuses a key with .. before it downloads anything', async () => {
  const keys = ['study/a', 'study/../out'].map((key) => `<Contents><Key>${key}</Key></Contents>`);
  s3.intercept = (_, response) =>
    response.end(`<ListBucketResult>${keys.join('')}</ListBucketResult>`);
  await expect(s3DataGrabber(grabber({ template: '.*' }))).rejects.toThrow('not safe to download');
  expect(s3.requests).toHaveLength(1);
});

it('sinks files and folders, encrypted and with a local copy', async () => {
  const work = temporaryFolder({ '_s_1/a.txt': 'a', 'dir/b.txt': 'b', 'dir/empty': '' });
  await s3.put('sunk/c/dir/old.txt', 'old');
  await s3.put('sunk/c/dir2/other.txt', 'other');
  const localCopy = temporaryFolder();
  const copies = await dataSink({
    ...access,
    ...{ baseDirectory: 's3://bkt/sunk/', container: 'c', stripDir: work, localCopy },
    ...{ encryptBucketKeys: true, removeDestDir: true },
    inputs: { maps: join(work, '_s_1/a.txt'), '@dir': join(work, 'dir') },
  });
  expect(copies[0].destination).toBe('s3://bkt/sunk/c/maps/_s_1/a.txt');
  const paths = ['c/dir/b.txt', 'c/dir/empty', 'c/maps/_s_1/a.txt'];
  expect(listFiles(localCopy)).toEqual(paths);
  expect(await s3.paths('sunk/')).toEqual([...paths, 'c/dir2/other.txt'].sort());
  const puts = s3.requests.filter(({ method }) => method === 'PUT');
  expect(puts.map(({ headers }) => headers['x-amz-server-side-encryption'])).toEqual(
    Array(3).fill('AES256'),
  );
});

it('uploads a large file in parts, and aborts when a part is refused', async () => {
  const content = randomBytes(17 * 2 ** 20);
  const inputs = { '@big': join(temporaryFolder({ big: content }), 'big') };
  await dataSink({ ...access, baseDirectory: 's3://bkt/parts', inputs });
  expect(s3.requests.filter(({ query }) => query.has('partNumber'))).toHaveLength(3);
  expect((await s3.get('parts/big')).equals(content)).toBe(true);

  s3.intercept = ({ query }, response) => query.get('partNumber') === '2' && deny(response);
  await expect(
    dataSink({ ...access, baseDirectory: 's3://bkt/cut', inputs }),
  ).rejects.toMatchObject({ code: 'cannot-create' });
  expect(s3.requests.at(-1).method).toBe('DELETE');
  expect(s3.requests.at(-1).query.has('uploadId')).toBe(true);
  expect(await s3.paths('cut/')).toEqual([]);
});

it("works in a workflow, with the caller's own client", async () => {
  const { client } = s3;
  const options = {
    client,
    bucket: 'bkt',
    bucketPath: 'study',
    infields: ['subject'],
    template: '%s/f1',
  };
  const source = new Node(S3DataGrabber(options), { name: 'grab', inputs: { subject: 's2' } });
  const sink = new Node(DataSink(['func'], { client, baseDirectory: 's3://bkt/flow' }), {
    name: 'sink',
  });
  const workflow = new Workflow('copy').connect(source, 'outfiles', sink, 'func');
  const result = await workflow.run({ workDir: temporaryFolder() });
  expect(result.outputsOf(sink)[0].outFile).toEqual(['s3://bkt/flow/func/f1.nii']);
  expect(String(await s3.get('flow/func/f1.nii'))).toBe('content of s2/f1.nii');
});
