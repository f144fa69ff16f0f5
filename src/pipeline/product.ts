import { join } from 'node:path';
import { formatEntities, type Entities } from '../bids/entities.js';
import type { Surface } from '../geometry/surface.js';

const EXTENSIONS = {
  image: '.nii.gz',
  series: '.nii.gz',
  labels: '.nii.gz',
  parcelSeries: '.ptseries.nii',
  table: '.tsv',
  matrix: '.mat',
  picture: '.png',
  text: '.txt',
  /** A run's part of its participant's page. It alone has no sidecar. */
  section: '.html',
};

/** What the images of grayordinates are published as. Their keys and work files keep the volumes' extension. */
const SURFACE_EXTENSIONS: Record<Surface['format'], Partial<typeof EXTENSIONS>> = {
  cifti: { image: '.dscalar.nii', series: '.dtseries.nii', labels: '.dlabel.nii' },
  gifti: { image: '.func.gii', series: '.func.gii', labels: '.label.gii' },
};

/** An output. This value is its identity: its paths and its key in a record are made from it. */
export interface Product {
  /** Unique among the products of a run, but for those that share a sidecar. Records store it. */
  id: string;
  /** These entities follow the run's own in the file name, in this order. */
  entities: Entities;
  suffix: string;
  kind: keyof typeof EXTENSIONS;
  /** It is not in the outputs' space, so its name lacks that. */
  isNative?: true;
  /** The folder that it has in place of `func`. */
  datatype?: 'fmap';
}

export type Sidecar = Record<string, unknown>;

export const product = (
  id: string,
  kind: Product['kind'],
  suffix: string,
  entities: Entities = {},
): Product => ({ id, entities, suffix, kind });

/** A product that a job means to publish, and how to describe it once the work is done. */
export interface PlannedProduct<Results> {
  product: Product;
  sidecar?: (results: Results) => Sidecar;
  /** Its step may find that there is nothing to write. */
  isOptional?: true;
}

/** Makes a function that plans a product whose sidecar has its own fields and then these common ones. */
export const describing =
  <Results>(commonFields: (results: Results) => Sidecar) =>
  (each: Product, ownFields: (results: Results) => Sidecar): PlannedProduct<Results> => ({
    product: each,
    sidecar: (results) => ({ ...ownFields(results), ...commonFields(results) }),
  });

/** A product that a step has written. */
export interface WrittenProduct {
  product: Product;
  file: string;
}

export const extensionOf = ({ kind }: Product, format?: Surface['format']) =>
  (format && SURFACE_EXTENSIONS[format][kind]) ?? EXTENSIONS[kind];

/** Whether a product is published as a file for each hemisphere. */
export const isSplit = ({ kind }: Product, format?: Surface['format']) =>
  format === 'gifti' && kind in SURFACE_EXTENSIONS.gifti;

/** The key of a product in a run's record, which is also its name in the work folder. */
export const keyOf = (each: Product) => each.id + extensionOf(each);
/** The key of its right hemisphere. The left one has the product's own. */
export const rightKeyOf = ({ id }: Product) => `${id}.right.gii`;
export const sidecarKeyOf = ({ id }: Product) => `${id}.json`;

/** The end of a product's name, without the extension, such as `desc-mean_boldref`. */
export const endingOf = ({ entities, suffix }: Product) =>
  [formatEntities(entities), suffix].filter(Boolean).join('_');

/** Hands out the files that a step writes its products to, and keeps the list of them. */
export function productFiles(directory: string) {
  const products: WrittenProduct[] = [];
  const fileOf = (each: Product) => {
    const file = join(directory, keyOf(each));
    products.push({ product: each, file });
    return file;
  };
  return { products, fileOf };
}

/** The file that was written for a product, if one was. */
export const writtenFile = (written: readonly WrittenProduct[], wanted: Product) =>
  written.find((each) => keyOf(each.product) === keyOf(wanted))?.file;

/** A column of a table, as a BIDS sidecar describes it. */
export const column = (Description: string, Units?: string) => ({ Description, Units });
