import { isS3Address } from '../../io/s3/address.js';
import { localFolders, type LevelFolders, type LevelRequest } from './level-folders.js';

/** Runs a level. What is in a bucket is fetched before it, and uploaded after it. */
export async function withLevelFolders<T>(
  request: LevelRequest,
  run: (folders: LevelFolders) => Promise<T>,
): Promise<T> {
  const { bidsDir, outputDir, listener } = request;
  if ([bidsDir, outputDir].some(isS3Address))
    return (await import('./staging.js')).withStaging(request, run);
  return run(localFolders(bidsDir, outputDir, listener));
}
