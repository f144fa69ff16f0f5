import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject, writeJson } from '../../formats/json.js';

type Description = Record<string, unknown>;

const FILE_NAME = 'dataset_description.json';
const PACKAGE_ROOT = join(import.meta.dirname, '../../..');

function generator({ GeneratedBy }: Description): Description | undefined {
  return Array.isArray(GeneratedBy) ? (GeneratedBy[0] as Description | undefined) : undefined;
}

async function describe(fields: Readonly<Description>): Promise<Description> {
  const template = await readJsonObject(join(PACKAGE_ROOT, FILE_NAME));
  const { version } = await readJsonObject(join(PACKAGE_ROOT, 'package.json'));
  return { ...template, GeneratedBy: [{ ...generator(template), Version: version }], ...fields };
}

/** Refuses a folder that holds raw data or another program's dataset. It writes nothing. */
export async function checkOutputDataset(
  directory: string,
  fields: Readonly<Description> = {},
): Promise<void> {
  const file = resolve(directory, FILE_NAME);
  if (!existsSync(file)) return;
  const theirs = generator(await readJsonObject(file))?.Name;
  if (theirs === generator(await describe(fields))?.Name) return;
  const maker = typeof theirs === 'string' ? `made by ${theirs}` : 'that was not made here';
  throw new BoldhubError('cannot-create', `The output folder holds a dataset ${maker}.`, {
    file,
    remedy: 'Choose an output folder of its own, such as derivatives/boldhub.',
  });
}

/**
 * Writes a derivative dataset's description and returns its path. Several jobs may do so at once:
 * the file is replaced whole, and its content depends on nothing but `fields` and the version.
 * @param fields BIDS keys that add to or replace the template's, such as `DatasetLinks`.
 */
export async function writeDatasetDescription(
  directory: string,
  fields: Readonly<Description> = {},
): Promise<string> {
  const file = resolve(directory, FILE_NAME);
  await checkOutputDataset(directory, fields);
  await writeJson(file, await describe(fields));
  return file;
}
