import { BoldhubError } from '../errors/boldhub-error.js';
import type { Atlas } from '../geometry/parcellation.js';
import { readLabelImage, type LabelImage } from './label-image.js';

/** The limit on an image's labels: each becomes a seed, with a map of its own for every run. */
const MOST_LABELS = 2500;
/** With fewer values than this, an image is not taken for a scale. */
const FEWEST_LEVELS = 5;

/** Makes the errors about a seed's image. A problem goes on from "The image of the seed NAME". */
export const seedImageRefusal = (name: string, file: string) => (problem: string, remedy: string) =>
  new BoldhubError('invalid-data', `The image of the seed ${name} ${problem}`, { file, remedy });

/** Reads a mask or a label image. NaN is outside, as 0 is. */
export async function readSeedImage(name: string, file: string): Promise<LabelImage> {
  const refuse = seedImageRefusal(name, file);
  const image = await readLabelImage(file, (value) =>
    refuse(
      `holds ${value}; expected whole numbers from 0.`,
      'Threshold a map of probabilities or statistics into a mask. Resample labels by nearest neighbour.',
    ),
  );
  const { labels } = image;
  if (labels.length === 0) {
    throw /_clusters\./.test(file)
      ? refuse('has no cluster: none survived in that test.', 'Take another contrast, or a sphere.')
      : refuse('is empty: no voxel is set.', 'Give an image that is above 0 inside the seed.');
  }
  if (labels.length > MOST_LABELS)
    throw refuse(`has ${labels.length} labels; expected at most ${MOST_LABELS}.`, 'Give a mask.');
  return image;
}

/**
 * Whether whole numbers are the levels of a scale, such as per cent. A region's voxels mostly touch
 * their own label, but those of a level mostly touch other levels.
 */
export function looksGraded({ grid: { shape, surface }, values, labels }: Atlas): boolean {
  if (surface || labels.length < FEWEST_LEVELS) return false;
  const balances = new Map(labels.map((label) => [label, 0]));
  const add = (label: number, amount: number) =>
    balances.set(label, (balances.get(label) ?? 0) + amount);
  const strides = [1, shape[0], shape[0] * shape[1]];
  values.forEach((label, voxel) => {
    for (let axis = 0; axis < 3 && label > 0; axis++) {
      const isLast = Math.floor(voxel / strides[axis]) % shape[axis] === shape[axis] - 1;
      const other = isLast ? 0 : values[voxel + strides[axis]];
      // A label's balance is negative if under a third of its contacts are with itself. Such a
      // contact counts for both of its voxels, and each weighs 2 against another label's 1.
      if (other === label) add(label, 4);
      else if (other > 0) for (const each of [label, other]) add(each, -1);
    }
  });
  return 2 * [...balances.values()].filter((balance) => balance < 0).length > labels.length;
}
