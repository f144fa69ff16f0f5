import { selectInPlace } from '../../compute/order-statistic.js';
import { html, type Html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import type { Point } from '../../geometry/affine.js';
import { assertLength, voxelCount, type Grid } from '../../geometry/grid.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import { significant } from '../wording.js';
import { colourBar } from './colour-bar.js';
import { colourAt, COOL, GREYS, levelOf, paletteOf, WARM, type Range } from './colour-maps.js';
import { cutsThrough, samplePlane, spreadCuts, viewOf, type Plane } from './slice-planes.js';
import { FULL_WIDTH, picture, px, rectangle, svg, text } from './svg.js';

export interface SliceBackdrop {
  grid: Grid;
  /** On the whole grid, shown in grey. Without it, the mask is a plain grey shape. */
  background?: ArrayLike<number>;
  /** The slices are cropped to it and spread over it, and the overlay is drawn only inside it. */
  mask?: Mask;
  /** In mm: three cuts through the first point, and an axial one through each of the others. */
  points?: readonly Point[];
}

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

const GREY_LEVELS = 64;
const COLOUR_LEVELS = 96;
const PLAIN_GREY = 28;
const GREY_PALETTE = paletteOf(GREY_LEVELS, (share) => colourAt(GREYS, 0.8 * share));
/** The greys, then the colours of positive values, then those of negative ones. */
const PALETTE = Buffer.concat([
  GREY_PALETTE,
  ...[WARM, COOL].map((map) => paletteOf(COLOUR_LEVELS, (share) => colourAt(map, share))),
]);

const PANEL_WIDTH = FULL_WIDTH - 76;
const GAP = 10;
const TALLEST = 190;

/** The range of the background in the planes, less its outliers. */
export function greyRange(background: ArrayLike<number>, planes: Plane[]): Range {
  const shown: number[] = [];
  for (const { voxels } of planes) {
    for (let at = 0; at < voxels.length; at++) {
      const value = voxels[at] < 0 ? 0 : background[voxels[at]];
      if (value !== 0 && Number.isFinite(value)) shown.push(value);
    }
  }
  if (shown.length === 0) return [0, 1];
  const values = Float64Array.from(shown);
  const [low, high] = [0.02, 0.99].map((share) =>
    selectInPlace(values, Math.floor(share * values.length)),
  );
  return [low - (high - low) / 4, high];
}

/** Makes a function from a value to its place in `PALETTE`, or to 0 if it is not drawn. */
function colouring({ range: [low, high], threshold }: SliceOverlay) {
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

/** Draws over a plane, in its pixels. */
type Annotation = (plane: Plane) => Html;

function drawPanel(planes: Plane[], pngs: Buffer[], panelWidth: number, annotate?: Annotation) {
  const totalMm = planes.reduce((sum, plane) => sum + plane.widthMm, 0);
  const tallestMm = Math.max(...planes.map((plane) => plane.heightMm));
  const scale = Math.min((panelWidth - GAP * (planes.length + 1)) / totalMm, TALLEST / tallestMm);
  const gap = (panelWidth - scale * totalMm) / (planes.length + 1);
  const height = Math.max(120, scale * tallestMm + 46);
  let left = gap;
  const slices = planes.map((plane, at) => {
    const [x, width, tall] = [left, scale * plane.widthMm, scale * plane.heightMm];
    left += width + gap;
    const [start, end] = plane.axis === 0 ? 'PA' : 'LR';
    const position = significant(Number(plane.positionMm.toFixed(1)), 6);
    const y = (height - tall) / 2 - 2;
    const placing = `translate(${px(x)} ${px(y)}) scale(${width / plane.width} ${tall / plane.height})`;
    return html`<g class="slice" fill="#fff">
      ${picture({ x, y, width, height: tall }, pngs[at])}
      ${annotate && html`<g transform="${placing}">${annotate(plane)}</g>`}
      ${text(x + 0.18 * width, 16, start)}${text(x + 0.82 * width, 16, end)}
      ${text(x + width / 2, height - 8, `${'xyz'[plane.axis]} = ${position}`)}
    </g>`;
  });
  return { height, panel: [rectangle({ x: 0, y: 0, width: panelWidth, height }, '#000'), slices] };
}

function drawRow(planes: Plane[], pngs: Buffer[], layer: SliceOverlay): Html {
  const { height, panel } = drawPanel(planes, pngs, PANEL_WIDTH);
  const [low, high] = layer.range;
  const indexOf = colouring(layer);
  const barPalette = paletteOf(256, (share) => {
    const index = indexOf(low + share * (high - low)) || PLAIN_GREY;
    return [PALETTE[3 * index], PALETTE[3 * index + 1], PALETTE[3 * index + 2]];
  });
  const bar = { x: PANEL_WIDTH + 10, y: 8, width: 12, height: height - 16 };
  return svg(FULL_WIDTH, height, `Slices of ${layer.label}`, [
    panel,
    colourBar(bar, barPalette, layer.range, layer.label),
  ]);
}

/**
 * Makes a function that draws any number of maps over the same row of slices. These lie along the
 * world's axes, however the grid is stored or tilted, with the participant's left on the left.
 * Each pixel shows its nearest voxel, so no value is invented.
 */
export function createSlicer(backdrop: SliceBackdrop): (layer: SliceOverlay) => Html {
  const { grid, background, mask, points } = backdrop;
  if (background) assertLength(background, voxelCount(grid));
  const view = viewOf(grid, mask);
  const cuts = points?.length ? cutsThrough(points) : spreadCuts(view);
  const planes = cuts.map((cut) => samplePlane(grid, view, cut));
  const inside = mask && maskVolume(mask);
  const [dark, bright] = background ? greyRange(background, planes) : [0, 1];
  const greyOf = (voxel: number) => {
    if (!background) return inside?.[voxel] === 0 ? 0 : PLAIN_GREY;
    return background[voxel] ? levelOf(background[voxel], dark, bright, GREY_LEVELS) : 0;
  };
  return (layer) => {
    assertLength(layer.overlay, voxelCount(grid));
    const indexOf = colouring(layer);
    const pngs = planes.map(({ width, height, voxels }) => {
      const pixels = new Uint8Array(voxels.length);
      for (let at = 0; at < pixels.length; at++) {
        const voxel = voxels[at];
        if (voxel < 0) continue;
        pixels[at] = (inside?.[voxel] === 0 ? 0 : indexOf(layer.overlay[voxel])) || greyOf(voxel);
      }
      return encodePng(width, height, pixels, PALETTE);
    });
    return drawRow(planes, pngs, layer);
  };
}

/** The borders between a plane's pixels inside a region and those outside it, as a path. */
export function borderPath({ width, height, voxels }: Plane, region: ArrayLike<number>): string {
  const isInside = (x: number, y: number) =>
    x >= 0 && x < width && y >= 0 && y < height && region[voxels[y * width + x]] > 0;
  const stretches = (length: number, isBorder: (at: number) => boolean) => {
    const found: [number, number][] = [];
    for (let at = 0; at < length; at++) {
      if (!isBorder(at)) continue;
      if (at > 0 && isBorder(at - 1)) found[found.length - 1][1]++;
      else found.push([at, 1]);
    }
    return found;
  };
  let path = '';
  for (let y = 0; y <= height; y++)
    for (const [x, length] of stretches(width, (x) => isInside(x, y) !== isInside(x, y - 1)))
      path += `M${x} ${y}h${length}`;
  for (let x = 0; x <= width; x++)
    for (const [y, length] of stretches(height, (y) => isInside(x, y) !== isInside(x - 1, y)))
      path += `M${x} ${y}v${length}`;
  return path;
}

/** A row of slices of a whole image, with the outline of a mask. */
export function outlineFigure(mask: Mask, background: ArrayLike<number>, label: string): Html {
  const { grid } = mask;
  assertLength(background, voxelCount(grid));
  const view = viewOf(grid);
  const planes = spreadCuts(viewOf(grid, mask)).map((cut) => samplePlane(grid, view, cut));
  const [dark, bright] = greyRange(background, planes);
  const pngs = planes.map(({ width, height, voxels }) => {
    const pixels = Uint8Array.from(voxels, (voxel) =>
      background[voxel] ? levelOf(background[voxel], Math.max(0, dark), bright, GREY_LEVELS) : 0,
    );
    return encodePng(width, height, pixels, GREY_PALETTE);
  });
  const region = maskVolume(mask);
  const outline = (plane: Plane) =>
    html`<path
      d="${borderPath(plane, region)}"
      fill="none"
      stroke="#ff5a36"
      vector-effect="non-scaling-stroke"
    />`;
  const { height, panel } = drawPanel(planes, pngs, FULL_WIDTH, outline);
  return svg(FULL_WIDTH, height, label, panel);
}
