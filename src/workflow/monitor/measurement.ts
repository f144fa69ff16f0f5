import { BYTES_PER_GB } from '../limits.js';
import type { Usage } from '../run/outcome.js';

/** What the monitor keeps of a node that did work. */
export interface Measurement extends Usage {
  id: string;
  name: string;
  failed: boolean;
}

/** The system's clock may be set back while a node runs. */
export const secondsOf = ({ start, finish }: Usage) =>
  Math.max(0, finish.getTime() - start.getTime()) / 1000;

/** How many threads were busy, on average. */
export function busyThreads(usage: Usage): number | undefined {
  const seconds = secondsOf(usage);
  return usage.cpuSeconds === undefined || seconds === 0 ? undefined : usage.cpuSeconds / seconds;
}

/** A line of `callback.log`: Nipype's keys, with threads counted and rounded up as in C-PAC. */
export function callbackLine(node: Measurement): string {
  const threads = busyThreads(node);
  const bytes = node.observedMemoryBytes;
  const line = {
    name: node.name,
    id: node.id,
    start: node.start,
    finish: node.finish,
    duration: secondsOf(node),
    runtime_memory_gb: bytes === undefined ? 'N/A' : bytes / BYTES_PER_GB,
    estimated_memory_gb: node.estimatedMemoryBytes / BYTES_PER_GB,
    runtime_threads: threads === undefined ? 'N/A' : Math.ceil(threads),
    num_threads: node.threadCount,
    error: node.failed || undefined,
  };
  return `${JSON.stringify(line)}\n`;
}
