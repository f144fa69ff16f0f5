import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { CLI_FILE, runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { contentOf, tinyStudy } from '../support/study.js';

const KILL_COUNT = 6;

// What is asserted holds at every moment, so it does not matter where the machine's speed puts a kill.
it('leaves only whole files when killed at random, and a rerun gives a clean run’s bytes', async () => {
  const study = await tinyStudy({ participantCount: 3 });
  const [clean, output, work] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
  const random = createRandom(1);
  for (const level of ['participant', 'group']) {
    const started = Date.now();
    expect((await runCli([study, clean, level])).exitCode).toBe(0);
    const milliseconds = Date.now() - started;
    const expected = contentOf(clean);
    const args = [study, output, level, '-w', work];

    for (let kill = 0; kill < KILL_COUNT; kill++) {
      const child = spawn(process.execPath, [CLI_FILE, ...args], {
        detached: true,
        stdio: 'ignore',
      });
      const closed = once(child, 'close');
      await Promise.race([closed, sleep((0.2 + 0.6 * random.uniform()) * milliseconds)]);
      if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
      await closed;
      const broken = Object.entries(contentOf(output)).filter(
        ([file, bytes]) => file in expected && bytes !== expected[file],
      );
      expect(broken.map(([file]) => file)).toEqual([]);
    }
    const { exitCode, stderr } = await runCli(args);
    expect(exitCode, stderr).toBe(0);
    expect(contentOf(output)).toEqual(expected);
  }
});
