import { existsSync } from 'node:fs';
import { BoldhubError } from '../errors/boldhub-error.js';
import { isMapping } from '../formats/json.js';
import type { SeedSource } from '../geometry/seeds.js';

const IMAGE = /^(.+\.(?:(?:nii|gii|hdr|img)(?:\.gz)?|tsv))(?::(\d+))?$/is;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** A larger sphere is most of the brain, and more likely a coordinate in the radius's place. */
const LARGEST_RADIUS_MM = 50;

const refuse = (problem: string, remedy: string) => new BoldhubError('usage', problem, { remedy });

/** Reads `x,y,z,radius`, `FILE` or `FILE:label`. */
function parseSeed(name: string, text: string): SeedSource {
  const [, file, label] = IMAGE.exec(text) ?? [];
  if (file) return { name, file, label: label === undefined ? undefined : Number(label) };
  // Papers print a true minus sign.
  const cells = text.split(',').map((cell) => cell.trim().replace('−', '-'));
  const [x, y, z, radiusMm] = cells.map(Number);
  if (cells.length !== 4 || !cells.every((cell) => DECIMAL.test(cell) && isFinite(Number(cell)))) {
    throw refuse(
      `the seed ${name} is "${text}", but expected x,y,z,radius or an image file.`,
      `Write it as ${name}=0,-52,26,6 (in mm), ${name}=mask.nii.gz or ${name}=atlas.nii.gz:3.`,
    );
  }
  if (radiusMm > 0 && radiusMm <= LARGEST_RADIUS_MM) return { name, centreMm: [x, y, z], radiusMm };
  throw refuse(
    `the seed ${name} has the radius ${radiusMm}, but expected above 0 and at most ${LARGEST_RADIUS_MM} mm.`,
    'Give the radius last.',
  );
}

/** The seeds of the checked setting, in its order. */
export const seedSources = (seeds: Readonly<Record<string, string>> = {}) =>
  Object.entries(seeds).map(([name, text]) => parseSeed(name, text));

/** A table of clusters stands for the image beside it. */
function imageOf(file: string): string {
  const named = (extension: string) => file.replace(/\.tsv$/i, extension);
  const left = named('.label.gii').replace(/(?=space-[^/]*$)/, 'hemi-L_');
  return [named('.dlabel.nii'), left].find((each) => existsSync(each)) ?? named('.nii.gz');
}

function entriesOf(value: unknown): [string, unknown][] {
  if (isMapping(value)) return Object.entries(value);
  return [value].flat().map((item) => {
    const [, name, text] = (typeof item === 'string' && /^([^=]*)=(.*)$/s.exec(item)) || [];
    if (name !== undefined) return [name, text];
    throw refuse(
      `found ${JSON.stringify(item)}, but expected NAME=x,y,z,radius or NAME=FILE.`,
      'Name each seed, as in pcc=0,-52,26,6. Random numbers are seeded by --random-seed.',
    );
  });
}

/**
 * Checks a mapping of seeds, or a list of `NAME=SEED`. The result can be checked again, from any
 * folder, and gives the same; so a Slurm job's config holds it as it is.
 */
export function checkSeeds(value: unknown, absolute: (path: string) => string) {
  const seeds: Record<string, string> = {};
  for (const [name, given] of entriesOf(value)) {
    if (!/^[a-zA-Z0-9]+$/.test(name))
      throw refuse(`a seed is named "${name}", but expected letters and digits.`, 'Rename it.');
    const twin = Object.keys(seeds).find((each) => each.toLowerCase() === name.toLowerCase());
    if (twin !== undefined)
      throw refuse(
        `two seeds are named ${twin} and ${name}.`,
        'Let them differ in more than case.',
      );
    const text = Array.isArray(given) ? given.join(',') : given;
    const seed = parseSeed(name, typeof text === 'string' ? text.trim() : JSON.stringify(text));
    seeds[name] =
      'file' in seed
        ? imageOf(absolute(seed.file)) + (seed.label === undefined ? '' : `:${seed.label}`)
        : [...seed.centreMm, seed.radiusMm].join(',');
  }
  if (Object.keys(seeds).length > 0) return seeds;
  throw refuse('found no seed.', 'Give one, or leave the setting out.');
}
