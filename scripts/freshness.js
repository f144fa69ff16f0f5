import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Whether `output` exists and is newer than everything in `sourceFolder`. */
export function isFresh(output, sourceFolder) {
  if (!existsSync(output)) return false;
  const built = statSync(output).mtimeMs;
  return readdirSync(sourceFolder).every(
    (name) => statSync(join(sourceFolder, name)).mtimeMs <= built,
  );
}
