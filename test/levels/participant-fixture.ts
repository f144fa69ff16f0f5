import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';

export const ONE = ['--participant-label', 'sub-01'];

/** Makes a function that runs the participant level, by default on `study`, into a new folder. */
export const analyserOf = (study) =>
  async function analyse(
    flags = [],
    { input = study, config = undefined, env = {}, exitCode = 0 } = {},
  ) {
    const folder = temporaryFolder(config ? { 'config.json': JSON.stringify(config) } : {});
    const output = join(folder, 'out');
    const configFlags = config ? ['--config', join(folder, 'config.json')] : [];
    const result = await runCli([input, output, 'participant', ...flags, ...configFlags], { env });
    expect(result.exitCode, result.stderr).toBe(exitCode);
    expect(result.stderr).not.toMatch(/^\s+at /m);
    return { ...result, output };
  };
