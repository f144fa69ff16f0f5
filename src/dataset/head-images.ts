import { formatEntities, omitEntities } from '../bids/entities.js';
import { isStandardSpace } from '../bids/spaces.js';
import { listOf } from '../io/natural-order.js';
import type { FoundFile } from './search.js';
import { IMAGE_ENTITIES } from './templates.js';

const isHead = ({ desc }: FoundFile) => desc === 'head';

/**
 * C-PAC's `desc-head` image, which has the skull, serves only where an acquisition has no other.
 * @param bySpace The user has chosen the spaces, so each of them is looked at alone.
 */
export function withoutSpareHeads(bolds: FoundFile[], bySpace: boolean, warnings: Set<string>) {
  const ignored = IMAGE_ENTITIES.filter((entity) => !bySpace || entity !== 'space');
  const source = ({ entities }: FoundFile) => formatEntities(omitEntities(entities, ignored));
  const served = new Set(bolds.filter((bold) => !isHead(bold)).map(source));
  const kept = bolds.filter((bold) => !isHead(bold) || !served.has(source(bold)));
  const standardSpaces = (files: FoundFile[]) =>
    files.map(({ entities }) => entities.space).filter(isStandardSpace);
  const unused = standardSpaces(bolds);
  if (unused.length > 0 && standardSpaces(kept).length === 0) {
    warnings.add(
      `The desc-head images in ${listOf(unused)} were left out in favour of the desc-preproc images, which are in no standard space. To analyse them, give --space.`,
    );
  }
  return kept;
}
