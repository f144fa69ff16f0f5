import { join } from 'node:path';
import type { RunFiles } from '../../dataset/find-runs.js';
import { bidsPlacer } from '../../io/sink/bids-sink.js';
import { distinctCopies, type SinkCopy } from '../../io/sink/plan.js';
import type { RenamingRules } from '../../io/sink/rules.js';
import { endingOf, extensionOf, keyOf, product, sidecarKeyOf, type Product } from '../product.js';

/** A dataset to write to, and the user's rules for the paths in it. */
export interface Destination {
  datasetDir: string;
  rules: RenamingRules;
  /** Sets a group model's outputs apart from those of other models. */
  modelName?: string;
}

/** Outputs that are published together and share a record: those of a run, or of a group analysis. */
export interface OutputSet extends Destination {
  recordName: string;
  /** Their folder below the dataset. */
  folder: string;
  /** The entities that their names start with. */
  prefix: string;
}

/** A run's part of its participant's page. */
export const RUN_SECTION = product('report', 'section', 'report');

export function runOutputSet(
  { name, entities: { sub, ses } }: RunFiles,
  destination: Destination,
): OutputSet {
  const folder = `sub-${sub}/${ses === undefined ? '' : `ses-${ses}/`}func`;
  return { ...destination, recordName: name, folder, prefix: name };
}

/** Applies the user's rules. A message names a file by where it would be without them. */
function placer({ datasetDir, rules }: Destination) {
  const place = bidsPlacer(datasetDir, rules);
  return (bidsPaths: string[]) =>
    place(
      bidsPaths.map((path) => join(datasetDir, path)),
      bidsPaths,
    );
}

/** The path of each product and each sidecar before the user's rules, by its key in the record. */
export function bidsPathsOf(products: readonly { product: Product }[], set: OutputSet) {
  const paths = new Map<string, string>();
  for (const { product: each } of products) {
    const isSection = each.kind === 'section';
    const folder = isSection ? `${set.folder.split('/')[0]}/figures` : set.folder;
    const stem = `${folder}/${[set.prefix, endingOf(each)].filter(Boolean).join('_')}`;
    paths.set(keyOf(each), stem + extensionOf(each));
    if (!isSection) paths.set(sidecarKeyOf(each), `${stem}.json`);
  }
  return paths;
}

/** Where each product and each sidecar goes, by its key in the record. It does not touch the disk. */
export function planOutputs(
  products: readonly { product: Product }[],
  set: OutputSet,
): Map<string, SinkCopy> {
  const paths = bidsPathsOf(products, set);
  const copies = placer(set)([...paths.values()]);
  distinctCopies(copies);
  return new Map([...paths.keys()].map((key, index) => [key, copies[index]]));
}

export const destinationsOf = (outputs: Map<string, SinkCopy>) =>
  [...outputs.values()].map(({ destination }) => destination);

export const participantPageOf = (label: string, destination: Destination) =>
  placer(destination)([`sub-${label}.html`])[0].destination;

export const groupPageName = (modelName?: string) =>
  modelName ? `group-${modelName}.html` : 'group.html';

export const groupPageOf = (destination: Destination) =>
  placer(destination)([groupPageName(destination.modelName)])[0].destination;
