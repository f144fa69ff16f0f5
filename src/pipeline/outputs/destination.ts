import { join } from 'node:path';
import { formatEntities } from '../../bids/entities.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { rightHemisphereOf } from '../../formats/gifti/hemispheres.js';
import type { Hemisphere, Surface } from '../../geometry/surface.js';
import { bidsPlacer } from '../../io/sink/bids-sink.js';
import { distinctCopies, type SinkCopy } from '../../io/sink/plan.js';
import type { RenamingRules } from '../../io/sink/rules.js';
import {
  endingOf,
  extensionOf,
  isSplit,
  keyOf,
  product,
  rightKeyOf,
  sidecarKeyOf,
  type Product,
} from '../product.js';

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
  /** Absent for volumes. */
  format?: Surface['format'];
}

/** A run's part of its participant's page. */
export const RUN_SECTION = product('report', 'section', 'report');

export function runOutputSet(
  { name, entities, header, isAnatomy }: OpenedRun,
  destination: Destination,
): OutputSet {
  const { sub, ses } = entities;
  const folder = `sub-${sub}/${ses === undefined ? '' : `ses-${ses}/`}${isAnatomy ? 'anat' : 'func'}`;
  return {
    ...destination,
    recordName: name,
    folder,
    prefix: isAnatomy ? formatEntities(entities) : name,
    format: header.grid.surface?.format,
  };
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

/** BIDS puts `hemi` before the space and the density. */
function withHemisphere(prefix: string, side: Hemisphere): string {
  const parts = prefix.split('_').filter(Boolean);
  const at = parts.findIndex((part) => /^(space|res|den)-/.test(part));
  return parts.toSpliced(at < 0 ? parts.length : at, 0, `hemi-${side}`).join('_');
}

/** The path of each product and each sidecar before the user's rules, by its key in the record. */
export function bidsPathsOf(products: readonly { product: Product }[], set: OutputSet) {
  const paths = new Map<string, string>();
  for (const { product: each } of products) {
    const isSection = each.kind === 'section';
    const folder = isSection
      ? `${set.folder.split('/')[0]}/figures`
      : set.folder.replace(/func$/, (own) => each.datatype ?? own);
    const start = each.isNative ? set.prefix.replace(/_(space|res)-[^_]+/g, '') : set.prefix;
    const pathOf = (prefix: string, extension = extensionOf(each, set.format)) =>
      `${folder}/${[prefix, endingOf(each)].filter(Boolean).join('_')}${extension}`;
    if (isSplit(each, set.format)) {
      paths.set(keyOf(each), pathOf(withHemisphere(start, 'L')));
      paths.set(rightKeyOf(each), pathOf(withHemisphere(start, 'R')));
    } else paths.set(keyOf(each), pathOf(start));
    // By the inheritance principle, the two hemispheres share a sidecar.
    if (!isSection) paths.set(sidecarKeyOf(each), pathOf(start, '.json'));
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
  const outputs = new Map([...paths.keys()].map((key, index) => [key, copies[index]]));
  for (const { product: each } of products) {
    const [left, right] = [keyOf(each), rightKeyOf(each)].map(
      (key) => outputs.get(key)?.destination,
    );
    if (isSplit(each, set.format) && left && rightHemisphereOf(left) !== right)
      throw new BoldhubError(
        'usage',
        `The sink rules name two hemispheres ${left} and ${right}, by which they cannot be paired.`,
        {
          remedy:
            'Keep hemi-L and hemi-R, or .L. and .R., as the only difference between their paths.',
        },
      );
  }
  return outputs;
}

export const destinationsOf = (outputs: Map<string, SinkCopy>) =>
  [...outputs.values()].map(({ destination }) => destination);

export const participantPageOf = (label: string, destination: Destination) =>
  placer(destination)([`sub-${label}.html`])[0].destination;

export const groupPageName = (modelName?: string) =>
  modelName ? `group-${modelName}.html` : 'group.html';

export const groupPageOf = (destination: Destination) =>
  placer(destination)([groupPageName(destination.modelName)])[0].destination;
