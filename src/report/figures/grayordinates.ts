import { html } from '../../formats/html.js';
import { applyAffine, invertAffine, type Point } from '../../geometry/affine.js';
import { assertLength, voxelCount } from '../../geometry/grid.js';
import { fillGrid, maskWhere } from '../../geometry/mask.js';
import type { Surface } from '../../geometry/surface.js';
import { createCortexPanel } from './cortex-panel.js';
import { PANEL_WIDTH, type SliceOverlay } from './overlay-colours.js';
import { createSlicePanel, type Panel, type SliceBackdrop } from './slice-panel.js';
import { partsOf, type SurfaceParts } from './surface-parts.js';
import { px, rectangle, text } from './svg.js';

const LINE_HEIGHT = 24;
/** The colour bar needs this much. */
const LEAST_HEIGHT = 72;

function createSubcortexPanel(
  { grid, rows }: NonNullable<SurfaceParts['subcortex']>,
  { background, points }: SliceBackdrop,
): (layer: SliceOverlay) => Panel {
  const mask = maskWhere(grid, (voxel) => rows[voxel] >= 0);
  const spread = (values: ArrayLike<number>) =>
    fillGrid(
      mask,
      new Float32Array(mask.voxels.length).map((_, at) => values[rows[mask.voxels[at]]]),
    );
  const [nx, ny] = grid.shape;
  const isInside = (point: Point) => {
    const [i, j, k] = applyAffine(invertAffine(grid.affine), point).map(Math.round);
    return i >= 0 && i < nx && j >= 0 && j < ny && rows[i + nx * (j + ny * k)] >= 0;
  };
  const draw = createSlicePanel({
    grid,
    mask,
    background: background && spread(background),
    points: points?.filter(isInside),
  });
  return (layer) => draw({ ...layer, overlay: spread(layer.overlay) });
}

/** Makes a function that draws the cortex, the subcortex below it, and a line on anything else. */
export function createGrayordinatePanel(
  backdrop: SliceBackdrop,
  surface: Surface,
): (layer: SliceOverlay) => Panel {
  const { grid, mask, background } = backdrop;
  if (background) assertLength(background, voxelCount(grid));
  const { hemispheres, subcortex, omissions } = partsOf(surface, mask);
  const bands = [
    ...(hemispheres.length > 0 ? [createCortexPanel(hemispheres)] : []),
    ...(subcortex ? [createSubcortexPanel(subcortex, backdrop)] : []),
    ...omissions.map((sentence) => (): Panel => ({
      height: LINE_HEIGHT,
      panel: html`<g fill="#fff">${text(PANEL_WIDTH / 2, 16, sentence)}</g>`,
    })),
  ];
  return (layer) => {
    assertLength(layer.overlay, voxelCount(grid));
    let top = 0;
    const stacked = bands.map((draw) => {
      const { height, panel } = draw(layer);
      top += height;
      return html`<g transform="translate(0 ${px(top - height)})">${panel}</g>`;
    });
    const height = Math.max(LEAST_HEIGHT, top);
    return {
      height,
      panel: [rectangle({ x: 0, y: 0, width: PANEL_WIDTH, height }, '#000'), stacked],
    };
  };
}
