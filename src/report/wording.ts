import type { Grid } from '../geometry/grid.js';

/** `a`, `a and b`, `a, b and c`. */
export const listed = (items: readonly string[]) =>
  items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');

/** A name of at most so many characters, with an ellipsis for the rest. */
export const shortened = (name: string, longest: number) =>
  name.length > longest ? `${name.slice(0, longest - 1)}…` : name;

const withMinus = (text: string) => text.replace(/^-(?=[0.]*$)/, '').replace(/^-/, '−');

/** With so many decimals and a true minus sign; `n/a` for what is not known. */
export const fixed = (value: number | null | undefined, decimals: number) =>
  typeof value === 'number' && Number.isFinite(value) ? withMinus(value.toFixed(decimals)) : 'n/a';

/** With at most so many significant digits, and no trailing zeros. */
export const significant = (value: number | null | undefined, digits = 3) =>
  typeof value === 'number' && Number.isFinite(value)
    ? withMinus(String(Number(value.toPrecision(digits))))
    : 'n/a';

/** A whole number with commas. `toLocaleString` would load locale data, which takes milliseconds. */
export const grouped = (count: number) => fixed(count, 0).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (noun: string) => (noun === 'vertex' ? 'vertices' : `${noun}s`);

export const capitalised = (words: string) => words.charAt(0).toUpperCase() + words.slice(1);

/** `1 volume`, `1,200 volumes`. */
export const counted = (count: number, noun: string) =>
  `${grouped(count)} ${count === 1 ? noun : plural(noun)}`;

/** What a map on this grid has a value for. */
export function nounOf({ surface }: Grid): 'voxel' | 'vertex' | 'grayordinate' {
  if (!surface) return 'voxel';
  const hasVoxels = surface.models.some(({ vertexCount }) => vertexCount === undefined);
  return hasVoxels ? 'grayordinate' : 'vertex';
}

/** `left thalamus` for CIFTI's `THALAMUS_LEFT`. */
export const structureName = (structure: string) =>
  structure
    .toLowerCase()
    .replace(/^(.+)_(left|right)$/, '$2 $1')
    .replaceAll('_', ' ');
