import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { readJsonObject, writeJson } from '../../formats/json.js';
import type { S3Folder, S3Object } from '../../io/s3/folder.js';
import { transferEach } from '../../io/s3/transfers.js';

/** The paths of all files below a folder. */
export const filesBelow = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .flatMap(({ parentPath, name }) => pathBelow(folder, join(parentPath, name)) ?? []);

/** Changes whenever the file is written or replaced. */
export function stampOf(file: string): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}

/** Makes `folder` hold these objects and nothing else. What an earlier job fetched is kept if current. */
export async function mirror(remote: S3Folder, objects: S3Object[], folder: string): Promise<void> {
  const indexFile = `${folder}.json`;
  const index = existsSync(indexFile) ? await readJsonObject(indexFile) : {};
  mkdirSync(folder, { recursive: true });
  const wanted = new Set(objects.map(({ path }) => path));
  for (const path of filesBelow(folder)) if (!wanted.has(path)) rmSync(join(folder, path));
  const versionOf = ({ path, etag }: S3Object) => `${etag} ${stampOf(join(folder, path))}`;
  const missing = objects.filter((each) => !each.etag || index[each.path] !== versionOf(each));
  try {
    await transferEach(missing, async (object) => {
      await remote.download(object, folder);
      index[object.path] = versionOf(object);
    });
  } finally {
    await writeJson(indexFile, index);
  }
}
