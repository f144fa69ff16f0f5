import { BoldhubError } from '../../errors/boldhub-error.js';
import type { AnyNode } from './node.js';

export interface Connection {
  source: AnyNode;
  output: string;
  target: AnyNode;
  input: string;
  transform?: (value: unknown) => unknown;
}

/** A workflow's structure. Its connections may reach the nodes of the workflows in it. */
export interface Group {
  readonly name: string;
  readonly members: ReadonlyMap<string, AnyNode | Group>;
  readonly connections: readonly Connection[];
}

export interface FlatNode {
  node: AnyNode;
  /** The workflows that hold it, outermost first. */
  hierarchy: string[];
  /** `outer.inner.node` */
  fullName: string;
  incoming: (Connection & { from: FlatNode })[];
  successors: FlatNode[];
  connectedOutputs: Set<string>;
}

export const isGroup = (member: AnyNode | Group): member is Group => 'members' in member;

function collect(group: Group, outer: string[], flat: Map<AnyNode, FlatNode>): Connection[] {
  const hierarchy = [...outer, group.name];
  const nested = [...group.members.values()].flatMap((member) => {
    if (isGroup(member)) return collect(member, hierarchy, flat);
    const fullName = [...hierarchy, member.name].join('.');
    const twin = flat.get(member);
    if (twin) {
      throw new BoldhubError('usage', `One node is both "${twin.fullName}" and "${fullName}".`, {
        remedy: 'Add a nested workflow before connecting to its nodes, or use a clone.',
      });
    }
    flat.set(member, {
      node: member,
      hierarchy,
      fullName,
      incoming: [],
      successors: [],
      connectedOutputs: new Set(),
    });
    return [];
  });
  return nested.concat(group.connections);
}

function cycleError(waiting: Map<FlatNode, number>): BoldhubError {
  const isStuck = (flat: FlatNode) => waiting.get(flat) !== 0;
  const trail = new Set<FlatNode>();
  let at = [...waiting.keys()].find(isStuck);
  for (; at && !trail.has(at); at = at.incoming.map(({ from }) => from).find(isStuck))
    trail.add(at);
  const names = [...trail].map(({ fullName }) => fullName);
  const cycle = names.slice(names.indexOf(at?.fullName ?? '')).reverse();
  return new BoldhubError(
    'usage',
    `The workflow has a cycle: ${[...cycle, cycle[0]].join(' → ')}.`,
  );
}

/** The nodes of a workflow and of those in it, each after all that it depends on. */
export function flatten(group: Group): FlatNode[] {
  const flat = new Map<AnyNode, FlatNode>();
  for (const connection of collect(group, [], flat)) {
    const [from, to] = [connection.source, connection.target].map((node) => {
      const found = flat.get(node);
      if (found) return found;
      throw new BoldhubError(
        'usage',
        `"${node.name}" is connected, but no longer in the workflow.`,
      );
    });
    const rival = to.incoming.find(({ input }) => input === connection.input);
    if (rival) {
      const sources = `"${rival.from.fullName}" and "${from.fullName}"`;
      throw new BoldhubError(
        'usage',
        `"${to.fullName}" gets "${rival.input}" from both ${sources}.`,
      );
    }
    to.incoming.push({ ...connection, from });
    from.successors.push(to);
    from.connectedOutputs.add(connection.output);
  }
  const waiting = new Map([...flat.values()].map((each) => [each, each.incoming.length]));
  const sorted = [...flat.values()].filter(({ incoming }) => incoming.length === 0);
  for (const each of sorted) {
    for (const next of each.successors) {
      const left = (waiting.get(next) ?? 0) - 1;
      waiting.set(next, left);
      if (left === 0) sorted.push(next);
    }
  }
  if (sorted.length < flat.size) throw cycleError(waiting);
  return sorted;
}
