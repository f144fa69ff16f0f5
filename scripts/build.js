// Builds dist/ (TypeScript and WebAssembly) and build/kernel.node. `npm run typecheck` checks types.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isFresh } from './freshness.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const node = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

node(
  'node_modules/typescript/bin/tsc',
  '--noCheck',
  '--incremental',
  '--tsBuildInfoFile',
  'dist/.tsbuildinfo',
);
for (const file of readdirSync('dist', { recursive: true })) {
  const source = `src/${file.replace(/\.(d\.ts|js)$/, '.ts')}`;
  if (source.endsWith('.ts') && !existsSync(source)) rmSync(`dist/${file}`);
}
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);

const WASM_FLAGS = {
  scan: ['--enable', 'simd,relaxed-simd,threads', '--sharedMemory', '--maximumMemory', '65536'],
  multiply: ['--enable', 'simd'],
};
for (const [name, flags] of Object.entries(WASM_FLAGS)) {
  const output = `dist/compute/${name}.wasm`;
  if (isFresh(output, 'src/compute/assembly')) continue;
  node(
    ...['node_modules/assemblyscript/bin/asc.js', `src/compute/assembly/${name}.ts`, '-o', output],
    ...['-O3', '--runtime', 'stub', '--noAssert', '--importMemory', '--noExportMemory', ...flags],
  );
}

await import('./build-addon.js');
