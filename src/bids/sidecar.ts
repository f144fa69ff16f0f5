import { readdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { BoldhubError } from '../errors/boldhub-error.js';
import { whileReading } from '../formats/file-errors.js';
import { readJsonObject } from '../formats/json.js';
import { pathBelow } from './dataset-path.js';
import { isBidsName, parseBidsName, type Entities } from './entities.js';

export interface Metadata {
  values: Record<string, unknown>;
  /** The sidecars that were read, from the most general to the most specific. */
  files: string[];
}

interface Sidecar {
  file: string;
  entities: Entities;
}

/** The path of a file's own sidecar: `a.nii.gz`, `a.dtseries.nii` and `a.func.gii` give `a.json`. */
export function sidecarPath(file: string): string {
  return `${file.replace(/(\.dtseries\.nii|\.func\.gii|\.[a-zA-Z0-9]+)?(\.gz)?$/, '')}.json`;
}

const isSubset = (part: Entities, whole: Entities) =>
  Object.entries(part).every(([entity, label]) => whole[entity] === label);

async function applicableSidecars(
  folder: string,
  file: string,
  ending = '.json',
): Promise<Sidecar[]> {
  const names = await whileReading(folder, () => readdir(folder));
  const target = parseBidsName(file);
  const inherits = isBidsName(file);
  // fMRIPrep 20.2 gave a CIFTI file a second sidecar.
  const second = /^(.*\.dtseries)\.nii(\.gz)?$/.exec(file)?.[1].concat(ending);
  const applies = (name: string) => {
    if (join(folder, name) === second) return true;
    if (join(folder, name) === sidecarPath(file).replace(/\.json$/, ending)) return true;
    if (!inherits || !name.endsWith(ending) || !isBidsName(name)) return false;
    const { entities, suffix, extension } = parseBidsName(name);
    return extension === ending && suffix === target.suffix && isSubset(entities, target.entities);
  };
  return names
    .filter(applies)
    .sort()
    .map((name) => ({ file: join(folder, name), entities: parseBidsName(name).entities }))
    .sort((a, b) => Object.keys(a.entities).length - Object.keys(b.entities).length);
}

function foldersDownTo(target: string, datasetRoot: string): string[] {
  const below = pathBelow(datasetRoot, dirname(target));
  const folders = [below === undefined ? dirname(target) : resolve(datasetRoot)];
  for (const name of below ? below.split('/') : []) {
    folders.push(join(folders[folders.length - 1], name));
  }
  return folders;
}

/** The most specific `.tsv` that applies to a file by the inheritance principle. */
export async function inheritedTable(file: string, datasetRoot: string) {
  const target = resolve(file);
  for (const folder of foldersDownTo(target, datasetRoot).reverse()) {
    const table = (await applicableSidecars(folder, target, '.tsv')).at(-1);
    if (table) return table.file;
  }
  return undefined;
}

/**
 * A file's metadata by the BIDS inheritance principle. A name that is not BIDS has only the
 * sidecar of the same stem.
 *
 * BIDS allows one applicable sidecar per folder, but fMRIPrep writes several (with and without
 * `space`). The one with more entities wins; a disagreement that this does not settle is an error.
 */
export async function readMetadata(file: string, datasetRoot: string): Promise<Metadata> {
  const target = resolve(file);
  const files: string[] = [];
  const claims = new Map<string, (Sidecar & { value: unknown })[]>();
  for (const folder of foldersDownTo(target, datasetRoot)) {
    for (const sidecar of await applicableSidecars(folder, target)) {
      files.push(sidecar.file);
      for (const [key, value] of Object.entries(await readJsonObject(sidecar.file))) {
        const rivals = (claims.get(key) ?? []).filter(
          (claim) => dirname(claim.file) === folder && !isSubset(claim.entities, sidecar.entities),
        );
        claims.set(key, [{ ...sidecar, value }, ...rivals]);
      }
    }
  }

  const values = [...claims].map(([key, [claim, ...rivals]]): [string, unknown] => {
    const rival = rivals.find(({ value }) => !isDeepStrictEqual(value, claim.value));
    if (rival === undefined) return [key, claim.value];
    throw new BoldhubError(
      'invalid-data',
      `Two sidecars apply equally and disagree on ${key}: ${rival.file} and ${claim.file}.`,
      { file: target, remedy: `Put the right value in ${basename(sidecarPath(target))}.` },
    );
  });
  return { values: Object.fromEntries(values), files };
}
