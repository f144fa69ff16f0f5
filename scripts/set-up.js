// Makes a fresh clone ready to run: installs what is missing and rebuilds what is out of date.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
if (existsSync(new URL('node_modules/typescript', root))) await import('./build.js');
else execFileSync('npm', ['ci', '--include=dev'], { cwd: root, stdio: 'inherit' });
