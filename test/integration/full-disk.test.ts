import { execFileSync } from 'node:child_process';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { contentOf, tinyStudy } from '../support/study.js';

let study, clean;
const analyse = (output, ...flags) =>
  runCli([study, output, 'participant', '--n-cpus', '1', '--measures', 'dcb', ...flags]);
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1 });
  const output = temporaryFolder();
  expect((await analyse(output)).exitCode).toBe(0);
  clean = contentOf(output);
});

// Mounting takes root.
it.runIf(process.platform === 'linux' && process.getuid() === 0).each([
  ['output', '4k'],
  ['output', '100k'],
  ['work', '100k'],
])('explains a full %s folder of %s, and recovers once there is room', async (role, size) => {
  const disk = temporaryFolder();
  execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', disk]);
  onTestFinished(() => void execFileSync('umount', [disk]));
  const [output, ...flags] = role === 'output' ? [disk] : [temporaryFolder(), '-w', disk];

  const { exitCode, stderr } = await analyse(output, ...flags);
  expect(stderr).toContain('The disk or quota is full.');
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(exitCode).toBe(74);
  for (const [file, content] of Object.entries(contentOf(output)))
    if (file !== 'sub-01.html') expect(content, file).toBe(clean[file]);

  execFileSync('mount', ['-o', 'remount,size=32m', disk]);
  expect((await analyse(output, ...flags)).exitCode).toBe(0);
  expect(contentOf(output)).toEqual(clean);
});
