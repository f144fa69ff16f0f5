import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { instance } from '@viz-js/viz';
import { expect, it } from 'vitest';
import { field } from '../../src/workflow/field.js';
import { JoinNode, MapNode, Node } from '../../src/workflow/graph/node.js';
import { identityInterface } from '../../src/workflow/interface.js';
import { Workflow } from '../../src/workflow/workflow.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

const pass = identityInterface({ x: field.string(), y: field.string() });

function study(values = ['01', '02']) {
  const source = new Node(pass, { name: 'source', iterables: { x: values } });
  const smooth = new MapNode(pass, { name: 'smooth', iterfield: ['x'] });
  const edge = new Node(pass, { name: 'edge' });
  const group = new JoinNode(pass, { name: 'group', joinsource: 'source', joinfield: ['y'] });
  return new Workflow('study')
    .add(new Workflow('prep').add(smooth, new Workflow('inner').add(edge)))
    .connect(source, 'x', smooth, 'x', (x) => [x])
    .connect(source, 'y', smooth, 'y')
    .connect(smooth, 'x', edge, 'y')
    .connect(edge, 'y', group, 'y');
}

async function written(workflow, name, style) {
  const file = join(temporaryFolder(), name);
  await workflow.writeGraph(file, { style });
  return readFileSync(file, 'utf8');
}

/** The graph as Graphviz reads it. */
async function parsed(style) {
  const { objects, edges } = (await instance()).renderJSON(await written(study(), 'g.dot', style));
  return {
    frames: objects
      .filter(({ nodes }) => nodes)
      .map(({ label, nodes }) => [label, nodes.map((at) => objects[at].name).sort()]),
    boxes: Object.fromEntries(objects.filter(({ nodes }) => !nodes).map((box) => [box.name, box])),
    arrows: edges.map(({ tail, head, label }) => [objects[tail].name, objects[head].name, label]),
  };
}

it('frames nested workflows by default, and labels arrows with their fields', async () => {
  const { frames, arrows } = await parsed(undefined);
  expect(frames).toEqual([
    ['prep', ['study.prep.inner.edge', 'study.prep.smooth']],
    ['inner', ['study.prep.inner.edge']],
  ]);
  expect(arrows).toEqual([
    ['study.source', 'study.prep.smooth', ' x → ƒ → x \\n y → y '],
    ['study.prep.smooth', 'study.prep.inner.edge', ' x → y '],
    ['study.prep.inner.edge', 'study.group', ' y → y '],
  ]);
});

it('tells the kinds of node apart in a flat graph', async () => {
  const { frames, boxes } = await parsed('flat');
  expect(frames).toEqual([]);
  expect(Object.values(boxes).map(({ label }) => label)).toEqual([
    'source\\n(iterates over x)',
    'prep.smooth\\n(maps over x)',
    'prep.inner.edge',
    'group\\n(joins source)',
  ]);
  expect(new Set(Object.values(boxes).map(({ fillcolor }) => fillcolor)).size).toBe(4);
});

it('expands iterables, up to their join', async () => {
  const { boxes, arrows } = await parsed('expanded');
  expect(Object.keys(boxes)).toHaveLength(7);
  expect(arrows).toHaveLength(6);
  const joined = arrows.filter(([, to]) => to === 'study/group');
  expect(joined.map(([from]) => boxes[from].label)).toEqual([
    'prep.inner.edge\\nx = 01',
    'prep.inner.edge\\nx = 02',
  ]);
});

it("shows users' values as they are in an SVG", async () => {
  const values = ['"]; <b>', 'C:\\New\\', '&lt; é', 'a\nb\0', `/${'long/'.repeat(9000)}end`];
  const svg = await written(study(values), 'g.SVG', 'expanded');
  expect(new Set([...svg.matchAll(/>x = (.*)<\/text>/g)].map(([, text]) => text))).toEqual(
    new Set([
      '&quot;]; &lt;b&gt;',
      'C:\\New\\',
      '&amp;lt; é',
      'a b\uFFFD',
      '/long/long/l…g/long/long/long/long/long/long/end',
    ]),
  );
});

it('draws an empty workflow', async () => {
  expect(await written(new Workflow('empty'), 'g.svg')).toContain('</svg>');
  expect(await written(new Workflow('empty'), 'g.gv')).toMatch(/^digraph/);
});

it('refuses other formats and styles, and writes nothing', async () => {
  const folder = temporaryFolder();
  await expect(study().writeGraph(join(folder, 'g.png'))).rejects.toThrow(/g\.png: .*\.svg/);
  await expect(study().writeGraph(join(folder, 'g.svg'), { style: 'expand' })).rejects.toThrow(
    'Did you mean "expanded"?',
  );
  expect(listFiles(folder)).toEqual([]);
});
