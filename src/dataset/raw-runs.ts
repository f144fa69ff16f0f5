import { basename } from 'node:path';
import { formatEntities, parseBidsName, safeLabel, sortEntities } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { listOf } from '../io/natural-order.js';
import type { FoundFile } from './search.js';

/** The keys of `select.templates` for the files that preprocessing makes itself. */
const OWN_KEYS = ['mask', 'confounds', 'confoundsJson'];

export function checkRawTemplates(templates: Readonly<Record<string, string>>): void {
  const key = OWN_KEYS.find((each) => Object.hasOwn(templates, each));
  if (key === undefined) return;
  throw new BoldhubError('usage', `select.templates.${key} does not apply to raw input.`, {
    remedy:
      'Take it out: preprocessing makes the mask and the confounds table. If the images are preprocessed, set inputType.',
  });
}

/** The label of the `space` entity for images that are registered to this file. */
function templateSpaceOf(file: string): string {
  const { tpl, space } = parseBidsName(file).entities as Partial<Record<string, string>>;
  const stem = basename(file).replace(/\.(nii|hdr|img)(\.gz)?$/i, '');
  return safeLabel('space', space ?? tpl ?? stem) || 'template';
}

/** Adds the template's `space` entity to the images, since their outputs will have it. */
export function inTemplateSpace(bolds: FoundFile[], template: string | undefined): FoundFile[] {
  if (template === undefined) return bolds;
  const space = templateSpaceOf(template);
  return bolds.map((bold) => ({ ...bold, entities: sortEntities({ ...bold.entities, space }) }));
}

const namesOf = (bolds: FoundFile[]) =>
  listOf(
    bolds.map(({ entities }) => formatEntities(entities)),
    4,
  );

/** Leaves out the phase, real and imaginary parts of complex images, and warns of echoes. */
export function magnitudeImages(bolds: FoundFile[], warnings: Set<string>): FoundFile[] {
  const isMagnitude = ({ entities }: FoundFile) => (entities.part ?? 'mag') === 'mag';
  const [kept, others] = [bolds.filter(isMagnitude), bolds.filter((bold) => !isMagnitude(bold))];
  if (kept.length === 0) {
    throw new BoldhubError(
      'nothing-selected',
      `Found no magnitude image, only ${namesOf(others)}.`,
      { file: others[0].path, remedy: 'Select images with part-mag, or with no part entity.' },
    );
  }
  if (others.length > 0) warnings.add(`Left out, not being magnitude images: ${namesOf(others)}.`);
  const echoes = kept.filter(({ entities }) => entities.echo !== undefined);
  if (echoes.length > 0) {
    warnings.add(
      `Echoes are not combined: each is realigned and analysed as a run of its own (${namesOf(echoes)}). Choose one with --bids-filter-file, or combine them with fMRIPrep.`,
    );
  }
  return kept;
}
