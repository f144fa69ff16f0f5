import { inspect } from 'node:util';
import { expand } from '../graph/expand.js';
import type { Connection, FlatNode } from '../graph/flatten.js';
import { optionsOf } from '../graph/node.js';

/** A box of the drawing: a node, or one copy of it. */
interface Box {
  id: string;
  flat: FlatNode;
  label: string[];
  incoming: { from: string; connection: Connection }[];
}

const LONGEST_VALUE = 48;

/** In a label, Graphviz interprets backslashes and HTML entities. */
const escape = (text: string) =>
  text
    .replace(/["\\]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');

const quote = (...lines: string[]) => `"${lines.map(escape).join('\\n')}"`;

/** Long values lose their middle, because paths differ at their end. */
function textOf(value: unknown): string {
  const text = typeof value === 'string' ? value : inspect(value, { breakLength: Infinity });
  const letters = [...text.replace(/\s/g, ' ')];
  if (letters.length > LONGEST_VALUE)
    letters.splice(LONGEST_VALUE / 4, letters.length - LONGEST_VALUE + 1, '…');
  return letters.join('');
}

/** The lines and the attributes that tell the kinds of node apart. */
function roleOf({ node }: FlatNode): { notes: string[]; look: string } {
  const { iterables, itersource, synchronize } = optionsOf(node);
  const notes: string[] = [];
  let look = '';
  if (node.iterfield) {
    notes.push(`maps over ${node.iterfield.join(', ')}`);
    look = ', shape=box3d, style=filled, fillcolor="#d5ecd4"';
  }
  if (node.join) {
    notes.push(`joins ${node.join.source}`);
    look = ', shape=invhouse, style=filled, fillcolor="#e6dcf2"';
  }
  if (iterables) {
    const fields = Object.keys(iterables).join(synchronize ? ' with ' : ' × ');
    notes.push(`iterates${fields && ` over ${fields}`}${itersource ? ` by ${itersource}` : ''}`);
    look ||= ', fillcolor="#fde7bd"';
    look += ', peripheries=2';
  }
  return { notes, look };
}

const innerName = ({ hierarchy, node }: FlatNode) => [...hierarchy.slice(1), node.name].join('.');

const nodeBoxes = (nodes: FlatNode[], nameOf: (flat: FlatNode) => string): Box[] =>
  nodes.map((flat) => ({
    id: flat.fullName,
    flat,
    label: [nameOf(flat)],
    incoming: flat.incoming.map((connection) => ({ from: connection.from.fullName, connection })),
  }));

const copyBoxes = (nodes: FlatNode[]): Box[] =>
  expand(nodes).map(({ id, flat, parameters, links }) => ({
    id,
    flat,
    label: [
      innerName(flat),
      ...Object.entries(parameters).map(([name, value]) => `${name} = ${textOf(value)}`),
    ],
    incoming: links.flatMap(({ connection, sources }) =>
      sources.map((source) => ({ from: source.id, connection })),
    ),
  }));

function boxLine({ id, flat, label }: Box): string {
  const { notes, look } = roleOf(flat);
  return `${quote(id)} [label=${quote(...label, ...notes.map((note) => `(${note})`))}${look}];`;
}

/** One arrow from each source, with a line for each pair of fields. */
function arrowLines({ id, incoming }: Box): string[] {
  const labels = new Map<string, string[]>();
  for (const { from, connection } of incoming) {
    const { output, input, transform } = connection;
    const label = ` ${output} → ${transform ? 'ƒ → ' : ''}${input} `;
    labels.set(from, [...(labels.get(from) ?? []), label]);
  }
  return [...labels].map(
    ([from, lines]) => `${quote(from)} -> ${quote(id)} [label=${quote(...lines)}];`,
  );
}

const indent = (lines: string[]) => lines.map((line) => `  ${line}`);

/** The boxes of the workflow at `depth`, with a frame around each workflow in it. */
function framedLines(boxes: Box[], depth: number): string[] {
  const innerOf = (box: Box) => box.flat.hierarchy.at(depth + 1);
  return [...new Set(boxes.map(innerOf))].flatMap((name) => {
    const members = boxes.filter((box) => innerOf(box) === name);
    if (name === undefined) return members.map(boxLine);
    const path = members[0].flat.hierarchy.slice(0, depth + 2).join('.');
    const body = [`label=${quote(name)}; labeljust=l;`, ...framedLines(members, depth + 1)];
    return [`subgraph ${quote(`cluster_${path}`)} {`, ...indent(body), '}'];
  });
}

export const STYLES = ['flat', 'hierarchical', 'expanded'] as const;

/** The graph in Graphviz's DOT language. */
export function toDot(nodes: FlatNode[], style: (typeof STYLES)[number]): string {
  const framed = style === 'hierarchical';
  const boxes =
    style === 'expanded'
      ? copyBoxes(nodes)
      : nodeBoxes(nodes, framed ? ({ node }) => node.name : innerName);
  const title = quote(nodes[0]?.hierarchy[0] ?? '');
  const body = [
    `graph [label=${title}, labelloc=t, fontname=Helvetica, color="#999999"];`,
    'node [shape=box, style="rounded,filled", fillcolor="#eef2f7", fontname=Helvetica, fontsize=11];',
    'edge [color="#555555", fontname=Helvetica, fontsize=9];',
    ...(framed ? framedLines(boxes, 0) : boxes.map(boxLine)),
    ...boxes.flatMap(arrowLines),
  ];
  return `digraph ${title} {\n${indent(body).join('\n')}\n}\n`;
}
