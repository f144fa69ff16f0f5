import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DataSink } from '../../src/io/index.js';
import { field, functionInterface, identityInterface } from '../../src/workflow/index.js';
import { JoinNode, Node, Workflow } from '../../src/workflow/index.js';
import { niftiBytes } from '../formats/nifti-bytes.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { adder, iterating, observe, SHOUT } from './fixtures.js';

const GB = 2 ** 30;
const one = (name, options) => adder(name, { inputs: { a: 1 }, ...options });
const outcome = async (node, options) =>
  (await observe(new Workflow('w').add(node), options)).nodes[0];

/** Runs steps that end only when told to, and calls `check` whenever the scheduler has settled. */
async function drive(steps, limits, picks, check) {
  const [running, ended] = [new Map(), new Set()];
  const workflow = new Workflow('w');
  const nodes = steps.map(({ nProcs, memGb }, at) => {
    const run = () => new Promise((resolve) => running.set(at, resolve));
    const hold = functionInterface({
      inputs: { x: field.optional(field.number()) },
      outputs: { x: field.number() },
      run,
    });
    return new Node(hold, { name: `n${at}`, nProcs, memGb });
  });
  workflow.add(...nodes);
  steps.forEach(
    ({ after }, at) => after < at && workflow.connect(nodes[after], 'x', nodes[at], 'x'),
  );
  const result = workflow.run(limits);
  while (ended.size < steps.length) {
    for (let turn = 0; turn < 4; turn++) await new Promise(setImmediate);
    const waiting = steps.filter(
      ({ after }, at) => !running.has(at) && !ended.has(at) && (after >= at || ended.has(after)),
    );
    check(
      [...running.keys()].map((at) => steps[at]),
      waiting,
    );
    const at = [...running.keys()][picks[ended.size % picks.length] % running.size];
    running.get(at)({ x: 0 });
    running.delete(at);
    ended.add(at);
  }
  await result;
  return [...ended];
}

const total = (steps, key) => steps.reduce((sum, step) => sum + step[key], 0);

test.each([
  ['never passes its limits', 50, false],
  // In a long queue, room is at some point kept free for a large node; see the next test.
  ['leaves no room that a ready node could use', 12, true],
])('the scheduler %s', async (_, maxLength, fills) => {
  const step = fc.record({
    nProcs: fc.integer({ min: 1, max: 4 }),
    memGb: fc.nat(8),
    after: fc.nat(2 * maxLength),
  });
  const limits = fc.record({
    nCpus: fc.integer({ min: 4, max: 8 }),
    memGb: fc.integer({ min: 8, max: 16 }),
  });
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 2, maxLength, size: 'max' }),
    limits,
    fc.array(fc.nat(7), { minLength: 1 }),
    async (steps, { nCpus, memGb }, picks) => {
      const fit = (some) => total(some, 'nProcs') <= nCpus && total(some, 'memGb') <= memGb;
      await drive(steps, { nCpus, memGb }, picks, (running, waiting) => {
        expect(fit(running)).toBe(true);
        if (fills) expect(waiting.filter((next) => fit([...running, next]))).toEqual([]);
      });
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 30 });
});

test('small nodes do not keep a large one waiting to the end', async () => {
  const steps = Array.from({ length: 40 }, (_, at) => ({
    nProcs: at === 1 ? 2 : 1,
    memGb: 0,
    after: 99,
  }));
  const order = await drive(steps, { nCpus: 2, memGb: 1 }, [0], () => {});
  expect(order.indexOf(1)).toBeLessThan(12);
});

test('a node that cannot fit is refused with what it needs, and the others run', async () => {
  const { byId, started } = await observe(
    new Workflow('w').add(
      one('big', { memGb: 5 }),
      one('wide', { nProcs: 3 }),
      one('odd', { memGb: NaN }),
      one('fits', { memGb: 4, nProcs: 2 }),
    ),
  );
  expect(Object.keys(started)).toEqual(['w/fits']);
  expect(byId['w/big'].error).toMatchObject({
    code: 'resources',
    message: expect.stringMatching(/needs 5 GB.*4 GB.*--mem-gb/),
  });
  expect(byId['w/wide'].error.message).toMatch(/3 CPUs.*--n-cpus/);
  expect(byId['w/odd'].error.code).toBe('usage');
});

test.each([{ nCpus: 0 }, { memGb: 0 }, { memGb: NaN }, { runtimeBuffer: -5 }])(
  '%o is refused',
  async (options) => {
    await expect(outcome(one('n'), options)).rejects.toMatchObject({ code: 'usage' });
  },
);

