import { basename } from 'node:path';

/** Labels by short entity name, in the order of the file name: `{ sub: '01', task: 'rest' }`. */
export type Entities = Record<string, string>;

export interface BidsName {
  entities: Entities;
  /** Empty when the name ends in an entity. */
  suffix: string;
  /** From the first dot on, as in `.nii.gz`. */
  extension: string;
}

/** The entities of BIDS 1.11, in the order that names must have. */
export const ENTITY_ORDER: readonly string[] = (
  'sub tpl ses cohort sample task tracksys acq nuc voi ce trc stain rec dir run mod echo flip ' +
  'inv mt part proc hemi space split recording chunk atlas seg scale res den label desc'
).split(' ');

/** The names that PyBIDS and the BIDS schema spell out. */
const LONG_NAMES = new Map([
  ['sub', 'subject'],
  ['tpl', 'template'],
  ['ses', 'session'],
  ['acq', 'acquisition'],
  ['nuc', 'nucleus'],
  ['voi', 'volume'],
  ['ce', 'ceagent'],
  ['trc', 'tracer'],
  ['rec', 'reconstruction'],
  ['dir', 'direction'],
  ['mod', 'modality'],
  ['inv', 'inversion'],
  ['mt', 'mtransfer'],
  ['proc', 'processing'],
  ['hemi', 'hemisphere'],
  ['seg', 'segmentation'],
  ['res', 'resolution'],
  ['den', 'density'],
  ['desc', 'description'],
]);
const SHORT_NAMES = new Map([...LONG_NAMES].map(([short, long]) => [long, short]));

/** `res` is a label in BIDS, but fMRIPrep writes both `res-2` and `res-02`. */
const NUMBERED = new Set(['run', 'echo', 'flip', 'inv', 'split', 'chunk', 'res']);

export const longName = (entity: string): string => LONG_NAMES.get(entity) ?? entity;
export const shortName = (entity: string): string => SHORT_NAMES.get(entity) ?? entity;

/** Reads any entities, known or not. Parts that are not `key-label` are passed over. */
export function parseBidsName(fileName: string): BidsName {
  const name = basename(fileName);
  const dot = name.includes('.') ? name.indexOf('.') : name.length;
  const parts = name.slice(0, dot).split('_');
  const pairs = parts.map((part) => /^([a-zA-Z][a-zA-Z0-9]*)-(.+)$/.exec(part));
  return {
    entities: Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[2]]] : []))),
    suffix: pairs.at(-1) ? '' : parts[parts.length - 1],
    extension: name.slice(dot),
  };
}

/** Whether a name is distinct entities, a suffix and an extension, so that parsing loses nothing. */
export function isBidsName(fileName: string): boolean {
  const name = basename(fileName);
  return (
    /^([a-zA-Z][a-zA-Z0-9]*-[a-zA-Z0-9+]+_)*[a-zA-Z0-9]+(\.[a-zA-Z0-9]+)*$/.test(name) &&
    Object.keys(parseBidsName(name).entities).length === name.split('_').length - 1
  );
}

/** `sub-01_task-rest`, in the order given. */
export function formatEntities(entities: Entities): string {
  return Object.entries(entities)
    .map(([entity, label]) => `${entity}-${label}`)
    .join('_');
}

/** The same entities in BIDS order; those that BIDS does not know go before `space`. */
export function sortEntities(entities: Entities): Entities {
  const rank = (entity: string) =>
    ENTITY_ORDER.includes(entity)
      ? ENTITY_ORDER.indexOf(entity)
      : ENTITY_ORDER.indexOf('space') - 0.5;
  return Object.fromEntries(Object.entries(entities).sort(([a], [b]) => rank(a) - rank(b)));
}

export function omitEntities(entities: Entities, omitted: readonly string[]): Entities {
  return Object.fromEntries(Object.entries(entities).filter(([key]) => !omitted.includes(key)));
}

/** A label as typed, without its optional prefix: `sub-01` and `01` both give `01`. */
export function normalizeLabel(entity: string, label: string): string {
  const trimmed = label.trim();
  return trimmed.startsWith(`${entity}-`) ? trimmed.slice(entity.length + 1) : trimmed;
}

/** Any text as a label: no prefix, no accents, only BIDS' characters. It may come out empty. */
export function safeLabel(entity: string, text: string): string {
  return normalizeLabel(entity, text)
    .normalize('NFKD')
    .replace(/[^a-zA-Z0-9+]/g, '');
}

/** Equality of labels; `run-1` equals `run-01`, but `sub-1` is not `sub-01`. */
export function sameLabel(entity: string, a: string, b: string): boolean {
  const unpadded = (label: string) => label.replace(/^0+(?=\d+$)/, '');
  return a === b || (NUMBERED.has(entity) && unpadded(a) === unpadded(b));
}
