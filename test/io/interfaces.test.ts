import { linkSync, lstatSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DataSink, dataSink, SelectFiles } from '../../src/io/index.js';
import { Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { observe, SHOUT } from '../workflow/fixtures.js';

test('SelectFiles gives the declared shape, and looks again on every run', async () => {
  const [data, workDir] = [temporaryFolder({ 's1/run1': '' }), temporaryFolder()];
  const select = async (options, subject = 's1') => {
    const files = SelectFiles(
      { epi: '{subject}/{?ses-{session}/}run*' },
      { baseDirectory: '/nowhere', ...options },
    );
    const node = new Node(files, { name: 'n', inputs: { subject, baseDirectory: data } });
    const [{ outputs, error }] = (await observe(new Workflow('w').add(node), { workDir })).nodes;
    return error?.message ?? outputs.epi;
  };
  const [first, second] = ['s1/run1', 's1/run2'].map((file) => join(data, file));
  expect(await select({})).toBe(first);
  expect(await select({ forceLists: true })).toEqual([first]);
  expect(await select({}, 's2')).toContain('Nothing matches');
  expect(await select({ raiseOnEmpty: false }, 's2')).toBeUndefined();
  expect(await select({ raiseOnEmpty: false, forceLists: true }, 's2')).toEqual([]);
  await select({});
  writeFiles(data, { 's1/run2': '' });
  expect(await select({})).toMatch(/2 files match the "epi" template.*forceLists/);
  expect(await select({ forceLists: ['epi'] })).toEqual([first, second]);
});

test('DataSink takes inputs over options, strips the work folder, and runs every time', async () => {
  const folder = temporaryFolder({ in: 'abc' });
  const make = new Node(SHOUT, {
    name: 'make',
    inputs: { file: join(folder, 'in') },
    iterables: { suffix: ['x'] },
  });
  const options = { baseDirectory: join(folder, 'out'), container: 'unused' };
  const sink = new Node(DataSink(['a.@b', 'unconnected'], options), {
    name: 'sink',
    inputs: { container: 'c' },
  });
  const workflow = new Workflow('w').connect(make, 'file', sink, 'a.@b');
  for (let round = 0; round < 2; round++) {
    const { outputsOf } = await workflow.run({ workDir: join(folder, '_work') });
    expect(outputsOf(sink)).toEqual([{ outFile: [join(folder, 'out/c/a/_suffix_x/out.txt')] }]);
    expect(listFiles(options.baseDirectory)).toEqual(['c/a/_suffix_x/out.txt']);
    rmSync(options.baseDirectory, { recursive: true });
  }
  expect(() => DataSink(['container'])).toThrow('"container" is an option');
});

test.each([0, 10, 1_500_000])(
  'a destination of %i bytes is replaced only if it is no copy',
  async (size) => {
    const folder = temporaryFolder({ f: 'a'.repeat(size) });
    const [source, destination] = [join(folder, 'f'), join(folder, 'out/f')];
    const sink = async () => {
      await dataSink({ baseDirectory: join(folder, 'out'), inputs: { '@f': source } });
      expect(readFileSync(destination).equals(readFileSync(source))).toBe(true);
      return lstatSync(destination);
    };
    const { ino, ctimeMs } = await sink();
    expect(await sink()).toMatchObject({ ino, ctimeMs });
    writeFiles(folder, { f: 'b'.padStart(size, 'a') });
    expect((await sink()).ino).not.toBe(ino);
    for (const link of [linkSync, symlinkSync]) {
      rmSync(destination);
      link(source, destination);
      const stats = await sink();
      expect([stats.isFile(), stats.nlink]).toEqual([true, 1]);
    }
  },
);
