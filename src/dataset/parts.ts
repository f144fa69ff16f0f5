// Images that hold only a part of an acquisition: one echo, or one part of complex values.
import type { InputKind } from '../bids/dataset-path.js';
import { formatEntities } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { listOf } from '../io/natural-order.js';
import type { FoundFile } from './search.js';

const namesOf = (bolds: FoundFile[]) =>
  listOf(
    bolds.map(({ entities }) => formatEntities(entities)),
    4,
  );

/** Leaves out the phase, real and imaginary parts of complex images, and warns of echoes. */
export function magnitudeImages(bolds: FoundFile[], kind: InputKind, warnings: Set<string>) {
  const isMagnitude = ({ entities }: FoundFile) => (entities.part ?? 'mag') === 'mag';
  const [kept, others] = [bolds.filter(isMagnitude), bolds.filter((bold) => !isMagnitude(bold))];
  if (kept.length === 0) {
    const problem = `Found no magnitude image, only ${namesOf(others)}.`;
    const remedy = 'Select images with part-mag, or with no part entity.';
    if (kind === 'raw')
      throw new BoldhubError('nothing-selected', problem, { file: others[0].path, remedy });
    warnings.add(`${problem} Their maps are not of the BOLD signal. ${remedy}`);
    return others;
  }
  if (others.length > 0) warnings.add(`Left out, not being magnitude images: ${namesOf(others)}.`);
  const echoes = kept.filter(({ entities }) => entities.echo !== undefined);
  if (echoes.length > 0) {
    warnings.add(
      `Echoes are not combined: each is ${kind === 'raw' ? 'realigned and ' : ''}analysed as a run of its own (${namesOf(echoes)}). Choose one with --bids-filter-file, or combine them with fMRIPrep.`,
    );
  }
  return kept;
}
