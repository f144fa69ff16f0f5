import { composeAffines, type Affine } from '../../geometry/affine.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import type { Volume } from '../preprocess/registration/pyramid.js';
import { pull } from './pull.js';

/** Of flattened images, in which tissue is near 1. */
const [SCALP, EMPTY] = [0.7, 0.05];
/** A T1 has been stripped if more than this share of the template's scalp is empty in it. */
const MOST_EMPTY = 0.8;

export function withoutScalp({ grid, values }: Volume, brain: Mask): Volume {
  const kept = pull({ grid: brain.grid, values: Float32Array.from(maskVolume(brain)) }, grid);
  return { grid, values: values.map((value, at) => value * kept[at]) };
}

/** The template, stripped if the T1 is: a scalp with no match would draw the brain's edge outwards. */
export function dressedLike(t1: Volume, template: Volume, brain: Mask, toT1: Affine): Volume {
  const { grid, values } = template;
  const stripped = withoutScalp(template, brain);
  const seen = pull(t1, { shape: grid.shape, affine: composeAffines(toT1, grid.affine) });
  const scalp = seen.filter((_, at) => values[at] - stripped.values[at] > SCALP);
  const empty = scalp.filter((value) => value < EMPTY);
  return empty.length > MOST_EMPTY * scalp.length ? stripped : template;
}
