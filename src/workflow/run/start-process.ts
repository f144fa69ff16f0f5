import { fork, type ChildProcess } from 'node:child_process';

const spares: ChildProcess[] = [];

export function forkProcess(): ChildProcess {
  return fork(new URL('./pool-process.js', import.meta.url), {
    serialization: 'advanced',
    // A small young generation keeps the peak close to what the node really holds.
    // Helper threads for so small a heap would only take CPUs from other nodes.
    execArgv: ['--max-semi-space-size=4', '--single-threaded-gc'],
    // A fixed threshold makes glibc return large blocks, so that one node's do not burden the next.
    env: { MALLOC_MMAP_THRESHOLD_: '131072', ...process.env },
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
}

/** Ends the processes that no pool has taken. */
export function stopSpareProcesses(): void {
  process.off('exit', stopSpareProcesses);
  for (const child of spares.splice(0)) child.kill('SIGKILL');
}

/** Has up to `count` processes of the next pool start now and load these modules, while the caller prepares its workflow. */
export function startSpareProcesses(count: number, modules: string[]): void {
  process.off('exit', stopSpareProcesses).on('exit', stopSpareProcesses);
  while (spares.length + 1 <= count) {
    // One that fails is passed over, and its successor reports why.
    const child = forkProcess().on('error', () => {});
    spares.push(child);
    if (!child.connected) return;
    child.send({ preload: modules }, () => {});
    child.unref();
    child.channel?.unref();
  }
}

/** Hands over the spare processes that still live. */
export function takeSpareProcesses(): ChildProcess[] {
  const living = spares.splice(0).filter((child) => child.connected);
  for (const child of living) {
    child.ref();
    child.channel?.ref();
  }
  return living;
}
