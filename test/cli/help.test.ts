import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format } from 'prettier';
import { expect, it } from 'vitest';
import { helpText } from '../../src/cli/help.js';
import { referencePage } from '../../scripts/options-page.js';
import { OPTIONS } from '../../src/settings/options/index.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';

const root = join(import.meta.dirname, '../..');

it('keeps docs/options.md current (node scripts/write-options.js)', async () => {
  const page = await format(referencePage(), { parser: 'markdown' });
  expect(readFileSync(join(root, 'docs/options.md'), 'utf8')).toBe(page);
});

it('names every option, within the width of the terminal', () => {
  const help = helpText(80);
  for (const { flag, key } of OPTIONS) expect(help).toContain(flag ?? key);
  expect(help.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

it('prints the help without any dependency or numerical code', () => {
  const copy = temporaryFolder();
  for (const path of ['package.json', 'dist/cli']) {
    cpSync(join(root, path), join(copy, path), { recursive: true });
  }
  const args = [join(copy, 'dist/cli/main.js'), 'in', 'out', '--help'];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe(helpText());
});

it("prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  expect(await runCli(['--version'])).toEqual({
    exitCode: 0,
    stdout: `boldhub ${version}\n`,
    stderr: '',
  });
});

it('takes -v for the version only when it stands alone', async () => {
  expect((await runCli(['-v'])).stdout).toMatch(/^boldhub \d/);
  expect(await runCli(['absent', 'out', 'participant', '-v'])).toMatchObject({ exitCode: 66 });
});
