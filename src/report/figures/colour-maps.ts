export type Range = readonly [low: number, high: number];

/** `0xRRGGBB` colours at even steps from a scale's low end to its high end. */
export type ColourMap = readonly number[];

export const GREYS: ColourMap = [0x000000, 0xffffff];
/** For signed values on a white page. */
export const BLUE_WHITE_RED: ColourMap = [
  0x123c73, 0x3a84bd, 0xa9cfe5, 0xffffff, 0xf6b799, 0xd0513f, 0x780c24,
];
/** For positive and for negative values over a grey image: both brighten away from zero. */
export const WARM: ColourMap = [0x9c1010, 0xe63b12, 0xfb9a1c, 0xfff45c];
export const COOL: ColourMap = [0x1c2fa0, 0x1e68e6, 0x2fb2f5, 0xa0f5ff];

/** Lines and marks, told apart also with red-green colour blindness. */
export const COLOURS = {
  ink: '#1c2430',
  grey: '#8792a2',
  rule: '#e4e8ed',
  blue: '#1f66a8',
  orange: '#d9770b',
  red: '#c0362c',
  green: '#0b8f72',
  purple: '#8a5cb0',
};

/** The RGB triple at `share` of the way up the map; its ends hold beyond 0 and 1. */
export function colourAt(map: ColourMap, share: number): number[] {
  const position = Math.min(1, Math.max(0, share)) * (map.length - 1);
  const below = Math.min(map.length - 2, Math.floor(position));
  return [16, 8, 0].map((shift) => {
    const [from, to] = [(map[below] >> shift) & 255, (map[below + 1] >> shift) & 255];
    return Math.round(from + (to - from) * (position - below));
  });
}

/** A PNG palette of `count` colours; `colourOf` gets shares from 0 to 1. */
export function paletteOf(count: number, colourOf: (share: number) => number[]): Uint8Array {
  const palette = new Uint8Array(3 * count);
  for (let level = 0; level < count; level++) palette.set(colourOf(level / (count - 1)), 3 * level);
  return palette;
}

/** Which of `count` levels from `low` to `high` is nearest to a value. */
export function levelOf(value: number, low: number, high: number, count: number): number {
  const share = high > low ? (value - low) / (high - low) : 0.5;
  return Math.round(Math.min(1, Math.max(0, share)) * (count - 1));
}
