// Which images BIDS links to a run as its field maps.
import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { isBidsName, parseBidsName, type BidsName } from '../bids/entities.js';
import { readMetadata } from '../bids/sidecar.js';
import { whileReading } from '../formats/file-errors.js';
import { compareNaturally } from '../io/natural-order.js';

export interface DescribedImage extends BidsName {
  file: string;
  metadata: Record<string, unknown>;
}

export interface Links {
  /** The images of each identifier that the run names, or else those that name the run. */
  groups: DescribedImage[][];
  /** The identifiers that the run names and no image has. */
  unknown: string[];
  /** All of the participant's images that were looked at. Magnitudes need no link of their own. */
  images: DescribedImage[];
}

const NIFTI = /\.nii(\.gz)?$/;

const stringsOf = (value: unknown) =>
  [value].flat().filter((each): each is string => typeof each === 'string' && each !== '');

const namesIn = async (folder: string) =>
  (await whileReading(folder, () => readdir(folder))).sort(compareNaturally);

export async function describeImage(file: string, root: string): Promise<DescribedImage> {
  return { file, ...parseBidsName(file), metadata: (await readMetadata(file, root)).values };
}

async function imagesBelow(
  folder: string,
  datatypes: string[],
  root: string,
): Promise<DescribedImage[]> {
  const images: DescribedImage[] = [];
  for (const name of await namesIn(folder)) {
    const path = join(folder, name);
    if (/^ses-[^_.]+$/.test(name)) images.push(...(await imagesBelow(path, datatypes, root)));
    if (!datatypes.includes(name)) continue;
    for (const each of await namesIn(path)) {
      if (!NIFTI.test(each) || !isBidsName(each) || /_part-(phase|real|imag)_/.test(each)) continue;
      images.push(await describeImage(join(path, each), root));
    }
  }
  return images;
}

/** `B0FieldSource` comes before `IntendedFor`, which may be a BIDS URI or a path from the participant's folder. */
export async function fieldMapLinks(run: DescribedImage, root: string): Promise<Links> {
  const participant = resolve(root, `sub-${run.entities.sub}`);
  const sources = stringsOf(run.metadata.B0FieldSource);
  const images = resolve(run.file).startsWith(`${participant}/`)
    ? await imagesBelow(participant, sources.length > 0 ? ['fmap', 'func'] : ['fmap'], root)
    : [];
  const named = sources.map((source) =>
    images.filter(({ metadata }) => stringsOf(metadata.B0FieldIdentifier).includes(source)),
  );
  const unknown = sources.filter((_, at) => named[at].length === 0);
  if (unknown.length < sources.length) return { groups: named, unknown, images };

  const isRun = (target: string) =>
    (target.startsWith('bids::')
      ? resolve(root, `./${target.slice('bids::'.length)}`)
      : join(participant, target)
    ).replace(NIFTI, '') === resolve(run.file).replace(NIFTI, '');
  const intended = images.filter(({ metadata }) => stringsOf(metadata.IntendedFor).some(isRun));
  return { groups: intended.length > 0 ? [intended] : [], unknown, images };
}
