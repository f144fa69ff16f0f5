import type { BoldhubError } from '../errors/boldhub-error.js';
import { readImageMap, type ImageHeader } from '../formats/image.js';
import type { Atlas } from '../geometry/parcellation.js';

export type LabelImage = Atlas & { header: ImageHeader };

/** Reads an image of whole numbers from 0; NaN counts as 0. `errorFor` words the refusal of any other value. */
export async function readLabelImage(
  file: string,
  errorFor: (value: number) => BoldhubError,
): Promise<LabelImage> {
  const { header, values } = await readImageMap(file);
  const labels = new Set<number>();
  values.forEach((value, voxel) => {
    const label = (values[voxel] = Math.round(value) || 0);
    if (label < 0 || label === Infinity || Math.abs(label - value) > 1e-3)
      throw errorFor(Number(value.toPrecision(6)));
    if (label > 0) labels.add(label);
  });
  return { header, grid: header.grid, values, labels: [...labels].sort((a, b) => a - b) };
}
