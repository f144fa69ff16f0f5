// Compiled by manual.test.ts against the built package, and never run.
import { DataSink, SelectFiles } from 'boldhub/io';
import { field, functionInterface, identityInterface } from 'boldhub/workflow';
import { JoinNode, MapNode, Node, Workflow } from 'boldhub/workflow';

const { file, list, number, optional } = field;
const smooth = functionInterface({
  inputs: { image: file(), fwhm: number(), mask: optional(file()) },
  outputs: { image: file(), peak: number(), log: optional(file()) },
  run: ({ image, fwhm }) => ({ image, peak: fwhm }),
});
const lists = identityInterface({ images: list(file()), peaks: list(number()) });
const w = new Workflow('w');
const name = 'n';

// @ts-expect-error: the output is of another type
functionInterface({ inputs: {}, outputs: { x: number() }, run: () => ({ x: '1' }) });
// @ts-expect-error: no such input
functionInterface({ inputs: { x: number() }, outputs: {}, run: ({ y }) => ({ y }) });

const node = new Node(smooth, { name, inputs: { fwhm: 4 }, memX: [1, 'image'] });
const many = new Node(lists, { name });
w.connect(node, 'image', node, 'mask').connect(node, 'log', node, 'mask');
// @ts-expect-error: mistyped output
w.connect(node, 'imgae', node, 'image');
// @ts-expect-error: mistyped input
w.connect(node, 'image', node, 'imgae');
// @ts-expect-error: number to file
w.connect(node, 'peak', node, 'image');
// @ts-expect-error: optional to required
w.connect(node, 'log', node, 'image');
// @ts-expect-error: a clone keeps the types
w.connect(w.clone('c').getNode(node), 'peak', node.clone('c'), 'image');
// @ts-expect-error: mistyped input
new Node(smooth, { name, inputs: { fhwm: 4 } });
// @ts-expect-error: text for a number
new Node(smooth, { name, iterables: { fwhm: ['4'] } });

w.connect(node, 'image', node, 'fwhm', (image) => image.length);
// @ts-expect-error: the transform gives text
w.connect(node, 'image', node, 'fwhm', (image) => image.trim());
// @ts-expect-error: the transform takes a number
w.connect(node, 'image', node, 'fwhm', (peak: number) => peak);
// @ts-expect-error: mistyped input
w.connect(node, 'image', node, 'fhwm', (image) => image.length);

const map = new MapNode(smooth, { name, iterfield: ['image'], inputs: { image: ['a'], fwhm: 4 } });
w.connect(many, 'images', map, 'image').connect(node, 'peak', map, 'fwhm');
w.connect(map, 'peak', many, 'peaks');
// @ts-expect-error: an iterfield takes a list
w.connect(node, 'image', map, 'image');
// @ts-expect-error: another input does not
w.connect(many, 'peaks', map, 'fwhm');
// @ts-expect-error: an output is a list
w.connect(map, 'image', node, 'image');
// @ts-expect-error: mistyped iterfield
new MapNode(smooth, { name, iterfield: ['imgae'] });

const join = new JoinNode(lists, { name, joinsource: name, joinfield: ['images'] });
w.connect(node, 'image', join, 'images').connect(many, 'peaks', join, 'peaks');
w.connect(join, 'images', map, 'image');
// @ts-expect-error: a joinfield takes one item from each copy
w.connect(many, 'images', join, 'images');
// @ts-expect-error: another input takes the list
w.connect(node, 'peak', join, 'peaks');
// @ts-expect-error: mistyped joinfield
new JoinNode(lists, { name, joinsource: name, joinfield: ['imgaes'] });

const templates = {
  T1: '{subject}/{?ses-{session}/}{{x}}.nii{?.gz}',
  epi: '{scan.id}/{run:0{width}d}{a!r}',
} as const;
const inputs = {
  subject: '1',
  session: null,
  scan: { id: 1 },
  run: 1,
  width: 2,
  a: 1,
  baseDirectory: '.',
};
const select = new Node(SelectFiles(templates, { forceLists: ['epi'] }), { name, inputs });
const plain = new Node(SelectFiles({ T1: '{subject}.nii' }), { name });
const lenient = new Node(SelectFiles(templates, { raiseOnEmpty: false }), { name });
const listing = new Node(SelectFiles(templates, { forceLists: true }), { name });
w.connect(select, 'T1', node, 'image').connect(select, 'epi', map, 'image');
w.connect(plain, 'T1', node, 'image').connect(lenient, 'T1', node, 'mask');
w.connect(listing, 'T1', map, 'image').connect(node, 'peak', select, 'width');
w.connect(node, 'log', select, 'session').connect(node, 'peak', select, 'a');
w.connect(many, 'peaks', select, 'scan').connect(node, 'peak', select, 'run');
new Node(SelectFiles({ T1: String(name) }), { name, inputs: { any: 1 } });
// @ts-expect-error: mistyped field
w.connect(node, 'image', plain, 'subjcet');
// @ts-expect-error: an escaped brace starts no field
new Node(SelectFiles(templates), { name, iterables: { x: ['1'] } });
// @ts-expect-error: a list for a field
w.connect(many, 'images', select, 'subject');
// @ts-expect-error: mistyped key
w.connect(select, 'T2', node, 'image');
// @ts-expect-error: a list for a file
w.connect(select, 'epi', node, 'image');
// @ts-expect-error: it may be missing
w.connect(lenient, 'T1', node, 'image');
// @ts-expect-error: mistyped key
SelectFiles(templates, { forceLists: ['epl'] });

const sink = new Node(DataSink(['maps', 'maps.@log']), { name, inputs: { container: 'c' } });
w.connect(node, 'log', sink, 'maps.@log').connect(map, 'image', sink, 'maps');
w.connect(node, 'image', sink, 'container').connect(sink, 'outFile', many, 'images');
const joinedSink = new JoinNode(DataSink(['maps']), {
  name,
  joinsource: name,
  joinfield: ['maps'],
});
w.connect(node, 'image', joinedSink, 'maps');
// @ts-expect-error: mistyped key
w.connect(node, 'image', sink, 'mpas');
// @ts-expect-error: a number for a file
w.connect(node, 'peak', sink, 'maps');
// @ts-expect-error: a list for a file
w.connect(sink, 'outFile', node, 'image');
