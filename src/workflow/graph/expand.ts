import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Connection, FlatNode } from './flatten.js';
import { choicesOf, type Choice, type Parameters } from './iterables.js';
import { optionsOf } from './node.js';
import type { OutputsOf, Runnable } from './runnable.js';

/** A node under one choice of each of the iterables above it. */
export interface Instance extends Runnable {
  flat: FlatNode;
  /** A joined link lists the values of all its sources; any other has one source. */
  links: { connection: Connection; sources: Instance[]; joined: boolean }[];
}

/** A node with iterables. Its choices may depend on its parent's, through `itersource`. */
interface Axis {
  flat: FlatNode;
  rank: number;
  parent?: Axis;
  choices: Map<Choice | undefined, Choice[]>;
}

type Position = Map<Axis, { choice: Choice; index: number }>;

interface Expanded {
  axes: Axis[];
  copies: { position: Position; instance: Instance }[];
  /** The copies by their place on all axes. */
  byKey: Map<string, Instance[]>;
}

const keyOf = (position: Position, axes: Axis[]) =>
  axes.map((axis) => position.get(axis)?.index).join();

function axisNamed(name: string, axes: Axis[], user: FlatNode, role: string): Axis {
  const found = axes.filter(({ flat }) => `.${flat.fullName}`.endsWith(`.${name}`));
  const siblings = found.filter(({ flat }) => flat.hierarchy === user.hierarchy);
  const [axis, rival] = siblings.length > 0 ? siblings : found;
  if (axis && !rival) return axis;
  const problem = axis ? 'fits several nodes' : 'is not an earlier node with iterables';
  throw new BoldhubError('usage', `The ${role} "${name}" of "${user.fullName}" ${problem}.`);
}

const descendsFrom = (axis: Axis | undefined, ancestor: Axis): boolean =>
  axis !== undefined && (axis === ancestor || descendsFrom(axis.parent, ancestor));

function positionsOn(axes: Axis[]): Position[] {
  let positions = [new Map() as Position];
  for (const axis of axes) {
    positions = positions.flatMap((position) => {
      const source = axis.parent && position.get(axis.parent)?.choice;
      const choices = axis.choices.get(source) ?? choicesOf(axis.flat.node, source?.values ?? {});
      axis.choices.set(source, choices);
      return choices.map((choice, index) => new Map(position).set(axis, { choice, index }));
    });
  }
  return positions;
}

function groupCopies(copies: Expanded['copies'], axes: Axis[]): Map<string, Instance[]> {
  const groups = new Map<string, Instance[]>();
  for (const { position, instance } of copies) {
    const key = keyOf(position, axes);
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(instance);
  }
  return groups;
}

function axesOf(flat: FlatNode, rank: number, inherited: Axis[]): Axis[] {
  const { node } = flat;
  const { iterables, itersource } = optionsOf(node);
  const joined = node.join && axisNamed(node.join.source, inherited, flat, 'joinsource');
  const axes = inherited.filter((axis) => !joined || !descendsFrom(axis, joined));
  if (!iterables) return axes;
  const parent = itersource ? axisNamed(itersource, axes, flat, 'itersource') : undefined;
  return [...axes, { flat, rank, parent, choices: new Map() }];
}

function linkedInputs(links: Instance['links'], outputsOf: OutputsOf): Parameters {
  const inputs: Parameters = {};
  for (const { connection, sources, joined } of links) {
    const { output, input, transform = (value) => value } = connection;
    const values = sources.map((source) => transform(outputsOf(source)[output]));
    inputs[input] = joined ? values : values[0];
  }
  return inputs;
}

function expandNode(flat: FlatNode, rank: number, done: Map<FlatNode, Expanded>): Expanded {
  const sources = flat.incoming.flatMap(({ from }) => done.get(from) ?? []);
  const inherited = [...new Set(sources.flatMap(({ axes }) => axes))].sort(
    (a, b) => a.rank - b.rank,
  );
  const axes = axesOf(flat, rank, inherited);
  const feeds = flat.incoming.map((connection, at) => {
    const shared = sources[at].axes.filter((axis) => axes.includes(axis));
    const joined = flat.node.join?.fields.includes(connection.input) ?? false;
    if (shared.length === sources[at].axes.length)
      return { connection, joined, shared, groups: sources[at].byKey };
    if (joined)
      return { connection, joined, shared, groups: groupCopies(sources[at].copies, shared) };
    const problem = `"${flat.fullName}" gets a "${connection.input}" from each copy of "${connection.from.fullName}".`;
    throw new BoldhubError('usage', problem, { remedy: 'Add that input to its joinfield.' });
  });
  const copies = positionsOn(axes).map((position) => {
    const choices = [...position.values()].map(({ choice }) => choice);
    const ownValues = axes.at(-1)?.flat === flat ? choices[choices.length - 1].values : {};
    const fed = flat.incoming.find(({ input }) => Object.hasOwn(ownValues, input));
    if (fed) {
      const problem = `"${flat.fullName}" iterates over "${fed.input}", but also gets it from "${fed.from.fullName}".`;
      throw new BoldhubError('usage', problem);
    }
    const links = feeds.map(({ connection, joined, shared, groups }) => {
      return { connection, joined, sources: groups.get(keyOf(position, shared)) ?? [] };
    });
    const instance: Instance = {
      flat,
      id: [...flat.hierarchy, ...choices.map(({ folder }) => folder), flat.node.name].join('/'),
      parameters: Object.fromEntries(choices.flatMap(({ values }) => Object.entries(values))),
      links,
      sources: links.flatMap((link) => link.sources),
      inputsFrom: (outputsOf) => ({
        ...flat.node.inputs,
        ...ownValues,
        ...linkedInputs(links, outputsOf),
      }),
    };
    return { position, instance };
  });
  return { axes, copies, byKey: groupCopies(copies, axes) };
}

function compareLists(a: number[], b: number[]): number {
  for (let at = 0; at < Math.min(a.length, b.length); at++)
    if (a[at] !== b[at]) return a[at] - b[at];
  return a.length - b.length;
}

/**
 * Multiplies the nodes out over their iterables. The order is the one to prefer: all that belongs
 * to one value comes before the next value's, so that its scratch files can go early.
 */
export function expand(nodes: FlatNode[]): Instance[] {
  const done = new Map<FlatNode, Expanded>();
  nodes.forEach((flat, rank) => done.set(flat, expandNode(flat, rank, done)));
  return [...done.values()]
    .flatMap(({ copies }) => copies)
    .map(({ position, instance }) => ({
      instance,
      path: [...position.values()].map(({ index }) => index),
    }))
    .sort((a, b) => compareLists(a.path, b.path))
    .map(({ instance }) => instance);
}
