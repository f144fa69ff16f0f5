import type { FlatNode } from './flatten.js';

export type OutputsOf = (source: Runnable) => Record<string, unknown>;

/** What the engine runs. Expanding a workflow gives these; a caller may also build them itself. */
export interface Runnable {
  flat: Pick<FlatNode, 'node' | 'fullName' | 'connectedOutputs'>;
  /** Its folder, relative to the work folder; unique. */
  id: string;
  /** The values of the iterables that it runs under. */
  parameters: Record<string, unknown>;
  /** What has to end before it starts. */
  sources: Runnable[];
  inputsFrom(outputsOf: OutputsOf): Record<string, unknown>;
}
