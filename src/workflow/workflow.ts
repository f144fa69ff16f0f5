import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import type { GraphOptions } from './draw/write-graph.js';
import { expand } from './graph/expand.js';
import { flatten, isGroup, type Connection, type Group } from './graph/flatten.js';
import { checkField, checkName, type AnyNode, type Key, type Node } from './graph/node.js';
import type { RunOptions, WorkflowResult } from './run/outcome.js';
import { runWorkflow } from './run/run-workflow.js';

type Source<Gives> = AnyNode & { connections: { gives: Gives } };
type Target<Takes> = AnyNode & { connections: { takes: Takes } };

/** The inputs that accept a value. */
type Accepting<Takes, Value> = {
  [K in Key<Takes>]: [Value] extends [Takes[K]] ? K : never;
}[Key<Takes>];

function* groupsIn(group: Group): Generator<Group> {
  yield group;
  for (const member of group.members.values()) if (isGroup(member)) yield* groupsIn(member);
}

/** A graph of nodes and of other workflows. */
export class Workflow {
  readonly name: string;
  readonly #members = new Map<string, AnyNode | Workflow>();
  readonly #nested = new Set<Workflow>();
  #connections: Connection[] = [];
  /** In a clone, each node of the original and its copy. */
  #copies = new Map<AnyNode, AnyNode>();

  constructor(name: string) {
    this.name = checkName(name);
  }

  get members(): ReadonlyMap<string, AnyNode | Workflow> {
    return this.#members;
  }

  get connections(): readonly Connection[] {
    return this.#connections;
  }

  /** Adds nodes and workflows. `connect` adds the nodes that it meets, but not their workflows. */
  add(...members: (AnyNode | Workflow)[]): this {
    for (const member of members) {
      if ((this.#members.get(member.name) ?? member) !== member) {
        throw new BoldhubError(
          'usage',
          `"${this.name}" already has a node named "${member.name}".`,
        );
      }
      if (member instanceof Workflow) {
        if ([...groupsIn(member)].includes(this)) {
          throw new BoldhubError(
            'usage',
            `"${this.name}" cannot hold "${member.name}", which holds it.`,
          );
        }
        this.#nested.add(member);
      }
      this.#members.set(member.name, member);
    }
    return this;
  }

  /** Feeds an output to an input, through `transform` if there is one. Either may be nested. */
  connect<Gives, Takes, O extends Key<Gives>>(
    source: Source<Gives>,
    output: O,
    target: Target<Takes>,
    input: Accepting<Takes, Gives[O]>,
  ): this;
  connect<Gives, Takes, O extends Key<Gives>, I extends Key<Takes>>(
    source: Source<Gives>,
    output: O,
    target: Target<Takes>,
    input: I,
    transform: (value: Gives[O]) => NoInfer<Takes[I]>,
  ): this;
  connect(
    source: AnyNode,
    output: string,
    target: AnyNode,
    input: string,
    transform?: Connection['transform'],
  ): this {
    checkField(source, 'output', output);
    checkField(target, 'input', input);
    for (const node of [source, target]) if (!this.#holds(node)) this.add(node);
    this.#connections.push({ source, output, target, input, transform });
    return this;
  }

  disconnect<Gives, Takes>(
    source: Source<Gives>,
    output: Key<Gives>,
    target: Target<Takes>,
    input: Key<Takes>,
  ): this {
    const at = this.#connections.findIndex(
      (each) =>
        each.source === source &&
        each.output === output &&
        each.target === target &&
        each.input === input,
    );
    if (at < 0) {
      const problem = `"${this.name}" does not connect ${source.name}.${output} to ${target.name}.${input}.`;
      throw new BoldhubError('usage', problem);
    }
    this.#connections.splice(at, 1);
    return this;
  }

  /** The node at a path such as `inner.smooth`; or, with its types, a clone's copy of a node. */
  getNode(path: string): Node;
  getNode<N extends AnyNode>(original: N): N;
  getNode(wanted: string | AnyNode): AnyNode {
    if (typeof wanted !== 'string') {
      const node = this.#copies.get(wanted) ?? wanted;
      if (this.#holds(node)) return node;
      throw new BoldhubError(
        'usage',
        `"${this.name}" holds neither "${node.name}" nor a copy of it.`,
      );
    }
    const [name, ...rest] = wanted.split('.');
    const member = this.#members.get(name);
    if (member instanceof Workflow && rest.length > 0) return member.getNode(rest.join('.'));
    if (member && !(member instanceof Workflow) && rest.length === 0) return member;
    throw new BoldhubError('usage', `"${this.name}" has no node "${wanted}".`, {
      remedy: member ? undefined : suggest(name, [...this.#members.keys()]),
    });
  }

  /** Removes members, and this workflow's connections to them. */
  removeNodes(...members: (AnyNode | Workflow)[]): this {
    for (const member of members) {
      if (this.#members.get(member.name) !== member)
        throw new BoldhubError('usage', `"${member.name}" is not a member of "${this.name}".`);
      this.#members.delete(member.name);
      if (member instanceof Workflow) this.#nested.delete(member);
    }
    this.#connections = this.#connections.filter(
      ({ source, target }) => this.#holds(source) && this.#holds(target),
    );
    return this;
  }

  /** A deep copy under another name. */
  clone(name: string): Workflow {
    const copy = new Workflow(name);
    for (const member of this.#members.values()) {
      const twin = member.clone(member.name);
      copy.add(twin);
      if (twin instanceof Workflow)
        twin.#copies.forEach((node, key) => copy.#copies.set(key, node));
      else copy.#copies.set(member as AnyNode, twin);
    }
    copy.#connections = this.#connections.map((each) => {
      return { ...each, source: copy.getNode(each.source), target: copy.getNode(each.target) };
    });
    return copy;
  }

  /** Runs every node that can run. If any fails, it then throws a `WorkflowError`. */
  async run(options: RunOptions = {}): Promise<WorkflowResult> {
    return runWorkflow(expand(flatten(this)), options);
  }

  /** Draws the graph as DOT or as SVG, by the file's extension. */
  async writeGraph(file: string, options: GraphOptions = {}): Promise<void> {
    const { writeGraph } = await import('./draw/write-graph.js');
    await writeGraph(flatten(this), file, options);
  }

  #holds(node: AnyNode): boolean {
    return (
      this.#members.get(node.name) === node || [...this.#nested].some((inner) => inner.#holds(node))
    );
  }
}
