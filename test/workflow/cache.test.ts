import { readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { field, functionInterface, Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { adder, iterating, observe, SHOUT } from './fixtures.js';

afterEach(() => vi.useRealTimers());

/** Two nodes in a row that have run once. */
async function chain(files = { 'in.txt': 'abc' }, input = 'in.txt') {
  const [folder, workDir] = [temporaryFolder(files), temporaryFolder()];
  const file = join(folder, input);
  const [a, b] = [new Node(SHOUT, { name: 'a', inputs: { file } }), new Node(SHOUT, { name: 'b' })];
  const workflow = new Workflow('w').connect(a, 'file', b, 'file');
  const rerun = async (options = {}) => (await observe(workflow, { workDir, ...options })).started;
  expect(await rerun()).toStrictEqual({ 'w/a': undefined, 'w/b': undefined });
  const output = () => readFileSync(join(workDir, 'w/b/out.txt'), 'utf8');
  return { folder, workDir, file, a, b, rerun, output };
}

function runner(workDir = temporaryFolder()) {
  return async (declaration, options = {}) => {
    const node = new Node(functionInterface({ inputs: {}, outputs: {}, ...declaration }), {
      name: 'n',
      ...options,
    });
    const { byId, started } = await observe(new Workflow('w').add(node), { workDir });
    return { ...byId['w/n'], reason: started['w/n'] };
  };
}

const BOTH = { 'w/a': 'its input changed: file', 'w/b': 'its input changed: file' };

test.each([
  ['new', 3, 0],
  ['old', 3, 60_000],
  ['large', 1_500_000, 60_000],
])('a %s file counts by content, not by its times', async (_, size, ageMilliseconds) => {
  vi.setSystemTime(Date.now() + ageMilliseconds);
  const { file, rerun, output } = await chain({ 'in.txt': 'a'.repeat(size) });
  expect(await rerun()).toStrictEqual({});
  utimesSync(file, 1000, 1000);
  expect(await rerun()).toStrictEqual({});
  // File systems stamp in ticks, and the faked age promises that one has passed.
  await new Promise((resolve) => setTimeout(resolve, ageMilliseconds && 20));
  writeFileSync(file, `${'a'.repeat(size - 1)}b`);
  utimesSync(file, 1000, 1000);
  expect(await rerun()).toEqual(BOTH);
  expect(output().slice(-2)).toBe('AB');
});

test('a file’s name counts, and its folder does not', async () => {
  const { folder, a, rerun } = await chain({
    'in.txt': 'x',
    'moved/in.txt': 'x',
    'other.txt': 'x',
  });
  a.inputs.file = join(folder, 'moved/in.txt');
  expect(await rerun()).toStrictEqual({});
  a.inputs.file = join(folder, 'other.txt');
  expect(await rerun()).toStrictEqual({ 'w/a': 'its input changed: file' });
});

test.each([
  ['x.hdr', 'x.img'],
  ['x.img', 'x.hdr'],
])('%s is hashed with %s', async (given, other) => {
  const { folder, rerun } = await chain({ 'x.hdr': 'h', 'x.img': 'i' }, given);
  writeFiles(folder, { [other]: 'z' });
  expect(await rerun()).toStrictEqual({ 'w/a': 'its input changed: file' });
});

test('a folder counts by all that is in it', async () => {
  const [run, folder] = [runner(), temporaryFolder({ 'a/b': '1' })];
  const status = async () =>
    (
      await run(
        { inputs: { x: field.list(field.file()) }, run: () => ({}) },
        { inputs: { x: [folder] } },
      )
    ).status;
  expect([await status(), await status()]).toEqual(['done', 'cached']);
  writeFiles(folder, { 'a/b': '2' });
  expect(await status()).toBe('done');
});

test('a changed setting runs nothing that comes before it', async () => {
  const { b, rerun, output } = await chain();
  b.inputs.suffix = '!';
  expect(await rerun()).toStrictEqual({ 'w/b': 'its input changed: suffix' });
  expect(output()).toBe('ABC!');
});

test('data is compared whole, and comes back as it was', async () => {
  const run = runner();
  const fields = { x: field.data() };
  const echo = (x) =>
    run({ inputs: fields, outputs: fields, run: (inputs) => inputs }, { inputs: { x } });
  const long = (last) => Float64Array.from({ length: 500 }, (_, at) => (at < 499 ? 0 : last));
  const entries = [
    ['a', 1],
    ['b', 2],
  ];
  const values = [
    0,
    -0,
    '0',
    0n,
    null,
    NaN,
    Infinity,
    ['a', 'b'],
    ['ab'],
    [['a'], 'b'],
    long(1),
    long(1 + 2 ** -52),
    new Map(entries),
    new Map(entries.toReversed()),
    new Date(1),
    new Date(2),
    /a/,
    /a/i,
    { a: { b: 1 }, c: 2 },
  ];
  for (const x of values) {
    expect((await echo(x)).status).toBe('done');
    const { status, outputs } = await echo(structuredClone(x));
    expect([status, outputs.x]).toEqual(['cached', x]);
  }
  expect((await echo({ c: 2, a: { b: 1 } })).status).toBe('cached');
  for (const hidden of [{ f: () => 1 }, new URL('file:///a')]) {
    expect((await echo(hidden)).error.message).toContain('cannot tell when');
  }
});

test('the version, the code, overwrite and alwaysRun', async () => {
  const [run, work] = [runner(), () => ({})];
  await run({ run: work });
  expect((await run({ run: work, version: 2 })).reason).toMatch(
    /version changed from 1\+\w+ to 2\+/,
  );
  expect((await run({ run: work, version: 2 }, { overwrite: true })).reason).toBe(
    'overwrite is set',
  );
  expect((await run({ run: work, version: 2 })).status).toBe('cached');
  expect((await run({ run: work, version: 2, alwaysRun: true })).status).toBe('done');
  await run({ run: work });
  expect((await run({ run: async () => ({}) })).reason).toMatch('version changed');
});

test('an edited module runs again', async () => {
  const [run, module] = [runner(), join(temporaryFolder(), 'step.mjs')];
  for (const x of [1, 2]) {
    writeFileSync(module, `export const step = () => ({ x: ${x} });`);
    const declaration = { outputs: { x: field.number() }, module, export: 'step' };
    expect(await run(declaration)).toMatchObject({ status: 'done', outputs: { x } });
    expect((await run(declaration)).status).toBe('cached');
  }
});

test('neededOutputs keeps those and the connected ones, and runs again for a dropped one', async () => {
  const workDir = temporaryFolder();
  const write = functionInterface({
    inputs: {},
    outputs: { image: field.file(), text: field.file(), log: field.file() },
    run(_, { directory }) {
      writeFiles(directory, { 'd/x.hdr': '', 'd/x.img': '', 'd/junk': '', text: '', log: '' });
      const [image, text, log] = ['d/x.hdr', 'text', 'log'].map((name) => join(directory, name));
      return { image, text, log };
    },
  });
  const run = (neededOutputs) =>
    observe(
      new Workflow('w').connect(
        new Node(write, { name: 'n', neededOutputs }),
        'text',
        new Node(SHOUT, { name: 's' }),
        'file',
      ),
      { workDir },
    );
  await run(['image']);
  expect(listFiles(join(workDir, 'w/n'))).toEqual(['_result.json', 'd/x.hdr', 'd/x.img', 'text']);
  expect((await run(['image'])).started).toStrictEqual({});
  expect((await run(['log'])).started).toStrictEqual({ 'w/n': 'its output log was not kept' });
});

test('updateHash adopts results for good, but not damaged ones', async () => {
  const { file, workDir, rerun, output } = await chain();
  writeFileSync(file, 'new');
  expect(await rerun({ updateHash: true })).toStrictEqual({});
  expect(await rerun()).toStrictEqual({});
  expect(output()).toBe('ABC');
  rmSync(join(workDir, 'w/b/out.txt'));
  expect(await rerun({ updateHash: true })).toEqual({ 'w/b': 'its output out.txt is gone' });
});

const rewrite = (change) => (file) => writeFileSync(file, change(readFileSync(file, 'utf8')));
test.each([
  ['out.txt', rmSync, 'its output out.txt is gone'],
  ['out.txt', rewrite(() => 'AB'), 'its output out.txt was changed'],
  ['out.txt', rewrite(() => 'XYZ'), 'its output out.txt was changed'],
  ['_result.json', rmSync, 'it has no finished result'],
  ['_result.json', rewrite((text) => text.slice(0, -20)), 'it has no finished result'],
  [
    '_result.json',
    rewrite((text) => text.replace('"outputs": "', '$&AAAA')),
    'it has no finished result',
  ],
])('damage to %s is repaired: %#', async (name, damage, reason) => {
  const { workDir, rerun } = await chain();
  damage(join(workDir, 'w/a', name));
  expect(await rerun()).toStrictEqual({ 'w/a': reason });
  expect(readFileSync(join(workDir, 'w/a/out.txt'), 'utf8')).toBe('ABC');
});

test('a run that fails halfway leaves no result, not even the one before it', async () => {
  const workDir = temporaryFolder();
  const declaration = {
    inputs: { fail: field.boolean() },
    run({ fail }, { directory }) {
      writeFiles(directory, { [fail ? 'half' : 'whole']: '' });
      if (fail) throw new Error('halfway');
    },
  };
  const run = (fail) => runner(workDir)(declaration, { inputs: { fail } });
  await run(false);
  expect([(await run(true)).status, (await run(true)).status]).toEqual(['failed', 'failed']);
  expect((await run(false)).reason).toBe('it has no finished result');
  expect(listFiles(workDir)).toEqual(['w/n/_result.json', 'w/n/whole']);
});

test('two jobs share a work folder, but not a subject', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const workDir = temporaryFolder();
  const job = (subjects, node = adder('n')) =>
    observe(new Workflow('w').connect(iterating('subjects', subjects), 'value', node, 'a'), {
      workDir,
    });
  let finish;
  const run = () => new Promise((resolve) => (finish = resolve));
  const first = job(
    [1],
    new Node(functionInterface({ inputs: { a: field.number() }, outputs: {}, run }), { name: 'n' }),
  );
  while (!finish) await new Promise(setImmediate);
  const second = job([1, 2]);
  await new Promise((resolve) => setTimeout(resolve, 20));
  vi.advanceTimersByTime(2000);
  const { byId } = await second;
  expect(byId['w/_value_1/n'].error.message).toContain('Another job is working in this folder');
  expect(byId['w/_value_2/n'].status).toBe('done');
  finish({});
  expect((await first).byId['w/_value_1/n'].status).toBe('done');
  expect((await job([1])).byId['w/_value_1/n'].status).toBe('done');
});
