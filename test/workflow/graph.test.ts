import { describe, expect, test } from 'vitest';
import { field, functionInterface, identityInterface } from '../../src/workflow/index.js';
import { JoinNode, MapNode, Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { ADD, adder, iterating, observe } from './fixtures.js';

const sums = (result, node) => result.outputsOf(node).map(({ sum }) => sum);
const alone = (node, options) => observe(new Workflow('w').add(node), options);
const joiner = (joinsource, name = 'join') =>
  new JoinNode(
    identityInterface({ all: field.list(field.data()), one: field.optional(field.data()) }),
    {
      name,
      joinsource,
      joinfield: ['all'],
    },
  );

describe('interfaces', () => {
  test.each([
    [field.number(), '3', `"x" is '3'; expected a number`],
    [field.number(), NaN, 'is NaN'],
    [field.string(), undefined, '"x" is not set; expected text'],
    [field.boolean(), 0, 'expected true or false'],
    [field.oneOf('a', 'b'), 'c', 'one of a, b'],
    [field.file(), '/no/such/file', 'a file that exists'],
    [field.file(), '', 'a file that exists'],
    [field.list(field.number()), [1, 'b'], `"x" item 1 is 'b'`],
    [field.record({ a: field.number() }), { a: 1, b: 2 }, '"b" is not declared'],
  ])('check inputs and outputs: %#', async (x, value, message) => {
    const takes = functionInterface({ inputs: { x }, outputs: {}, run: () => ({}) });
    const gives = functionInterface({ inputs: {}, outputs: { x }, run: () => ({ x: value }) });
    const { byId, started } = await observe(
      new Workflow('w').add(
        new Node(takes, { name: 'in', inputs: { x: value } }),
        new Node(gives, { name: 'out' }),
      ),
    );
    expect(byId['w/in'].error.message).toContain('In "w.in", the input');
    expect(byId['w/out'].error.message).toContain('In "w.out", the output');
    for (const id of ['w/in', 'w/out']) expect(byId[id].error.message).toContain(message);
    expect(Object.keys(started)).toEqual(['w/out']);
  });
});

describe('connections', () => {
  test('carry values, through transforms, until they are removed', async () => {
    const [a, b, c] = [adder('a', { inputs: { a: 1 } }), adder('b'), adder('c')];
    const workflow = new Workflow('w')
      .connect(b, 'sum', c, 'a')
      .connect(a, 'sum', b, 'a', (sum) => sum * 10)
      .connect(a, 'sum', c, 'b');
    expect(sums(await workflow.run(), c)).toEqual([23]);
    expect(sums(await workflow.disconnect(a, 'sum', c, 'b').run(), c)).toEqual([22]);
    c.inputs.a = 5;
    const result = await workflow.removeNodes(b).run();
    expect([sums(result, b), sums(result, c)]).toEqual([[], [6]]);
  });

  test('errors name the duplicate, the field or the node', () => {
    const [a, b] = [adder('a'), adder('b')];
    const workflow = new Workflow('w').add(a, b);
    expect(() => workflow.add(adder('a'))).toThrow('"w" already has a node named "a"');
    expect(() => workflow.add(new Workflow('b'))).toThrow('named "b"');
    expect(() => workflow.connect(adder('a'), 'sum', b, 'a')).toThrow('named "a"');
    expect(() => workflow.connect(a, 'summ', b, 'a')).toThrow(/"a" has no output "summ".*sum/);
    expect(() => workflow.connect(a, 'sum', b, 'z')).toThrow('"b" has no input "z"');
    expect(() => workflow.disconnect(a, 'sum', b, 'a')).toThrow('a.sum to b.a');
    expect(() => workflow.getNode('c')).toThrow('no node "c"');
    expect(() => workflow.removeNodes(adder('c'))).toThrow('"c" is not a member');
    expect(() => workflow.add(new Workflow('outer').add(workflow))).toThrow('cannot hold "outer"');
    for (const name of ['', '../x', 'a.b', '_a']) expect(() => adder(name)).toThrow('cannot name');
    for (const options of [
      { inputs: { z: 1 } },
      { iterables: { z: [1] } },
      { memX: [1, 'z'] },
      { neededOutputs: ['z'] },
    ]) {
      expect(() => adder('n', options)).toThrow(/"n" has no (in|out)put "z"/);
    }
  });

  test('a cycle is named without the nodes around it', async () => {
    const [before, a, b, c, after] = ['before', 'a', 'b', 'c', 'after'].map((name) => adder(name));
    const workflow = new Workflow('w').add(after).connect(before, 'sum', a, 'b');
    for (const [from, to] of [
      [a, b],
      [b, c],
      [c, a],
      [c, after],
    ])
      workflow.connect(from, 'sum', to, 'a');
    await expect(workflow.run()).rejects.toThrow('cycle: w.a → w.b → w.c → w.a.');
  });

  test('an input has one source', async () => {
    const [a, b, c] = [adder('a'), adder('b'), adder('c', { iterables: { b: [1, 2] } })];
    const feeding = (input) => new Workflow('w').connect(a, 'sum', c, input);
    await expect(feeding('a').connect(b, 'sum', c, 'a').run()).rejects.toThrow(
      'both "w.a" and "w.b"',
    );
    await expect(feeding('b').run()).rejects.toThrow(
      'iterates over "b", but also gets it from "w.a"',
    );
  });

  test('a failure skips only what depends on it', async () => {
    const [values, a, b] = [iterating('values', [1, 2]), adder('a'), adder('b')];
    const workflow = new Workflow('w')
      .connect(values, 'value', a, 'a', (value) => (value === 1 ? null.x : value))
      .connect(a, 'sum', b, 'a');
    const error = await workflow.run().catch((thrown) => thrown);
    expect(error.message).toMatch(/^1 of .*\n {2}w\/_value_1\/a: Cannot read/);
    expect(error.result.nodes.find(({ id }) => id === 'w/_value_1/b').status).toBe('skipped');
    expect(sums(error.result, b)).toEqual([4]);
  });
});

test('workflows nest, and a clone shares nothing', async () => {
  const [first, last] = [adder('first'), adder('last', { iterables: { b: [10] } })];
  const inner = new Workflow('inner').connect(first, 'sum', last, 'a');
  const twin = inner.clone('twin');
  twin.getNode('first').inputs.b = 100;
  twin.getNode(last).options.iterables.b.push(20);
  const start = adder('start', { inputs: { a: 0 } });
  const outer = new Workflow('outer')
    .add(inner, twin)
    .connect(start, 'sum', first, 'a')
    .connect(last, 'sum', twin.getNode(first), 'a');
  expect(outer.getNode('inner.last')).toBe(last);
  const copy = outer.clone('copy');
  start.inputs.a = 1000;
  const result = await observe(copy);
  expect(sums(result, copy.getNode('inner.last'))).toEqual([12]);
  expect(sums(result, copy.getNode('twin.last'))).toEqual([122, 132]);
  expect(result.byId['copy/inner/first'].name).toBe('copy.inner.first');
  expect(sums(await outer.run(), last)).toEqual([1012]);
});

describe('MapNode', () => {
  const mapper = (inputs, iterfield = ['a', 'b']) =>
    new MapNode(ADD, { name: 'm', iterfield, inputs });

  test('pairs its iterfields, and holds the other inputs', async () => {
    const [pairs, single] = [
      mapper({ a: [1, 2], b: [10, 20] }),
      mapper({ a: [1, 2], b: 5 }, ['a']),
    ];
    expect(sums(await alone(pairs), pairs)).toEqual([[11, 22]]);
    expect(sums(await alone(single), single)).toEqual([[6, 7]]);
    expect((await alone(mapper({ a: [], b: [] }))).nodes).toMatchObject([
      { status: 'done', outputs: { sum: [] } },
    ]);
  });

  test('keeps the order of items that end out of order', async () => {
    const second = {};
    const hasEnded = new Promise((resolve) => (second.end = resolve));
    const run = async ({ a }) => ({ sum: a === 0 ? await hasEnded : a });
    const node = new MapNode(functionInterface({ ...ADD, run }), {
      name: 'm',
      iterfield: ['a'],
      inputs: { a: [0, 1] },
    });
    const result = await alone(node, { onEvent: ({ type }) => type === 'end' && second.end(0) });
    expect(result.nodes.map(({ id }) => id)).toEqual(['w/m/mapflow/_m1', 'w/m/mapflow/_m0', 'w/m']);
    expect(sums(result, node)).toEqual([[0, 1]]);
  });

  test('refuses uneven lists; gives nothing if an item fails, and redoes only that', async () => {
    expect((await alone(mapper({ a: [1, 2], b: [1] }))).byId['w/m'].error.message).toContain(
      'a has 2, b has 1',
    );
    const options = { workDir: temporaryFolder() };
    const node = mapper({ a: [1, 'x'], b: [1, 1] });
    expect(sums(await alone(node, options), node)).toEqual([]);
    node.inputs.a = [1, 2];
    const result = await alone(node, options);
    expect(Object.keys(result.started)).toEqual(['w/m/mapflow/_m1']);
    expect(sums(result, node)).toEqual([[2, 3]]);
  });
});

describe('iterables', () => {
  test('multiply within a node, unless they are synchronized', async () => {
    const iterables = { b: [10, 20], a: [1, 2] };
    const [product, paired] = [false, true].map((synchronize) =>
      adder('n', { iterables, synchronize }),
    );
    expect(sums(await alone(product), product)).toEqual([11, 12, 21, 22]);
    expect(Object.keys((await alone(paired)).started)).toEqual(['w/_a_1_b_10/n', 'w/_a_2_b_20/n']);
    const uneven = adder('n', { iterables: { a: [1], b: [1, 2] }, synchronize: true });
    await expect(alone(uneven)).rejects.toThrow('a has 1, b has 2');
  });

  test('multiply along a path, share what comes before, and pair up where branches meet', async () => {
    const values = iterating('values', [100, 200]);
    const [shared, fork, meet] = [
      adder('shared'),
      adder('fork', { iterables: { b: [10, 20] } }),
      adder('meet'),
    ];
    const result = await observe(
      new Workflow('w')
        .connect(values, 'value', shared, 'a')
        .connect(shared, 'sum', fork, 'a')
        .connect(fork, 'sum', meet, 'a')
        .connect(values, 'value', meet, 'b'),
    );
    expect(sums(result, shared)).toEqual([101, 201]);
    expect(sums(result, meet)).toEqual([211, 221, 411, 421]);
    expect(result.byId['w/_value_200/_b_10/meet'].parameters).toEqual({ value: 200, b: 10 });
  });

  test('itersource picks the values, and a join ends its own iteration and those that depend on it', async () => {
    const subjects = iterating('subjects', [100, 200, 300]);
    const runsOf = { 100: [1, 2], 200: [], 300: [3] };
    const runs = adder('runs', {
      itersource: 'subjects',
      iterables: ({ value }) => ({ b: runsOf[value] }),
    });
    const [bySubject, whole] = [joiner('runs'), joiner('subjects', 'whole')];
    const result = await new Workflow('w')
      .connect(subjects, 'value', runs, 'a')
      .connect(runs, 'sum', bySubject, 'all')
      .connect(subjects, 'value', bySubject, 'one')
      .connect(runs, 'sum', whole, 'all', (sum) => -sum)
      .run();
    expect(result.outputsOf(bySubject)).toEqual([
      { one: 100, all: [101, 102] },
      { one: 200, all: [] },
      { one: 300, all: [303] },
    ]);
    expect(result.outputsOf(whole)).toEqual([{ all: [-101, -102, -303] }]);
  });

  test('a join leaves independent iterables, and never lists only the survivors', async () => {
    const [values, join] = [iterating('values', [1, 2]), joiner('values')];
    const fork = adder('fork', { iterables: { b: [10, 20] } });
    const workflow = new Workflow('w')
      .connect(values, 'value', fork, 'a')
      .connect(fork, 'sum', join, 'all');
    expect((await workflow.run()).outputsOf(join)).toEqual([{ all: [11, 12] }, { all: [21, 22] }]);
    values.options.iterables.value = [1, 'bad'];
    expect((await observe(workflow)).byId['w/_b_10/join'].status).toBe('skipped');
    await expect(workflow.connect(fork, 'sum', join, 'one').run()).rejects.toThrow('joinfield');
  });

  test('an unknown source is named', async () => {
    await expect(alone(joiner('nobody'))).rejects.toThrow('joinsource "nobody" of "w.join"');
    await expect(
      alone(adder('n', { itersource: 'x', iterables: () => ({ a: [1] }) })),
    ).rejects.toThrow('itersource "x"');
  });

  test('each value has a folder of its own inside the work folder', async () => {
    const values = ['01', '../../x', 'a b', 'ab', 'AB', 'ab', 'é'.repeat(121), 'é'.repeat(123)];
    const run = ({ subject }) => ({ subject });
    const fields = { subject: field.string() };
    const node = new Node(functionInterface({ inputs: fields, outputs: fields, run }), {
      name: 'n',
      iterables: { subject: values },
    });
    const workDir = temporaryFolder();
    const result = await alone(node, { workDir, nCpus: 1 });
    const hashed = expect.stringMatching(/^_[0-9a-f]{40}$/);
    const ids = Object.keys(result.started);
    expect(ids.map((id) => id.split('/')[1])).toEqual([
      '_subject_01',
      '_subject_........x',
      '_subject_ab',
      hashed,
      hashed,
      hashed,
      `_subject_${values[6]}`,
      hashed,
    ]);
    expect(listFiles(workDir)).toEqual(ids.map((id) => `${id}/_result.json`).sort());
    expect(result.outputsOf(node).map(({ subject }) => subject)).toEqual(values);
  });
});
