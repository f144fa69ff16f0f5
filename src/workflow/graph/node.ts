import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import type { Interface } from '../interface.js';

export type Key<T> = keyof T & string;

/** The values that fields take in turn. */
export type Iterables<In> = { [K in keyof In]?: readonly In[K][] };

export interface NodeOptions<In, Out> {
  /** Letters, digits, `_` and `-`. It names the node's folder. */
  name: string;
  inputs?: Partial<In>;
  /**
   * Runs the node, and all that follows it, once for each combination. With `itersource` it is a
   * function of that node's present iterable values.
   */
  iterables?: Iterables<In> | ((source: Record<string, unknown>) => Iterables<In>);
  /** Pairs the iterables up by position instead of multiplying them. */
  synchronize?: boolean;
  /** The name of an earlier node with iterables. */
  itersource?: string;
  /** Runs the node even if its result is cached. */
  overwrite?: boolean;
  /** Keeps only these outputs, and the connected ones; the node's other files are deleted. */
  neededOutputs?: readonly Key<Out>[];
  /** The estimate of peak memory; 0.2 by default. A function is called when the inputs exist. */
  memGb?: number | ((inputs: In) => number | Promise<number>);
  /** Adds GB for each value, voxel or volume of the image in an input; `xyzt` by default. */
  memX?: readonly [multiplier: number, input: Key<In>, mode?: 'xyzt' | 'xyz' | 't'];
  /** The threads that the node uses; 1 by default. */
  nProcs?: number;
  /** Reserves all memory, unless an observation says what the node needs. */
  throttle?: boolean;
}

type Data = Record<string, unknown>;

/** A node as the engine sees it, whatever its types. */
export interface AnyNode {
  readonly name: string;
  readonly interface: Omit<Interface, 'work'> & { readonly work?: unknown };
  readonly inputs: object;
  readonly options: object;
  readonly iterfield?: readonly string[];
  readonly join?: { source: string; fields: readonly string[] };
  clone(name: string): AnyNode;
}

export const optionsOf = (node: AnyNode) => node.options as Omit<NodeOptions<Data, Data>, 'name'>;

export function checkName(name: string): string {
  if (typeof name === 'string' && /^[A-Za-z0-9][\w-]*$/.test(name)) return name;
  throw new BoldhubError('usage', `"${name}" cannot name a node or a workflow.`, {
    remedy: 'Start with a letter or digit, and use only letters, digits, _ and -.',
  });
}

export function checkField(node: AnyNode, side: 'input' | 'output', name: string): void {
  const known = Object.keys(node.interface[`${side}s`]);
  if (known.includes(name)) return;
  throw new BoldhubError('usage', `The node "${node.name}" has no ${side} "${name}".`, {
    remedy: suggest(name, known),
  });
}

/**
 * An interface in a workflow. `Takes` and `Gives` are the types of its connections, which in a
 * MapNode or a JoinNode differ from the interface's.
 */
export class Node<In = Data, Out = Data, Takes = In, Gives = Out> implements AnyNode {
  /** For the compiler only. */
  declare readonly connections: { takes: Takes; gives: Gives };
  readonly name: string;
  readonly interface: Interface<In, Out>;
  /** The values of inputs that are not connected. They may be changed between runs. */
  readonly inputs: Partial<Takes>;
  readonly options: Omit<NodeOptions<In, Out>, 'name' | 'inputs'>;

  constructor(wrapped: Interface<In, Out>, options: NodeOptions<NoInfer<In>, NoInfer<Out>>) {
    const { name, inputs = {}, ...rest } = options;
    this.name = checkName(name);
    this.interface = wrapped;
    this.inputs = { ...inputs };
    this.options = rest;
    const iterated = typeof rest.iterables === 'object' ? Object.keys(rest.iterables) : [];
    for (const input of [...Object.keys(inputs), ...iterated, ...(rest.memX?.slice(1, 2) ?? [])]) {
      checkField(this, 'input', String(input));
    }
    for (const output of rest.neededOutputs ?? []) checkField(this, 'output', output);
  }

  /** A copy that shares nothing that can be changed. */
  clone(name: string): this {
    const copy = Object.create(Object.getPrototypeOf(this) as object) as this;
    const { iterables } = this.options;
    const own = {
      name: checkName(name),
      inputs: structuredClone(this.inputs),
      options: {
        ...this.options,
        iterables: typeof iterables === 'object' ? structuredClone(iterables) : iterables,
      },
    };
    return Object.assign(copy, this, own);
  }
}

type Listed<T, K extends keyof T> = { [P in keyof T]: P extends K ? readonly T[P][] : T[P] };
type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never;
type Unlisted<T, K extends keyof T> = { [P in keyof T]: P extends K ? ItemOf<T[P]> : T[P] };

export type MapNodeOptions<In, Out, K extends Key<In>> = Omit<
  NodeOptions<In, Out>,
  'inputs' | 'iterables'
> &
  Pick<NodeOptions<Listed<In, NoInfer<K>>, Out>, 'inputs' | 'iterables'> & {
    iterfield: readonly K[];
  };

/** Runs its interface on each item of the `iterfield` lists, pairwise, and lists each output. */
export class MapNode<In, Out, K extends Key<In>> extends Node<
  In,
  Out,
  Listed<In, K>,
  { [P in keyof Out]-?: Out[P][] }
> {
  readonly iterfield: readonly string[];

  constructor(wrapped: Interface<In, Out>, options: MapNodeOptions<NoInfer<In>, NoInfer<Out>, K>) {
    const { iterfield, ...rest } = options;
    super(wrapped, rest as NodeOptions<In, Out>);
    if (!iterfield?.length) throw new BoldhubError('usage', `"${this.name}" needs an iterfield.`);
    for (const input of iterfield) checkField(this, 'input', input);
    this.iterfield = [...iterfield];
  }
}

export type JoinNodeOptions<In, Out, K> = NodeOptions<In, Out> & {
  /** The name of an earlier node with iterables. */
  joinsource: string;
  joinfield: readonly K[];
};

/** Ends the iteration that `joinsource` began: each `joinfield` lists the values of all its copies. */
export class JoinNode<In, Out, K extends Key<In>> extends Node<In, Out, Unlisted<In, K>, Out> {
  readonly join: { source: string; fields: readonly string[] };

  constructor(wrapped: Interface<In, Out>, options: JoinNodeOptions<NoInfer<In>, NoInfer<Out>, K>) {
    const { joinsource, joinfield, ...rest } = options;
    super(wrapped, rest);
    for (const input of joinfield) checkField(this, 'input', input);
    this.join = { source: joinsource, fields: [...joinfield] };
  }
}
