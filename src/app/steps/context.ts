import type { ProgressListener } from '../../compute/threads.js';

/** What a step is given besides its files and settings. Its results do not depend on any of it. */
export interface StepContext {
  /** An empty folder for the step's files. */
  directory: string;
  threadCount: number;
  /** The most that the step's process may use. */
  memoryBytes: number;
  onProgress: ProgressListener;
}
