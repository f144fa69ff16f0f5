import type { Html } from '../../formats/html.js';
import { colourBar } from './colour-bar.js';
import { colourAt, COOL, GREYS, levelOf, paletteOf, WARM, type Range } from './colour-maps.js';
import { FULL_WIDTH } from './svg.js';

export interface SliceOverlay {
  /** On the whole grid. NaN is not drawn. */
  overlay: ArrayLike<number>;
  /** Of the colour bar; values beyond it get the colours of its ends. */
  range: Range;
  /** If given, 0 and values of a smaller magnitude are not drawn. */
  threshold?: number;
  /** The colour bar's, such as `z`. */
  label: string;
}

export const GREY_LEVELS = 64;
const COLOUR_LEVELS = 96;
export const PLAIN_GREY = 28;
export const GREY_PALETTE = paletteOf(GREY_LEVELS, (share) => colourAt(GREYS, 0.8 * share));
/** The greys, then the colours of positive values, then those of negative ones. */
export const PALETTE = Buffer.concat([
  GREY_PALETTE,
  ...[WARM, COOL].map((map) => paletteOf(COLOUR_LEVELS, (share) => colourAt(map, share))),
]);

/** What the colour bar leaves for the pictures. */
export const PANEL_WIDTH = FULL_WIDTH - 76;

/** Makes a function from a value to its place in `PALETTE`, or to 0 if it is not drawn. */
export function colouring({ range: [low, high], threshold }: SliceOverlay) {
  const weakest = Math.max(threshold ?? 0, low, -high);
  const strongest = Math.max(-low, high);
  return (value: number) => {
    if (Number.isNaN(value)) return 0;
    if (threshold !== undefined && (value === 0 || Math.abs(value) < threshold)) return 0;
    const held = Math.min(high, Math.max(low, value));
    const level = levelOf(Math.abs(held), weakest, strongest, COLOUR_LEVELS);
    return GREY_LEVELS + (value < 0 ? COLOUR_LEVELS : 0) + level;
  };
}

/** The colour bar to the right of a panel of this height. */
export function overlayBar(layer: SliceOverlay, height: number): Html {
  const [low, high] = layer.range;
  const indexOf = colouring(layer);
  const barPalette = paletteOf(256, (share) => {
    const index = indexOf(low + share * (high - low)) || PLAIN_GREY;
    return [PALETTE[3 * index], PALETTE[3 * index + 1], PALETTE[3 * index + 2]];
  });
  const bar = { x: PANEL_WIDTH + 10, y: 8, width: 12, height: height - 16 };
  return colourBar(bar, barPalette, layer.range, layer.label);
}
