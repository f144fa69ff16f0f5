// What a run's sidecars say of how its outputs were made.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { NODES_MASK } from '../../features/centrality/products.js';
import { isMapping, readJsonObject } from '../../formats/json.js';
import type { Product, Sidecar } from '../../pipeline/product.js';
import { outputOf, sidecarFileOf, type RunOutputs } from './find-outputs.js';

export const fieldsOf = (value: unknown): Sidecar => (isMapping(value) ? value : {});

export const textsOf = (value: unknown): string[] =>
  Array.isArray(value) ? value.filter((each) => typeof each === 'string') : [];

/** The sidecar of one of the run's outputs, if it has both. */
export async function sidecarOf(run: RunOutputs, each: Product): Promise<Sidecar | undefined> {
  const output = outputOf(run, each);
  const file = output && sidecarFileOf(run, each, output);
  return file && existsSync(file) ? readJsonObject(file) : undefined;
}

/** The file name in a `file:` or `bids:` address. Folders change with the machine and the mount. */
export const fileNameOf = (uri: string) =>
  basename(uri.startsWith('file:') ? decodeURIComponent(uri) : uri.replace(/^bids:[^:]*:/, ''));

/** The address of the run's --mask; null if it had none, and undefined if that is not recorded. */
export async function maskUriOf(run: RunOutputs): Promise<string | null | undefined> {
  const sidecar = await sidecarOf(run, NODES_MASK);
  if (!sidecar) return undefined;
  return sidecar.Type === 'ROI' ? textsOf(sidecar.Sources).at(-1) : null;
}
