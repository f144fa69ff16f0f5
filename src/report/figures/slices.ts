import { html, type Html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import { assertLength, voxelCount } from '../../geometry/grid.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import { levelOf } from './colour-maps.js';
import { createGrayordinatePanel } from './grayordinates.js';
import { GREY_LEVELS, GREY_PALETTE, overlayBar, type SliceOverlay } from './overlay-colours.js';
import { createSlicePanel, drawPanel, greyRange, type SliceBackdrop } from './slice-panel.js';
import { samplePlane, spreadCuts, viewOf, type Plane } from './slice-planes.js';
import { FULL_WIDTH, svg } from './svg.js';

export type { SliceBackdrop, SliceOverlay };

/**
 * Makes a function that draws any number of maps over the same backdrop, each with a colour bar:
 * a row of slices of a volume, or the cortex and the subcortex of grayordinates.
 */
export function createSlicer(backdrop: SliceBackdrop): (layer: SliceOverlay) => Html {
  const { surface } = backdrop.grid;
  const draw = surface ? createGrayordinatePanel(backdrop, surface) : createSlicePanel(backdrop);
  return (layer) => {
    const { height, panel } = draw(layer);
    const label = `${surface ? 'Views' : 'Slices'} of ${layer.label}`;
    return svg(FULL_WIDTH, height, label, [panel, overlayBar(layer, height)]);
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
