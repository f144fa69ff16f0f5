import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** No cached step runs the code in these folders. */
const UNCACHED = /^(\.tsc|browser|cli|validator)\b/;

let known: string | undefined;

/** The manifest of each dependency, which holds its version, wherever npm has put it. */
function dependencyManifests(): string[] {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as {
    dependencies: Record<string, string>;
  };
  const folders = createRequire(import.meta.url).resolve.paths('any') ?? [];
  return Object.keys(dependencies).flatMap(
    (name) => folders.map((folder) => join(folder, name, 'package.json')).find(existsSync) ?? [],
  );
}

/** A hash of the installed code. Cached results are keyed on it, so that no change of code is missed. */
export function buildHash(): string {
  if (known) return known;
  const modules = readdirSync(join(ROOT, 'dist'), { recursive: true, encoding: 'utf8' })
    .filter((path) => /\.(js|wasm)$/.test(path) && !UNCACHED.test(path))
    .sort()
    .map((path) => join(ROOT, 'dist', path));
  const others = ['package.json', 'build/kernel.node'].map((path) => join(ROOT, path));
  const hash = createHash('sha256');
  for (const file of [...modules, ...others.filter(existsSync), ...dependencyManifests()])
    hash.update(readFileSync(file));
  return (known = hash.digest('hex').slice(0, 16));
}
