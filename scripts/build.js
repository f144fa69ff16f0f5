// Builds dist/ (TypeScript, the command's bundle, WebAssembly, the reports' scripts, the validator) and build/kernel.node.
// `npm run typecheck` checks types.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundleCommand } from './bundle-command.js';
import { isFresh } from './freshness.js';
import { publicTypes } from './public-types.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const node = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

const read = (file) => readFileSync(file, 'utf8');

function update(file, text) {
  if (existsSync(file) && read(file) === text) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

// The compiler's state and all declarations; the package leaves this folder out.
const STATE = 'dist/.tsc';
node(
  ...['node_modules/typescript/bin/tsc', '--noCheck', '--incremental'],
  ...['--tsBuildInfoFile', `${STATE}/tsbuildinfo`, '--declarationDir', STATE],
);
const types = publicTypes(STATE);
for (const [file, text] of types) update(`dist/${file}`, text);
const bundle = await bundleCommand();
for (const [file, text] of bundle) update(file, text);
for (const found of readdirSync('dist', { recursive: true })) {
  const file = found.replaceAll(sep, '/');
  if (/^(browser|\.tsc)\//.test(file) || bundle.has(`dist/${file}`)) continue;
  const stale = file.endsWith('.js')
    ? !existsSync(`src/${file.replace(/js$/, 'ts')}`)
    : file.endsWith('.d.ts') && !types.has(file);
  if (stale) rmSync(`dist/${file}`, { force: true });
}
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);

const WASM_FLAGS = {
  scan: ['--enable', 'simd,relaxed-simd,threads', '--sharedMemory', '--maximumMemory', '65536'],
  multiply: ['--enable', 'simd'],
  deflate: ['--enable', 'simd'],
};
for (const [name, flags] of Object.entries(WASM_FLAGS)) {
  const output = `dist/compute/${name}.wasm`;
  if (isFresh(output, 'src/compute/assembly')) continue;
  node(
    ...['node_modules/assemblyscript/bin/asc.js', `src/compute/assembly/${name}.ts`, '-o', output],
    ...['-O3', '--runtime', 'stub', '--noAssert', '--importMemory', '--noExportMemory', ...flags],
  );
}

const PAGE_SCRIPTS = 'src/report/group/browser';
const NIIVUE = '@niivue/niivue';

/** NiiVue's bundle holds its dependencies, so their notices go with it. Its package lacks its own. */
function niivueLicences() {
  const names = new Set([NIIVUE]);
  const notices = [];
  for (const name of names) {
    const folder = `node_modules/${name}`;
    const { dependencies = {} } = JSON.parse(read(`${folder}/package.json`));
    for (const dependency of Object.keys(dependencies)) names.add(dependency);
    const file =
      name === NIIVUE
        ? 'scripts/niivue-licence.txt'
        : `${folder}/${readdirSync(folder).find((each) => /^licen[cs]e/i.test(each))}`;
    notices.push(`${name}\n\n${read(file).trim()}\n`);
  }
  return notices.join('\n\n');
}

const licences = niivueLicences();
const browserFiles = {
  'niivue-licences.txt': licences,
  // A report is a copy of the bundle, so it carries the notices too.
  'niivue.js':
    licences.replace(/^/gm, '// ') + '\n' + read(`node_modules/${NIIVUE}/dist/niivue.umd.js`),
  'sort-tables.js': read(`${PAGE_SCRIPTS}/sort-tables.js`),
  'viewer.js': read(`${PAGE_SCRIPTS}/viewer.js`),
  // The viewer shares its drawing code with the still pictures. It is wrapped in a function, so that
  // its names do not clash with those of the page's other scripts.
  'surface-viewer.js': [
    '(() => {',
    read('dist/report/figures/mesh-raster.js').replace(/^export |^\/\/# .*/gm, ''),
    ...['cortex-view', 'subcortex-view', 'surface-viewer'].map((name) =>
      read(`${PAGE_SCRIPTS}/${name}.js`).replace(/^export |^import .*/gm, ''),
    ),
    '})();',
  ].join('\n'),
};
for (const [name, text] of Object.entries(browserFiles)) update(`dist/browser/${name}`, text);

// Only this self-contained bundle is used, so `overrides` in package.json stand a tiny package in
// for each of bids-validator's dependencies, which would otherwise come to 900 packages and 700 MB.
const validator = read('node_modules/bids-validator/dist/commonjs/index.js');
const bundled = validator.matchAll(/^\/\/ .*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm);
update('dist/validator/bids-validator.cjs', validator.replace(/^\/\/# sourceMappingURL=.*/m, ''));
update(
  'dist/validator/licence.txt',
  [
    read('scripts/bids-validator-licence.txt'),
    'The bundle also holds these npm packages, each under its own licence. The notices that they',
    'mark for keeping are at its end.\n',
    ...new Set([...bundled].map(([, name]) => name).sort()),
    '',
  ].join('\n'),
);

await import('./build-addon.js');
