#!/usr/bin/env node
import { systemCode } from '../errors/system-error.js';
import { run } from './run.js';

// A reader that has gone away, as `head` does, must not stop the analysis.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (systemCode(error) !== 'EPIPE') throw error;
  });
}

process.exitCode = await run(process.argv.slice(2));
