import { basename } from 'node:path';
import {
  isBidsName,
  omitEntities,
  parseBidsName,
  safeLabel,
  shortName,
  sortEntities,
  type Entities,
} from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Surface } from '../geometry/surface.js';
import type { FileMatch, LocalFolder } from '../io/local-folder.js';
import { compareNaturally } from '../io/natural-order.js';
import { fillTemplate, type Fields } from '../io/template/fill.js';
import { fieldsOf, parseTemplate } from '../io/template/parse.js';

export interface FoundFile {
  path: string;
  /** All its entities but `desc`, which tells kinds of file apart and not runs. */
  entities: Entities;
  desc?: string;
  /** The `{subject}` field as the path spells it. */
  subjectText?: string;
  /** Entities that the template spells out, as in `label-GM`: a BOLD image need not have them. */
  fixed: readonly string[];
  /** The image is in HCP's folders, where its companions have names of their own. */
  isHcp?: boolean;
  /** Set if the file is a run on the surface. */
  surface?: Surface['format'];
  /** The right hemisphere of a GIFTI run, whose left one is `path`. */
  rightPath?: string;
  /** Why the file is no whole run. */
  problem?: BoldhubError;
}

export interface Search {
  folder: LocalFolder;
  templates: readonly string[];
  /** Whether the template is the user's, whose files need not have BIDS names. */
  custom: boolean;
}

export async function matchAll(folder: LocalFolder, template: string, fields: Fields = {}) {
  const matches = await folder.find(fillTemplate(template, fields, true));
  return matches.sort((a, b) => compareNaturally(a.path, b.path));
}

/** The entities of a participant's file with a BIDS name. fMRIPrep 1.0 has `_bold_` among them. */
function nameEntities(path: string): Entities | undefined {
  const name = basename(path).replace('_bold_', '_');
  if (!name.startsWith('sub-') || !isBidsName(name)) return undefined;
  const { variant, ...others } = parseBidsName(name).entities;
  const isOld = name !== basename(path);
  return variant !== undefined && isOld
    ? { ...others, desc: variant }
    : parseBidsName(name).entities;
}

/** `{subject}`, `{sub}` and Nipype's customary `{subject_id}` all stand for `sub`. */
export function fieldEntity(field: string): string {
  const name = field.replace(/_(id|label)$/, '').toLowerCase();
  return shortName(name.replace(/[^a-z0-9]/g, '').replace(/^(?![a-z])/, 'x'));
}

/** Takes the entities from a file's BIDS name, and any that the name lacks from the template's fields. */
function entitiesOf({ path, texts }: FileMatch, named: Entities = {}): Entities {
  const added: Entities = {};
  for (const [field, text] of Object.entries(texts)) {
    const entity = fieldEntity(field);
    if (Object.hasOwn(named, entity)) continue;
    added[entity] = safeLabel(entity, text);
    if (added[entity] !== '') continue;
    throw new BoldhubError(
      'invalid-data',
      `{${field}} is "${text}", which cannot be a BIDS label.`,
      { file: path, remedy: 'Rename it with Latin letters or digits, or narrow the template.' },
    );
  }
  return Object.keys(added).length === 0 ? named : sortEntities({ ...named, ...added });
}

/** Whether a label can be put in for `{subject}` as it is. */
function takesSubject(template: string): boolean {
  const uses = fieldsOf(parseTemplate(template)).filter(({ name }) => name === 'subject');
  return uses.length > 0 && uses.every(({ spec, conversion }) => !spec.length && !conversion);
}

/**
 * The files that a key's templates match, with their entities.
 * @param subjects Values of `{subject}` to keep to, so that other folders are not read.
 */
export async function searchFiles(
  { folder, templates, custom }: Search,
  subjects: readonly string[] | undefined,
  warnings: Set<string>,
): Promise<FoundFile[]> {
  const found = new Map<string, FoundFile>();
  for (const template of templates) {
    const spelled = basename(template).matchAll(/(?<=^|[_*])([a-z]+)-[a-zA-Z0-9+]+(?=_)/g);
    const fixed = [...spelled].map(([, entity]) => entity);
    for (const subject of subjects && takesSubject(template) ? subjects : [undefined]) {
      for (const match of await matchAll(folder, template, { subject })) {
        const { path } = match;
        const named = nameEntities(path);
        if (!named && !custom) {
          warnings.add(`${path}: Left out, since its name is not made of key-label entities.`);
          continue;
        }
        const texts = subject === undefined ? match.texts : { subject, ...match.texts };
        const all = entitiesOf({ ...match, texts }, named);
        // C-PAC's masks say `space-bold` where its images have no `space`.
        const entities = omitEntities(all, all.space === 'bold' ? ['desc', 'space'] : ['desc']);
        found.set(path, { path, entities, desc: all.desc, subjectText: texts.subject, fixed });
      }
    }
  }
  return [...found.values()];
}
