import { html, trusted, type Content, type Html } from '../../formats/html.js';
import { pngDataUri } from '../../formats/png.js';
import { COLOURS } from './colour-maps.js';

/** Widths at which a unit of a figure is a pixel of the page. */
export const FULL_WIDTH = 960;
export const HALF_WIDTH = 466;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A coordinate, rounded to what can be seen. */
export const px = (value: number) => Math.round(value * 10) / 10;

/** Styled by attributes and free of ids, so that a drawing can be copied out of its page. */
export const svg = (width: number, height: number, label: string, content: Content): Html =>
  html`<svg
    xmlns="http://www.w3.org/2000/svg"
    viewBox="0 0 ${px(width)} ${px(height)}"
    role="img"
    aria-label="${label}"
    font-family="Helvetica, Arial, sans-serif"
    font-size="12"
    fill="${COLOURS.ink}"
  >
    ${content}
  </svg>`;

export const text = (x: number, y: number, content: Content, anchor = 'middle') =>
  html`<text x="${px(x)}" y="${px(y)}" text-anchor="${anchor}">${content}</text>`;

const placed = ({ x, y, width, height }: Box) =>
  html`x="${px(x)}" y="${px(y)}" width="${px(width)}" height="${px(height)}"`;

export const rectangle = (box: Box, fill: string, stroke = 'none') =>
  html`<rect ${placed(box)} fill="${fill}" stroke="${stroke}" />`;

/** A PNG stretched over a box. Its pixels stay sharp, unless it is to be shrunk. */
export const picture = (box: Box, png: Buffer, scaling: 'pixelated' | 'auto' = 'pixelated') =>
  html`<image
    ${placed(box)}
    preserveAspectRatio="none"
    style="image-rendering:${scaling}"
    href="${trusted(pngDataUri(png))}"
  />`;
