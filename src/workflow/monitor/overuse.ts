import { formatGb } from '../limits.js';
import { busyThreads, secondsOf, type Measurement } from './measurement.js';

/** V8 compiles and collects garbage on threads of its own: a burst at first, then a trickle. */
const RUNTIME_BURST_CPU_SECONDS = 1;
const RUNTIME_TRICKLE_THREADS = 0.25;

/** A sentence if the node took more memory or threads than were set aside for it. */
export function overuseOf(node: Measurement): string | undefined {
  const { observedMemoryBytes = 0, estimatedMemoryBytes, cpuSeconds = 0, threadCount } = node;
  const excesses: string[] = [];
  if (observedMemoryBytes > estimatedMemoryBytes) {
    const [observed, estimated] = [observedMemoryBytes, estimatedMemoryBytes].map(formatGb);
    excesses.push(`${observed} of memory (estimated: ${estimated})`);
  }
  const threads = busyThreads(node);
  const allowedCpuSeconds =
    (threadCount + RUNTIME_TRICKLE_THREADS) * secondsOf(node) + RUNTIME_BURST_CPU_SECONDS;
  if (threads !== undefined && cpuSeconds > allowedCpuSeconds)
    excesses.push(`${threads.toFixed(1)} threads on average (estimated: ${threadCount})`);
  return excesses.length > 0 ? `${node.id} used ${excesses.join(' and ')}.` : undefined;
}
