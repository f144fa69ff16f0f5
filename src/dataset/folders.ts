import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { pathBelow } from '../bids/dataset-path.js';
import { BoldhubError } from '../errors/boldhub-error.js';

/** Resolves the links in as much of a path as exists. */
function realPath(path: string): string {
  const absolute = resolve(path);
  if (existsSync(absolute)) return realpathSync(absolute);
  return join(realPath(dirname(absolute)), basename(absolute));
}

/** Refuses a folder to write in that lies in the input, outside the input's `derivatives/`. */
export function checkOutsideInput(folder: string, role: string, bidsDir: string): void {
  const below = pathBelow(realPath(bidsDir), realPath(folder));
  if (below === undefined || below.startsWith('derivatives/')) return;
  throw new BoldhubError(
    'cannot-create',
    `The ${role} ${below === '' ? 'is' : 'lies in'} the input folder, where boldhub does not write.`,
    {
      file: folder,
      remedy: `Choose a folder outside it, or one such as ${join(bidsDir, 'derivatives/boldhub')}.`,
    },
  );
}