test('a cached node reserves nothing', async () => {
  const [node, workDir] = [one('n', { memGb: 3, nProcs: 2 }), temporaryFolder()];
  await outcome(node, { workDir });
  const again = await outcome(node, { workDir, memGb: 0.1, nCpus: 1 });
  expect([again.status, again.usage]).toEqual(['cached', undefined]);
});

test.each([
  [undefined, 210],
  ['xyzt', 210],
  ['xyz', 30],
  ['t', 7],
])('memX in mode %s reads an image that an earlier node gives', async (mode, count) => {
  const folder = temporaryFolder({
    'x.nii': niftiBytes({ dim: [4, 2, 3, 5, 7], values: Array(210).fill(0) }),
  });
  const node = new Node(SHOUT, { name: 'n', memGb: 1, memX: [2 ** -10, 'file', mode] });
  const { nodes } = await observe(
    new Workflow('w').connect(iterating('files', [join(folder, 'x.nii')]), 'value', node, 'file'),
  );
  expect(nodes[1].usage.estimatedMemoryBytes).toBe(GB + count * 2 ** 20);
});

test('a node is told what it has', async () => {
  const run = (_, context) => ({ context });
  const tell = functionInterface({
    inputs: { a: field.number() },
    outputs: { context: field.data() },
    run,
  });
  const given = async (options) =>
    (await outcome(new Node(tell, { name: 'n', inputs: { a: 3 }, ...options }))).outputs.context;
  expect(await given({})).toMatchObject({ threadCount: 1, memoryBytes: Math.floor(0.2 * GB) });
  expect(await given({ nProcs: 2, memGb: async ({ a }) => a })).toMatchObject({
    threadCount: 2,
    memoryBytes: 3 * GB,
  });
});

test('throttle takes all memory, until observations replace the estimates', async () => {
  const workflow = new Workflow('w').add(
    one('a', { throttle: true }),
    one('b', { memGb: 0.5 }),
    one('c', { memGb: 99 }),
  );
  const run = async (options) => {
    const events = [];
    const onEvent = ({ type, node }) => node.id !== 'w/c' && events.push(`${type} ${node.id}`);
    const { byId } = await observe(workflow, { ...options, onEvent });
    const gb = ['a', 'b', 'c'].map((name) => byId[`w/${name}`].usage?.estimatedMemoryBytes / GB);
    return { gb, events };
  };
  expect(await run({})).toEqual({
    gb: [4, 0.5, NaN],
    events: ['start w/a', 'end w/a', 'start w/b', 'end w/b'],
  });
  const line = (name, gb) => `{"name":"w.${name}","id":"w/${name}","runtime_memory_gb":${gb}}\n`;
  const runtimeUsage = join(temporaryFolder({ log: line('a', 1) + line('c', 2) }), 'log');
  expect((await run({ runtimeUsage, runtimeBuffer: 50 })).gb).toEqual([1.5, 0.5, 3]);
  expect((await run({ runtimeUsage })).gb[0]).toBeCloseTo(1.1, 6);
});

test('without a work folder, a run’s files go once it is sunk, even if a join follows', async () => {
  const [data, baseDirectory] = [temporaryFolder({ a: 'a', b: 'b' }), temporaryFolder()];
  const runs = iterating('runs', ['a', 'b']);
  const make = new Node(SHOUT, { name: 'make' });
  const pass = new Node(identityInterface({ hidden: field.data() }), { name: 'pass' });
  const sink = new Node(DataSink(['@out'], { baseDirectory }), { name: 'sink' });
  const all = new JoinNode(identityInterface({ all: field.data() }), {
    name: 'all',
    joinsource: 'runs',
    joinfield: ['all'],
  });
  const workflow = new Workflow('w')
    .connect(runs, 'value', make, 'file', (name) => join(data, name))
    .connect(make, 'file', pass, 'hidden', (file) => new Map([['file', { file }]]))
    .connect(pass, 'hidden', sink, '@out', (map) => map.get('file').file)
    .connect(sink, 'outFile', all, 'all');
  const [made, alive] = [[], []];
  const onEvent = ({ type, node }) => {
    if (type !== 'end') return;
    if (node.name === 'w.make') made.push(node.outputs.file);
    if (node.name === 'w.sink') alive.push(existsSync(made[alive.length]));
  };
  await workflow.run({ nCpus: 1, onEvent });
  expect(alive).toEqual([false, false]);
  expect(listFiles(baseDirectory)).toEqual(['_value_a/out.txt', '_value_b/out.txt']);
  expect(existsSync(join(made[0], '../../../..'))).toBe(false);
});
