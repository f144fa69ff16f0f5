import { basename } from 'node:path';
import { parseBidsName, safeLabel, sortEntities } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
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
export function inTemplateSpace(
  bolds: FoundFile[],
  { template, outputSpace }: { template?: string; outputSpace?: string },
): FoundFile[] {
  const space = template === undefined ? outputSpace : templateSpaceOf(template);
  if (space === undefined) return bolds;
  return bolds.map((bold) => ({ ...bold, entities: sortEntities({ ...bold.entities, space }) }));
}
