// Which of a run's outputs the group level reads.
import { basename } from 'node:path';
import { parseBidsName } from '../bids/entities.js';
import { mapProduct, NODES_MASK } from '../features/centrality/products.js';
import { OUTLIERS_TABLE } from '../features/denoise/products.js';
import { atlasProducts } from '../features/parcels/products.js';
import { QC_TABLE } from '../features/quality/products.js';
import { MEAN_IMAGE } from '../features/read/products.js';
import { MEASURES } from '../methods/measures.js';
import {
  endingOf,
  extensionOf,
  keyOf,
  rightKeyOf,
  sidecarKeyOf,
  type Product,
} from '../pipeline/product.js';

const SCORED_MAPS = MEASURES.flatMap((measure) => [
  mapProduct(measure, 'zstd'),
  mapProduct(measure, 'smZstd'),
]);

const OPTIONAL = [OUTLIERS_TABLE, ...MEASURES.map((measure) => mapProduct(measure))];

const keysOf = (each: Product) => [keyOf(each), rightKeyOf(each), sidecarKeyOf(each)];

/** A run takes part without these. */
export const OPTIONAL_KEYS = OPTIONAL.flatMap(keysOf);

function productsRead(atlas: string | undefined): Product[] {
  if (atlas === undefined) return [QC_TABLE, MEAN_IMAGE, NODES_MASK, ...SCORED_MAPS, ...OPTIONAL];
  const { correlation, centrality } = atlasProducts(atlas);
  return [correlation, centrality];
}

/** The atlas that a key of a record belongs to, if any. */
export const atlasOfKey = (key: string): string | undefined => parseBidsName(key).entities.atlas;

export const isReadByGroup = (key: string) =>
  productsRead(atlasOfKey(key)).some((each) => keysOf(each).includes(key));

/**
 * Finds the run and the key of a file that the group level reads, if it has its standard name.
 * This is only for outputs that were moved away from their record.
 */
export function recogniseOutput(path: string): { run: string; key: string } | undefined {
  const name = basename(path);
  for (const each of productsRead(parseBidsName(name).entities.atlas)) {
    for (const [extension, key] of [
      ...([undefined, 'cifti', 'gifti'] as const).map((format) => [
        extensionOf(each, format),
        /_hemi-R_.*\.gii$/.test(name) ? rightKeyOf(each) : keyOf(each),
      ]),
      ['.json', sidecarKeyOf(each)],
    ]) {
      const ending = `_${endingOf(each)}${extension}`;
      if (!name.endsWith(ending)) continue;
      const run = name.slice(0, -ending.length);
      return { run: name.endsWith('.gii') ? run.replace(/_hemi-[LR]/, '') : run, key };
    }
  }
  return undefined;
}
