import { selectInPlace } from '../../compute/order-statistic.js';
import { html, type Content, type Html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import type { Point } from '../../geometry/affine.js';
import { assertLength, voxelCount, type Grid } from '../../geometry/grid.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import { significant } from '../wording.js';
import { levelOf, type Range } from './colour-maps.js';
import {
  colouring,
  GREY_LEVELS,
  PALETTE,
  PANEL_WIDTH,
  PLAIN_GREY,
  type SliceOverlay,
} from './overlay-colours.js';
import { cutsThrough, samplePlane, spreadCuts, viewOf, type Plane } from './slice-planes.js';
import { picture, px, rectangle, text } from './svg.js';

export interface SliceBackdrop {
  grid: Grid;
  /** On the whole grid, shown in grey. Without it, the mask is a plain grey shape. */
  background?: ArrayLike<number>;
  /** The slices are cropped to it and spread over it, and the overlay is drawn only inside it. */
  mask?: Mask;
  /** In mm: three cuts through the first point, and an axial one through each of the others. */
  points?: readonly Point[];
}

/** A black band of a figure, drawn from the top left. */
export interface Panel {
  height: number;
  panel: Content;
}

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

/** Draws over a plane, in its pixels. */
type Annotation = (plane: Plane) => Html;

export function drawPanel(
  planes: Plane[],
  pngs: Buffer[],
  panelWidth: number,
  annotate?: Annotation,
): Panel {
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

/**
 * Makes a function that draws any number of maps over the same row of slices. These lie along the
 * world's axes, however the grid is stored or tilted, with the participant's left on the left.
 * Each pixel shows its nearest voxel, so no value is invented.
 */
export function createSlicePanel(backdrop: SliceBackdrop): (layer: SliceOverlay) => Panel {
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
    return drawPanel(planes, pngs, PANEL_WIDTH);
  };
}
