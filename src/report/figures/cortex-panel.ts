import { html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import { inflate } from './inflate.js';
import { rasterise } from './mesh-raster.js';
import { colouring, PALETTE, PANEL_WIDTH, type SliceOverlay } from './overlay-colours.js';
import type { Panel } from './slice-panel.js';
import type { CortexPart } from './surface-parts.js';
import { picture, rectangle, text } from './svg.js';

const [VIEW_WIDTH, TALLEST] = [208, 170];
/** Pixels of a picture to a unit of the figure. */
const DETAIL = 1.5;
/** Places in `PALETTE`. Cortex with data is always lighter than cortex without. */
export const [NO_DATA_GREY, DARKEST_GREY, LIGHTEST_GREY] = [15, 20, 62];

/** From left to right. Seen from the left, anterior is on the left. */
const viewsOf = (part: CortexPart) =>
  (part.side === 'Left' ? ['lateral', 'medial'] : ['medial', 'lateral']).map((aspect, at) => ({
    ...part,
    label: `${part.side} ${aspect}`,
    isFromLeft: at === 0,
  }));

/** Makes a function that draws any number of maps on each inflated hemisphere, from both sides. */
export function createCortexPanel(hemispheres: CortexPart[]): (layer: SliceOverlay) => Panel {
  const [longestMm, tallestMm] = [1, 2].map((axis) =>
    Math.max(1, ...hemispheres.map(({ mesh }) => inflate(mesh).sizeMm[axis])),
  );
  const scale = Math.min((VIEW_WIDTH - 2) / longestMm, TALLEST / tallestMm);
  const tall = 2 * Math.ceil((scale * tallestMm) / 2) + 2;
  const camera = {
    elevation: 0,
    width: DETAIL * VIEW_WIDTH,
    height: DETAIL * tall,
    pixelsPerMm: DETAIL * scale,
  };
  const views = hemispheres.flatMap(viewsOf).map(({ mesh, rows, label, isFromLeft }) => {
    const { vertices, shades } = rasterise(inflate(mesh), {
      ...camera,
      azimuth: isFromLeft ? Math.PI : 0,
    });
    const shown = vertices.map((vertex) => (vertex < 0 ? -1 : rows[vertex]));
    const greys = new Uint8Array(shown.length).map((_, at) => {
      if (shown[at] < 0) return vertices[at] < 0 ? 0 : NO_DATA_GREY;
      // Every second level only, which makes longer runs and a smaller file.
      return DARKEST_GREY + 2 * Math.round((shades[at] * (LIGHTEST_GREY - DARKEST_GREY)) / 2);
    });
    return { label, ends: isFromLeft ? 'AP' : 'PA', shown, greys };
  });
  const height = tall + 46;
  const gap = (PANEL_WIDTH - views.length * VIEW_WIDTH) / (views.length + 1);
  return (layer) => {
    const indexOf = colouring(layer);
    const drawn = views.map(({ label, ends, shown, greys }, place) => {
      const pixels = greys.slice();
      for (let at = 0; at < pixels.length; at++)
        if (shown[at] >= 0) pixels[at] = indexOf(layer.overlay[shown[at]]) || greys[at];
      const png = encodePng(camera.width, camera.height, pixels, PALETTE);
      const x = gap + place * (VIEW_WIDTH + gap);
      return html`<g class="cortex" fill="#fff">
        ${picture({ x, y: 21, width: VIEW_WIDTH, height: tall }, png, 'auto')}
        ${text(x + 0.1 * VIEW_WIDTH, 16, ends[0])}${text(x + 0.9 * VIEW_WIDTH, 16, ends[1])}
        ${text(x + VIEW_WIDTH / 2, height - 8, label)}
      </g>`;
    });
    return {
      height,
      panel: [rectangle({ x: 0, y: 0, width: PANEL_WIDTH, height }, '#000'), drawn],
    };
  };
}
