import { basename, join } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { asError } from '../../errors/system-error.js';
import type { AnyNode } from '../graph/node.js';
import type { Runnable } from '../graph/runnable.js';
import { prepareCall, type Call, type Session } from './node-runner.js';
import type { NodeOutcome, WorkflowResult } from './outcome.js';
import type { Claim, Scheduler } from './scheduler.js';
import { mentions, removeScratch } from './scratch.js';

type Data = Record<string, unknown>;

interface State {
  instance: Runnable;
  rank: number;
  sources: State[];
  followers: State[];
  unfinishedSources: number;
  /** Itself, and each follower that has not ended or that may have passed its paths on. */
  holders: number;
  outcome?: NodeOutcome;
}

/** A MapNode's inputs, item by item. */
function itemsOf(iterfield: readonly string[], { inputs, identity }: Call): Data[] {
  const lists = iterfield.map((name) => inputs[name] as unknown[]);
  if (lists.some((list) => !Array.isArray(list) || list.length !== lists[0].length)) {
    const found = lists.map(
      (list, at) => `${iterfield[at]} ${Array.isArray(list) ? `has ${list.length}` : 'is no list'}`,
    );
    const problem = `The iterfields of "${identity.name}" must be lists of one length: ${found.join(', ')}.`;
    throw new BoldhubError('usage', problem);
  }
  return lists[0].map((_, item) => ({
    ...inputs,
    ...Object.fromEntries(iterfield.map((name, at) => [name, lists[at][item]])),
  }));
}

/** Hands each node to the scheduler once its sources have ended, and collects the outcomes. */
export class Execution {
  readonly #states = new Map<Runnable, State>();
  readonly #outcomes: NodeOutcome[] = [];
  readonly #session: Session;
  readonly #scheduler: Scheduler;

  constructor(instances: Runnable[], session: Session, scheduler: Scheduler) {
    this.#session = session;
    this.#scheduler = scheduler;
    instances.forEach((instance, rank) => {
      this.#states.set(instance, {
        instance,
        rank,
        sources: [],
        followers: [],
        unfinishedSources: 0,
        holders: 1,
      });
    });
    for (const state of this.#states.values()) {
      const sources = new Set(state.instance.sources);
      state.sources = [...sources].flatMap((source) => this.#states.get(source) ?? []);
      state.unfinishedSources = sources.size;
      for (const source of state.sources) source.holders = source.followers.push(state) + 1;
      if (sources.size === 0) this.#submit(state);
    }
  }

  get result(): WorkflowResult {
    const outputsOf = <Gives>(node: AnyNode) =>
      [...this.#states.values()]
        .filter(({ instance, outcome }) => instance.flat.node === node && outcome?.outputs)
        .map(({ outcome }) => outcome?.outputs as Gives);
    return { nodes: this.#outcomes, outputsOf };
  }

  #submit(state: State): void {
    this.#scheduler.submit({ rank: state.rank, prepare: () => this.#prepare(state) });
  }

  async #prepare(state: State): Promise<Claim | undefined> {
    const { flat, id, parameters } = state.instance;
    const identity = { id, name: flat.fullName, parameters };
    const onEnd = (outcome: NodeOutcome) => this.#end(state, outcome);
    const error = state.sources.find(({ outcome }) => outcome?.error)?.outcome?.error;
    if (error) return void onEnd({ ...identity, status: 'skipped', error });
    try {
      const inputs = state.instance.inputsFrom(
        (source) => this.#states.get(source)?.outcome?.outputs ?? {},
      );
      const call = { flat, identity, inputs, onEnd };
      if (!flat.node.iterfield) return await prepareCall(call, this.#session);
      this.#map(call, itemsOf(flat.node.iterfield, call), state.rank);
    } catch (thrown) {
      onEnd({ ...identity, status: 'failed', error: asError(thrown) });
    }
    return undefined;
  }

  #map({ flat, identity, onEnd }: Call, items: Data[], rank: number): void {
    const ended: NodeOutcome[] = [];
    let left = items.length;
    const gather = () => {
      const error = ended.find((item) => item.error)?.error;
      if (error) return onEnd({ ...identity, status: 'skipped', error });
      const names = Object.keys(ended[0]?.outputs ?? flat.node.interface.outputs);
      const outputs = Object.fromEntries(
        names.map((name) => [name, ended.map((item) => item.outputs?.[name])]),
      );
      onEnd({
        ...identity,
        status: ended[0] && ended.every(({ status }) => status === 'cached') ? 'cached' : 'done',
        outputs,
      });
    };
    items.forEach((inputs, item) => {
      const id = `${identity.id}/mapflow/_${flat.node.name}${item}`;
      const onItemEnd = (outcome: NodeOutcome) => {
        this.#report((ended[item] = outcome));
        if (--left === 0) gather();
      };
      const call = { flat, identity: { ...identity, id }, inputs, onEnd: onItemEnd };
      this.#scheduler.submit({
        rank: rank + item / items.length,
        prepare: () => prepareCall(call, this.#session),
      });
    });
    if (items.length === 0) gather();
  }

  #report(outcome: NodeOutcome): void {
    this.#outcomes.push(outcome);
    this.#session.emit({ type: 'end', node: outcome });
  }

  #end(state: State, outcome: NodeOutcome): void {
    state.outcome = outcome;
    if (!this.#session.cache) this.#release(state);
    this.#report(outcome);
    for (const follower of state.followers) {
      if (--follower.unfinishedSources === 0) this.#submit(follower);
    }
  }

  #release(ended: State): void {
    const { workDir, emit } = this.#session;
    // Some outputs, such as a sink's, name no scratch file. Then no follower can reach this node's
    // files or those of the nodes before it.
    if (!mentions(ended.outcome?.outputs, basename(workDir))) ended.holders = 1;
    const queue = [ended];
    for (const state of queue) {
      if (--state.holders !== 0) continue;
      if (state.instance.flat.node.interface.work)
        removeScratch(join(workDir, state.instance.id), emit);
      for (const source of state.sources) queue.push(source);
    }
  }
}
