import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { filesOfImage } from './nifti/header.js';

/** A table with a label image's name, or with that name less its space and resolution. */
export function labelTableBeside(file: string): string | undefined {
  const stem = basename(file).replace(/\.((dlabel\.|dscalar\.)?nii|hdr|img)(\.gz)?$/i, '');
  // The group level's table of clusters has its image's name, but holds no names.
  if (stem.endsWith('_clusters')) return undefined;
  const stems = [
    stem,
    stem.replace(/_(space|res)-[^_]*/g, ''),
    stem.replace(/(^|_)(tpl|space|res)-[^_]*/g, '').replace(/^_/, ''),
  ];
  const names = stems.flatMap((each) => [`${each}.tsv`, `${each}.csv`]);
  return names.map((name) => join(dirname(file), name)).find((path) => existsSync(path));
}

/** The files that a label image is read from: itself, the other half of a pair, and its table. */
export function labelImageFiles(file: string): string[] {
  return [...new Set([file, ...filesOfImage(file), labelTableBeside(file) ?? file])];
}
