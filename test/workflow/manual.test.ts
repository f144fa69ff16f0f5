import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listFiles } from '../support/folders.js';
import { project, ROOT, startScript } from './fixtures.js';

test('the workflow that opens docs/workflows.md does what the page says', async () => {
  const folder = project({
    'study.js': /```js\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/workflows.md'), 'utf8'))[1],
    'data/sub-01/motion.tsv': 'x\n1\n2\n',
    'data/sub-02/motion.tsv': 'x\n1\n2\n3\n',
  });
  for (const status of ['done', 'cached']) {
    const { stdout, stderr } = await startScript(folder, 'study.js').ended;
    expect(stderr).toBe('');
    expect(stdout).toContain(`study/_subject_02/count ${status}`);
    const results = listFiles(join(folder, 'results'));
    expect(results).toEqual(['qc/sub-01/volumes.txt', 'qc/sub-02/volumes.txt']);
    expect(results.map((file) => readFileSync(join(folder, 'results', file), 'utf8'))).toEqual([
      '2\n',
      '3\n',
    ]);
  }
});

test('mistyped and mismatched connections do not compile, and sound ones do', async () => {
  const { stdout, exitCode } = await startScript(
    ROOT,
    ...[
      'node_modules/typescript/bin/tsc',
      '--ignoreConfig',
      '--noEmit',
      '--strict',
      '--skipLibCheck',
    ],
    ...[
      '--module',
      'nodenext',
      '--target',
      'es2023',
      '--lib',
      'es2023',
      'test/workflow/typed-connections.ts',
    ],
  ).ended;
  expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 0 });
});
