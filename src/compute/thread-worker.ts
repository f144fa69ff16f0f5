import { parentPort } from 'node:worker_threads';
import { systemCode } from '../errors/system-error.js';
import { abandon, runBlocks, takeSeat, type Assignment } from './assignment.js';
import type { Task } from './task.js';

type Tasks = Record<string, Task<unknown, unknown>>;

const modules: Record<string, Promise<Tasks>> = {};

async function serve(assignment: Assignment): Promise<void> {
  const { moduleUrl, exportName, args, thread } = assignment;
  const loading = (modules[moduleUrl] ??= import(moduleUrl) as Promise<Tasks>);
  await Promise.allSettled([loading]);
  if (!takeSeat(assignment)) return;
  try {
    const runner = (await loading)[exportName].start(args, thread);
    await runBlocks(runner, assignment);
    parentPort?.postMessage({ result: runner.finish?.() });
  } catch (error) {
    abandon(assignment);
    // Cloning an error drops its own properties, such as the system's code.
    parentPort?.postMessage({ error, code: systemCode(error) });
  }
}

parentPort?.on('message', (assignment: Assignment) => void serve(assignment));
