import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { field, functionInterface, identityInterface, Node } from '../../src/workflow/index.js';
import { temporaryFolder } from '../support/folders.js';

export const ROOT = join(import.meta.dirname, '../..');

export const ADD = functionInterface({
  inputs: { a: field.number(), b: field.withDefault(field.number(), 1) },
  outputs: { sum: field.number() },
  run: ({ a, b }) => ({ sum: a + b }),
});
export const adder = (name, options = {}) => new Node(ADD, { name, ...options });

export const iterating = (name, value, options = {}) =>
  new Node(identityInterface({ value: field.data() }), { name, iterables: { value }, ...options });

export const SHOUT = functionInterface({
  inputs: { file: field.file(), suffix: field.withDefault(field.string(), '') },
  outputs: { file: field.file() },
  run({ file, suffix }, { directory }) {
    writeFileSync(join(directory, 'out.txt'), readFileSync(file, 'utf8').toUpperCase() + suffix);
    return { file: join(directory, 'out.txt') };
  },
});

/** Runs a workflow whether or not nodes fail. `started` maps ids to the reasons for running again. */
export async function observe(workflow, options = {}) {
  const started = {};
  const onEvent = (event) => {
    if (event.type === 'start') started[event.node.id] = event.reason;
    options.onEvent?.(event);
  };
  const result = await workflow.run({ nCpus: 2, memGb: 4, ...options, onEvent }).catch((error) => {
    if (error.name !== 'WorkflowError') throw error;
    return error.result;
  });
  const byId = Object.fromEntries(result.nodes.map((node) => [node.id, node]));
  return { ...result, started, byId };
}

/** A user's project, with this package installed. */
export function project(files) {
  const folder = temporaryFolder({ 'package.json': '{"type":"module"}', ...files });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/boldhub'));
  return folder;
}

export function startScript(cwd, ...args) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, TMPDIR: cwd } });
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]).then(
    ([stdout, stderr, [exitCode, signal]]) => ({ stdout, stderr, exitCode, signal }),
  );
  return { child, ended };
}
