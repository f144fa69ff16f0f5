import type { AnyNode } from '../graph/node.js';

/** Which run of which node. */
export interface NodeIdentity {
  /** Its folder below the work folder, such as `study/_subject_01/smooth`; unique. */
  id: string;
  /** The workflows' and the node's names, such as `study.smooth`. */
  name: string;
  /** The values of the iterables that it runs under. */
  parameters: Record<string, unknown>;
}

export interface Usage {
  start: Date;
  finish: Date;
  estimatedMemoryBytes: number;
  threadCount: number;
  /** The process's peak. Only a node that ran to its end in the pool is observed. */
  observedMemoryBytes?: number;
  cpuSeconds?: number;
}

export interface NodeOutcome extends NodeIdentity {
  /** `skipped` follows a failure further up. */
  status: 'done' | 'cached' | 'failed' | 'skipped';
  outputs?: Record<string, unknown>;
  /** For a skipped node, the error of the node that failed. */
  error?: Error;
  /** Present if the node did work. */
  usage?: Usage;
}

export type WorkflowEvent =
  /** `reason` says why an earlier result was not used, if there was one. */
  | { type: 'start'; node: NodeIdentity; reason?: string }
  | { type: 'progress'; node: NodeIdentity; fraction: number }
  | { type: 'end'; node: NodeOutcome }
  | { type: 'warning'; message: string };

export interface RunOptions {
  /** Results are cached here. Without it, a node's files go once all that follows it is done. */
  workDir?: string;
  /** Without `workDir`, holds a hidden scratch folder if the system's temporary one cannot. */
  scratchFallbackDir?: string;
  /** By default, what the machine, its cgroups and Slurm allow. */
  nCpus?: number;
  memGb?: number;
  /** Takes cached results as current, whatever has changed, and records them as such. */
  updateHash?: boolean;
  /** Each run makes a folder of its own here, for `callback.log` and the reports from it. */
  logDir?: string;
  /** An earlier `callback.log`, whose observations replace the estimates. */
  runtimeUsage?: string;
  /** The percentage added to those observations; 10 by default. */
  runtimeBuffer?: number;
  /** Stops the run and its processes. */
  signal?: AbortSignal;
  onEvent?: (event: WorkflowEvent) => void;
}

export interface WorkflowResult {
  /** In the order in which they ended. A MapNode's items come before it. */
  nodes: NodeOutcome[];
  /** A node's outputs, once for each of its copies that did not fail, in the iterables' order. */
  outputsOf<Gives>(node: AnyNode & { connections: { gives: Gives } }): Gives[];
}

/** Some nodes failed. All that did not depend on them has run. */
export class WorkflowError extends Error {
  override readonly name = 'WorkflowError';
  readonly result: WorkflowResult;

  constructor(result: WorkflowResult) {
    const failed = result.nodes.filter(({ status }) => status === 'failed');
    const lines = failed.slice(0, 20).map(({ id, error }) => `\n  ${id}: ${error?.message}`);
    super(`${failed.length} of the workflow's nodes failed:${lines.join('')}`, {
      cause: failed[0]?.error,
    });
    this.result = result;
  }
}
