import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

export const CLI_FILE = join(import.meta.dirname, '../../dist/cli/main.js');

/** Runs the built command. `env` adds to this process's environment. */
export async function runCli(args, { cwd = undefined, env = {} } = {}) {
  const child = spawn(process.execPath, [CLI_FILE, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const [stdout, stderr, [exitCode]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { exitCode, stdout, stderr };
}
