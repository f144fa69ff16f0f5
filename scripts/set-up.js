// Makes a fresh clone ready to run: installs what is missing and rebuilds what is out of date.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const has = (name) => existsSync(new URL(`node_modules/${name}`, root));
if (['typescript', 'esbuild', 'bids-validator'].every(has)) await import('./build.js');
else {
  console.error('Installing and building boldhub, which takes about a minute.');
  execFileSync('npm', ['ci', '--include=dev'], { cwd: root, stdio: 'inherit' });
}
