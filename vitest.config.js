import { pathToFileURL } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = import.meta.dirname;

/** Threads and child processes cannot load TypeScript, so modules locate their compiled twins. */
const compiledUrls = {
  name: 'compiled-urls',
  enforce: 'pre',
  transform(code, id) {
    if (!id.startsWith(`${root}/src/`) || !code.includes('import.meta.url')) return undefined;
    const compiled = id.replace(`${root}/src/`, `${root}/dist/`).replace(/\.ts$/, '.js');
    return code.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(compiled).href));
  },
};

/** These replace modules, so each needs a process of its own. */
const MOCKING = ['test/methods/centrality/screen.test.ts', 'test/methods/denoise/ica.test.ts'];

const suite = (name, test) => ({ extends: true, test: { name, ...test } });

export default defineConfig({
  plugins: [compiledUrls],
  test: {
    maxWorkers: '100%',
    setupFiles: ['test/support/set-up.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    projects: [
      suite('unit', {
        // Loading the source once for each process, and not for each file, saves much time.
        isolate: false,
        include: ['test/**/*.test.ts'],
        exclude: ['test/reference/**', 'test/integration/**', '**/*.slow.test.ts', ...MOCKING],
      }),
      suite('unit-mocking', { include: MOCKING }),
      suite('slow', { include: ['test/**/*.slow.test.ts'] }),
      suite('reference', { include: ['test/reference/**/*.test.ts'] }),
      suite('integration', { include: ['test/integration/**/*.test.ts'] }),
    ],
  },
});
