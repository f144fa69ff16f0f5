import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { asError } from '../../errors/system-error.js';
import { whileWriting } from '../../formats/file-errors.js';
import { filesOfImage } from '../../formats/nifti/header.js';
import { filesIn } from '../field.js';
import { optionsOf } from '../graph/node.js';
import type { Runnable } from '../graph/runnable.js';
import { checkValues, type Interface } from '../interface.js';
import type { Limits } from '../limits.js';
import type { Cache, CacheKey } from './cache.js';
import { estimate } from './estimate.js';
import type { FolderLocks } from './folder-locks.js';
import type { NodeIdentity, NodeOutcome, Usage, WorkflowEvent } from './outcome.js';
import type { Pool } from './pool.js';
import type { Claim } from './scheduler.js';

type Data = Record<string, unknown>;

/** What all the nodes of one run share. */
export interface Session {
  workDir: string;
  limits: Limits;
  pool: Pool;
  signal: AbortSignal;
  /** Both are absent in a temporary work folder. */
  cache?: Cache;
  locks?: FolderLocks;
  observedBytes: (node: NodeIdentity) => number | undefined;
  emit: (event: WorkflowEvent) => void;
}

/** One call of an interface: a copy of a node, or one item of a MapNode. */
export interface Call {
  flat: Runnable['flat'];
  identity: NodeIdentity;
  inputs: Data;
  onEnd: (outcome: NodeOutcome) => void;
}

function keptOutputs({ node, connectedOutputs }: Call['flat']): string[] {
  const { neededOutputs } = optionsOf(node);
  const isKept = (name: string) =>
    !neededOutputs || neededOutputs.includes(name) || connectedOutputs.has(name);
  return Object.keys(node.interface.outputs).filter(isKept);
}

function deleteAllBut(kept: string[], directory: string): void {
  for (const path of readdirSync(directory).map((name) => join(directory, name))) {
    if (kept.includes(path)) continue;
    if (kept.some((file) => file.startsWith(path + sep))) deleteAllBut(kept, path);
    else rmSync(path, { recursive: true, force: true });
  }
}

function emptyFolder(directory: string): void {
  whileWriting(directory, () => {
    rmSync(directory, { recursive: true, force: true });
    mkdirSync(directory, { recursive: true });
  });
}

async function execute(call: Call, usage: Usage, key: CacheKey | undefined, session: Session) {
  const { flat, identity, inputs } = call;
  const { work, outputs: fields } = flat.node.interface as Required<Interface>;
  const directory = join(session.workDir, identity.id);
  const context = {
    directory,
    workDir: session.workDir,
    threadCount: usage.threadCount,
    memoryBytes: usage.estimatedMemoryBytes,
  };
  const onProgress = (fraction: number) =>
    session.emit({ type: 'progress', node: identity, fraction });
  session.cache?.forget(directory);
  emptyFolder(directory);

  let returned: unknown;
  if (typeof work === 'function') {
    returned = await work(inputs, { ...context, onProgress });
  } else {
    const result = await session.pool.run({ work, inputs, context }, onProgress);
    Object.assign(usage, result.observed);
    returned = result.outputs;
  }
  // A closure outlives a stopped run, whose folders may by now be another job's.
  session.signal.throwIfAborted();
  const base = typeof work === 'function' ? undefined : directory;
  const checked = checkValues(fields, returned, `In "${identity.name}", the output`, base);
  const outputs = Object.fromEntries(keptOutputs(flat).map((name) => [name, checked[name]]));
  const files = filesIn(fields, outputs);
  if (optionsOf(flat.node).neededOutputs && !files.includes(directory))
    deleteAllBut(files.flatMap(filesOfImage), directory);
  if (key) await session.cache?.store(flat.node, directory, key, outputs);
  return outputs;
}

/** The first parameter folder, so that jobs on different subjects can share a work folder. */
const lockedPart = (id: string) => /^.*?\/_[^/]*/.exec(id)?.[0] ?? id;

async function claimFor(given: Call, session: Session): Promise<Claim | undefined> {
  const { flat, identity, onEnd } = given;
  const { node } = flat;
  const inputs = checkValues(
    node.interface.inputs,
    given.inputs,
    `In "${identity.name}", the input`,
  );
  if (!node.interface.work) return void onEnd({ ...identity, status: 'done', outputs: inputs });

  await session.locks?.claim(join(session.workDir, lockedPart(identity.id)));
  const cache = node.interface.alwaysRun ? undefined : session.cache;
  const found = await cache?.look(
    node,
    join(session.workDir, identity.id),
    inputs,
    keptOutputs(flat),
  );
  if (found?.outputs && !optionsOf(node).overwrite)
    return void onEnd({ ...identity, status: 'cached', outputs: found.outputs });
  const reason = found?.outputs ? 'overwrite is set' : found?.reason;
  const share = await estimate(node, inputs, session.limits, session.observedBytes(identity));
  const run = async () => {
    const start = new Date();
    const usage = {
      start,
      finish: start,
      estimatedMemoryBytes: share.memoryBytes,
      threadCount: share.cpuCount,
    };
    session.emit({ type: 'start', node: identity, reason });
    const ending = await execute({ ...given, inputs }, usage, found?.key, session).then(
      (outputs) => ({ status: 'done' as const, outputs }),
      (error: unknown) => ({ status: 'failed' as const, error: asError(error) }),
    );
    onEnd({ ...identity, ...ending, usage: { ...usage, finish: new Date() } });
  };
  return { ...share, run };
}

/** Checks the inputs and the cache. Unless that ends the call, it gives the claim to run it. */
export function prepareCall(call: Call, session: Session): Promise<Claim | undefined> {
  return claimFor(call, session).catch((error: unknown) => {
    call.onEnd({ ...call.identity, status: 'failed', error: asError(error) });
    return undefined;
  });
}
