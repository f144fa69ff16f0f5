import { join } from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, it } from 'vitest';
import { layersRule } from '../scripts/import-rules.js';
import { temporaryFolder } from './support/folders.js';

/** The rule's messages for the first of some files below src/. */
function problemsIn(files) {
  const cwd = temporaryFolder(
    Object.fromEntries(Object.entries(files).map(([path, text]) => [`src/${path}`, text])),
  );
  const [[path, text]] = Object.entries(files);
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { own: { rules: { layers: layersRule } } },
    rules: { 'own/layers': 'error' },
  };
  return new Linter({ cwd })
    .verify(text, config, join(cwd, 'src', path))
    .map(({ message }) => message);
}

const FORMS = [
  "import { x } from 'PATH';",
  "import type { X } from 'PATH';",
  "export * from 'PATH';",
  "const x = () => import('PATH');",
  "type X = import('PATH').X;",
];

describe.each(FORMS)('%s', (form) => {
  const importing = (path) => form.replace('PATH', path);

  it('may go down the layers, but neither up nor sideways', () => {
    const from = (target) => problemsIn({ 'dataset/a.ts': importing(`../${target}/b.js`) });
    expect(from('formats')).toEqual([]);
    for (const target of ['pipeline', 'settings', 'unlisted'])
      expect(from(target)).toEqual([
        expect.stringContaining(`dataset may not import from ${target}`),
      ]);
  });

  it('may not close a circle', () => {
    const files = { 'io/a.ts': importing('./b.js'), 'io/b.ts': importing('./c.js') };
    expect(problemsIn({ ...files, 'io/c.ts': '' })).toEqual([]);
    expect(problemsIn({ ...files, 'io/c.ts': importing('./a.js') })).toEqual([
      expect.stringContaining('circle'),
    ]);
  });
});

it('refuses features that import each other, and methods that use the disk', () => {
  const files = { 'features/x/a.ts': "import '../y/a.js';", 'features/y/a.ts': '' };
  expect(problemsIn(files)).toEqual([]);
  expect(problemsIn({ ...files, 'features/y/b.ts': "import '../x/b.js';" })).toEqual([
    expect.stringContaining('import each other'),
  ]);
  expect(problemsIn({ 'methods/a.ts': "import 'node:fs';" })).toEqual([
    expect.stringContaining('disk'),
  ]);
});
