import { formatEntities, omitEntities, type Entities } from '../bids/entities.js';
import { listOf } from '../io/natural-order.js';
import type { FoundFile } from './search.js';

/** C-PAC puts the name of the regressors that it removed in `reg`, or `Off` for none. */
export const isRegressed = ({ reg = 'Off' }: Entities): boolean => reg !== 'Off';

/** Leaves out the denoised versions of images that are also there without denoising. */
export function preferUnregressed(bolds: FoundFile[], warnings: Set<string>): FoundFile[] {
  const source = ({ entities }: FoundFile) => formatEntities(omitEntities(entities, ['reg']));
  const plain = new Set(bolds.filter(({ entities }) => !isRegressed(entities)).map(source));
  const isSpare = (bold: FoundFile) => isRegressed(bold.entities) && plain.has(source(bold));
  const names = bolds.filter(isSpare).map(({ entities }) => formatEntities(entities));
  if (names.length > 0) {
    warnings.add(
      `Left out, being denoised versions of other selected images: ${listOf(names, 4)}. To analyse them, choose a reg in --bids-filter-file.`,
    );
  }
  return bolds.filter((bold) => !isSpare(bold));
}
