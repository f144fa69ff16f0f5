import { randomBytes } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { writeError } from '../../errors/system-error.js';
import { writeText } from '../../formats/atomic-file.js';
import type { Limits } from '../limits.js';
import type { NodeOutcome } from '../run/outcome.js';
import { ganttPage } from './gantt.js';
import { callbackLine, type Measurement } from './measurement.js';
import { overuseOf } from './overuse.js';

export interface Monitor {
  folder: string;
  /** Appends to `callback.log` at once, so that a killed job keeps its lines. */
  record(outcome: NodeOutcome): void;
  /** Writes the reports. Gives warnings about overuse, and about files that were not written. */
  close(): Promise<string[]>;
}

/** Random, because jobs in containers can share their host name and their process id. */
const folderName = () =>
  `${new Date().toISOString().replace(/[-:]/g, '')}-${randomBytes(6).toString('hex')}`;

/** Starts the logs of one job, in a folder of its own. No failure to write them is ever thrown. */
export async function openMonitor(logDir: string, limits: Limits): Promise<Monitor> {
  const folder = resolve(logDir, folderName());
  const [logFile, overuseFile] = ['callback.log', 'resource_overuse.txt'].map((name) =>
    join(folder, name),
  );
  const nodes: Measurement[] = [];
  let writeWarning: string | undefined;
  const noteFailure = (file: string, error: unknown) => {
    writeWarning ??= `The logs are incomplete. ${writeError(file, error).message}`;
  };
  const write = (file: string, text: string) =>
    writeText(file, text).catch((error) => noteFailure(file, error));
  await write(logFile, '');
  return {
    folder,
    record({ id, name, status, usage }) {
      if (!usage) return;
      const node = { ...usage, id, name, failed: status === 'failed' };
      nodes.push(node);
      try {
        appendFileSync(logFile, callbackLine(node));
      } catch (error) {
        noteFailure(logFile, error);
      }
    },
    async close() {
      const overuses = nodes.flatMap((node) => overuseOf(node) ?? []);
      const observedCount = nodes.filter((node) => node.observedMemoryBytes !== undefined).length;
      const none = `No node passed its estimates (${observedCount} of ${nodes.length} were observed).`;
      await write(overuseFile, `${overuses.join('\n') || none}\n`);
      await write(join(folder, 'gantt.html'), ganttPage(nodes, limits));
      const more = overuses.length > 1 ? ` ${overuseFile} lists ${overuses.length - 1} more.` : '';
      const warnings = overuses.slice(0, 1).map((first) => first + more);
      return writeWarning ? [...warnings, writeWarning] : warnings;
    },
  };
}
