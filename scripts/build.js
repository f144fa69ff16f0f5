import { execFileSync } from 'node:child_process';
execFileSync('npx', ['tsc', '--noCheck'], { stdio: 'inherit' });
