import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';

/** What the input dataset holds. It is also that dataset's name in BIDS URIs. */
export type InputKind = 'raw' | 'preprocessed';

/** The path from `folder` to `file` with forward slashes, unless it is outside. Links stay as they are. */
export function pathBelow(folder: string, file: string): string | undefined {
  const path = relative(folder, file);
  const parts = path.split(sep);
  return parts[0] === '..' || isAbsolute(path) ? undefined : parts.join('/');
}

/**
 * `bids:<dataset>:<path>`, for a sidecar's `Sources`; a file outside the dataset gets a `file:` URL.
 * @param datasetName A key of `DatasetLinks`; empty for the dataset that holds the sidecar.
 */
export function bidsUri(file: string, datasetRoot: string, datasetName = ''): string {
  const path = pathBelow(datasetRoot, file);
  return path === undefined ? pathToFileURL(resolve(file)).href : `bids:${datasetName}:${path}`;
}
