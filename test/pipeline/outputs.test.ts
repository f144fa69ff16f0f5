import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { checksumOf } from '../../src/pipeline/outputs/checksum.js';
import { runOutputSet } from '../../src/pipeline/outputs/destination.js';
import { describeProducts, publish } from '../../src/pipeline/outputs/publish.js';
import { pathsOf, recordFailure } from '../../src/pipeline/outputs/run-records.js';
import { product } from '../../src/pipeline/product.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';

const RUN = 'sub-01_task-rest';
const pathOf = (id, extension = '.tsv') => `sub-01/func/${RUN}_${id}${extension}`;

/** Publishes a table for each key of `contents`, as a job's sink would. */
function publishTables(datasetDir, contents, rules = {}) {
  const directory = temporaryFolder(contents);
  const products = Object.keys(contents).map((id) => ({
    product: product(id, 'table', id),
    file: join(directory, id),
    sidecar: { Description: id },
  }));
  const outputSet = runOutputSet(
    { name: RUN, entities: { sub: '01' }, header: { grid: {} } },
    { datasetDir, rules },
  );
  return publish({ outputSet, products }, directory);
}

/** The same, but the write fails at the table `blocked`, after those before it. */
async function failToPublish(datasetDir, contents) {
  const obstacle = join(datasetDir, pathOf('blocked'));
  mkdirSync(obstacle, { recursive: true });
  await expect(publishTables(datasetDir, contents)).rejects.toThrow('blocked');
  await recordFailure(datasetDir, RUN, 'The write failed.');
  rmSync(obstacle, { recursive: true });
}

const tablesIn = (datasetDir) =>
  Object.fromEntries(
    listFiles(datasetDir)
      .filter((path) => path.endsWith('.tsv'))
      .map((path) => [/_(\w+)\.tsv/.exec(path)[1], readFileSync(join(datasetDir, path), 'utf8')]),
  );

describe('after a write that failed', () => {
  it("the next job keeps an edited output and a file of the user's, and removes its own", async () => {
    const output = temporaryFolder();
    await publishTables(output, { early: '1', edited: '1', late: '1', stale: '1' });
    writeFiles(output, { [pathOf('edited')]: 'mine', [pathOf('foreign')]: 'mine' });
    await failToPublish(output, { early: '2', blocked: '2', edited: '2', late: '2', foreign: '2' });

    const { warnings } = await publishTables(output, { fresh: '3' });
    expect(tablesIn(output)).toEqual({ edited: 'mine', foreign: 'mine', fresh: '3' });
    expect(warnings).toEqual(
      ['edited', 'foreign'].map((id) => expect.stringContaining(pathOf(id))),
    );
    expect(listFiles(output).filter((path) => /^sub.*json$/.test(path))).toEqual([
      pathOf('fresh', '.json'),
    ]);
  });

  it('the earlier outputs that it would have removed are still there', async () => {
    const output = temporaryFolder();
    await publishTables(output, { old: '1' });
    await failToPublish(output, { blocked: '2' });
    expect(tablesIn(output)).toEqual({ old: '1' });
  });

  it('nothing is removed on the word of a record without checksums', async () => {
    const output = temporaryFolder({
      [pathOf('listed')]: 'mine',
      [`logs/runs/${RUN}.json`]: JSON.stringify({
        status: 'writing',
        files: { 'listed.tsv': pathOf('listed') },
      }),
    });
    expect((await publishTables(output, { fresh: '1' })).warnings).toHaveLength(1);
    expect(tablesIn(output)).toEqual({ fresh: '1', listed: 'mine' });
  });
});

it.each([
  ['files', { files: { 'a.tsv': '../outside.tsv' } }],
  ['stale files', { files: {}, stale: ['sub-01/../../outside.tsv'] }],
])('refuses a record whose %s lie outside the dataset', async (_, listed) => {
  const parent = temporaryFolder({ 'outside.tsv': 'mine' });
  const [path] = pathsOf(listed);
  const marks = { [path]: await checksumOf(join(parent, 'outside.tsv')) };
  writeFiles(parent, {
    [`out/logs/runs/${RUN}.json`]: JSON.stringify({ status: 'done', ...listed, marks }),
  });
  await expect(publishTables(join(parent, 'out'), { fresh: '1' })).rejects.toThrow(
    "not boldhub's record",
  );
  expect(readFileSync(join(parent, 'outside.tsv'), 'utf8')).toBe('mine');
});

describe('a checksum', () => {
  const checksum = (name, content) => checksumOf(join(temporaryFolder({ [name]: content }), name));

  it.each([
    ['a.tsv', 100, (bytes) => bytes],
    ['a.tsv', 2_000_001, (bytes) => bytes],
    ['a.nii.gz', 2_000_001, (bytes) => gzipSync(bytes, { level: 0 })],
  ])('of %s with %i bytes changes with any one of them', async (name, size, encode) => {
    const bytes = Buffer.alloc(size, 'x');
    const versions = [
      bytes,
      ...[0, size >> 1, size - 1].map((at) => Buffer.from(bytes).fill('y', at, at + 1)),
    ];
    const checksums = await Promise.all(versions.map((each) => checksum(name, encode(each))));
    expect(new Set(checksums).size).toBe(4);
    expect(await checksum(name, encode(bytes))).toBe(checksums[0]);
  });
});

it('publishes only what was planned, and all of it', () => {
  const [a, b] = ['a', 'b'].map((id) => ({ product: product(id, 'table', id), file: id }));
  expect(() => describeProducts([a, b], [a], {})).toThrow('No step wrote the product b.tsv');
  expect(() => describeProducts([a], [a, b], {})).toThrow('No plan has the product b.tsv');
  expect(describeProducts([a, { ...b, isOptional: true }], [a], {})).toEqual([a]);
});

it('keeps a new file that an old path leads to through a linked folder', async () => {
  const output = temporaryFolder();
  await publishTables(output, { same: '1', old: '1' });
  renameSync(join(output, 'sub-01/func'), join(output, 'sub-01/rest'));
  symlinkSync('rest', join(output, 'sub-01/func'));
  const rules = { substitutions: [['/func/', '/rest/']] };
  expect((await publishTables(output, { same: '1' }, rules)).warnings).toEqual([]);
  expect(listFiles(join(output, 'sub-01/rest'))).toEqual([`${RUN}_same.json`, `${RUN}_same.tsv`]);
});
