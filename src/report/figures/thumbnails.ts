import type { Html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import type { Mask } from '../../geometry/mask.js';
import { colourAt, COOL, GREYS, levelOf, paletteOf, WARM } from './colour-maps.js';
import { samplePlane, spreadCuts, viewOf, type Cut, type View } from './slice-planes.js';
import { greyRange } from './slice-panel.js';
import { picture, rectangle, type Box } from './svg.js';

/** Few levels and pixels, so that hundreds of pictures stay small. */
const LEVELS = 5;
const MOST_PIXELS = 64;
const GAP_PIXELS = 2;
const PALETTE = Buffer.concat([
  Uint8Array.of(0, 0, 0),
  paletteOf(LEVELS, (share) => colourAt(GREYS, 0.2 + 0.45 * share)),
  ...[WARM, COOL].map((map) => paletteOf(LEVELS, (share) => colourAt(map, 0.2 + 0.8 * share))),
]);

/** The same box in square pixels. */
function coarseView(view: View): View {
  const stepMm = Math.max(
    Math.min(...view.map((ruler) => ruler.stepMm)),
    ...view.map((ruler) => (ruler.count * ruler.stepMm) / MOST_PIXELS),
  );
  return view.map((ruler) => ({
    firstMm: ruler.firstMm,
    stepMm,
    count: Math.max(1, Math.round((ruler.count * ruler.stepMm) / stepMm)),
  }));
}

export interface Thumbnails {
  cuts: Cut[];
  /** Draws a value for each row of the mask. 0 is not drawn; colours span the magnitudes `weakest` to `strongest`. */
  draw(box: Box, valueAt: (row: number) => number, weakest: number, strongest: number): Html[];
}

/** Small strips of the same slices through a mask, over a background on its whole grid. */
export function createThumbnails(mask: Mask, background: ArrayLike<number>): Thumbnails {
  const view = viewOf(mask.grid, mask);
  const cuts = spreadCuts(view);
  const planes = cuts.map((cut) => samplePlane(mask.grid, coarseView(view), cut));
  const [dark, bright] = greyRange(background, planes);
  const width = planes.reduce((sum, plane) => sum + plane.width + GAP_PIXELS, GAP_PIXELS);
  const height = Math.max(...planes.map((plane) => plane.height));
  const rowOf = new Int32Array(background.length).fill(-1);
  mask.voxels.forEach((voxel, row) => (rowOf[voxel] = row));
  const rows = new Int32Array(width * height).fill(-1);
  const greys = new Uint8Array(rows.length);
  let left = GAP_PIXELS;
  for (const plane of planes) {
    const top = (height - plane.height) >> 1;
    plane.voxels.forEach((voxel, at) => {
      if (voxel < 0 || rowOf[voxel] < 0) return;
      const pixel = (top + Math.floor(at / plane.width)) * width + left + (at % plane.width);
      rows[pixel] = rowOf[voxel];
      greys[pixel] = 1 + levelOf(background[voxel], dark, bright, LEVELS);
    });
    left += plane.width + GAP_PIXELS;
  }
  return {
    cuts,
    draw(box, valueAt, weakest, strongest) {
      const pixels = greys.slice();
      for (let pixel = 0; pixel < pixels.length; pixel++) {
        const value = rows[pixel] < 0 ? 0 : valueAt(rows[pixel]);
        if (!value) continue;
        const level = levelOf(Math.abs(value), weakest, strongest, LEVELS);
        pixels[pixel] = 1 + (value > 0 ? LEVELS : 2 * LEVELS) + level;
      }
      const scale = Math.min(box.width / width, box.height / height);
      const fitted = {
        x: box.x + (box.width - scale * width) / 2,
        y: box.y + (box.height - scale * height) / 2,
        width: scale * width,
        height: scale * height,
      };
      return [rectangle(box, '#000'), picture(fitted, encodePng(width, height, pixels, PALETTE))];
    },
  };
}
