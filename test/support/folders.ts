import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';

const made = [];

export const removeTemporaryFolders = () =>
  made.splice(0).forEach((folder) => rmSync(folder, { recursive: true, force: true }));

/** A folder that lasts for this test file, holding `files` (relative path → content). */
export function temporaryFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'boldhub-test-'));
  made.push(folder);
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

/** The relative paths of all files below a folder, sorted. */
export function listFiles(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();
}

/** A path in the reference data, which only `test/reference` may use. */
export const referenceData = (...parts) =>
  join(import.meta.dirname, '../../../shared/data', ...parts);
