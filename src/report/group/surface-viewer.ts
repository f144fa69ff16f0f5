import { html, type Content } from '../../formats/html.js';
import { applyAffine } from '../../geometry/affine.js';
import { voxelCount, voxelIndices, voxelSizesMm, axisDirections } from '../../geometry/grid.js';
import { maskWhere, type Mask } from '../../geometry/mask.js';
import type { Mesh } from '../../geometry/surface.js';
import { DARKEST_GREY, LIGHTEST_GREY, NO_DATA_GREY } from '../figures/cortex-panel.js';
import { inflate } from '../figures/inflate.js';
import { GREY_LEVELS, PALETTE, PLAIN_GREY } from '../figures/overlay-colours.js';
import { partsOf, type SurfaceParts } from '../figures/surface-parts.js';
import { analysesOf, describeMap, placeOf, viewerControls, type ViewerMap } from './viewer.js';
import { pack } from './volumes.js';

const STEPS_PER_MM = 100;

/** Whole numbers, each as its difference from the third before it, which compresses well. */
function packNumbers(values: ArrayLike<number>, scale = 1): string {
  const whole = new Int32Array(values.length).map((_, at) => Math.round(scale * values[at]));
  return pack(
    new Uint8Array(whole.map((value, at) => value - (at < 3 ? 0 : whole[at - 3])).buffer),
  );
}

function packMesh(mesh: Mesh): string {
  const { verticesMm, triangles, relief } = inflate(mesh);
  return [packNumbers(verticesMm, STEPS_PER_MM), packNumbers(triangles), pack(relief)].join(' ');
}

/** Each voxel's centre, and its size along the world's axes. */
function packSubcortex(
  { grid, rows }: NonNullable<SurfaceParts['subcortex']>,
  positions: Int32Array,
) {
  const { voxels } = maskWhere(grid, (voxel) => rows[voxel] >= 0);
  const centresMm = [...voxels].flatMap((voxel) =>
    applyAffine(grid.affine, voxelIndices(grid, voxel)),
  );
  const sizesMm = voxelSizesMm(grid);
  const voxelMm = [...sizesMm];
  axisDirections(grid).forEach(({ worldAxis }, axis) => (voxelMm[worldAxis] = sizesMm[axis]));
  return {
    voxelMm,
    centres: packNumbers(centresMm, STEPS_PER_MM),
    positions: packNumbers(voxels.map((voxel) => positions[rows[voxel]])),
  };
}

/** What the maps of an analysis share. Adds to `meshes` those that it does not hold yet. */
function packParts(mask: Mask, meshes: string[]) {
  const { surface } = mask.grid;
  if (!surface) throw new RangeError('The mask is not of grayordinates.');
  const { hemispheres, subcortex, omissions } = partsOf(surface, mask);
  // A map holds only the mask's rows.
  const positions = new Int32Array(voxelCount(mask.grid));
  mask.voxels.forEach((row, at) => (positions[row] = at));
  return {
    omissions,
    subcortex: subcortex && packSubcortex(subcortex, positions),
    hemispheres: hemispheres.map(({ structure, side, mesh, rows }) => {
      const packed = packMesh(mesh);
      if (!meshes.includes(packed)) meshes.push(packed);
      return {
        structure,
        side,
        mesh: meshes.indexOf(packed),
        positions: packNumbers(rows.map((row) => (row < 0 ? -1 : positions[row]))),
      };
    }),
  };
}

/** Hidden until browser/surface-viewer.js has found that it can run. */
export function surfaceViewerSection(maps: readonly ViewerMap[]): Content {
  const analyses = analysesOf(maps);
  const meshes: string[] = [];
  const data = {
    stepsPerMm: STEPS_PER_MM,
    palette: PALETTE.toString('base64'),
    greys: {
      count: GREY_LEVELS,
      plain: PLAIN_GREY,
      noData: NO_DATA_GREY,
      darkest: DARKEST_GREY,
      lightest: LIGHTEST_GREY,
    },
    spaces: analyses.map(({ mask }) => packParts(mask, meshes)),
    meshes,
    maps: maps.map((map) => ({
      ...describeMap(map, analyses.indexOf(map.analysis)),
      isPositive: map.layer.isPositive,
      place: map.peak && placeOf(map.peak),
    })),
  };
  if (data.spaces.every(({ hemispheres, subcortex }) => hemispheres.length === 0 && !subcortex))
    return html`<p class="notice">
      ${[...new Set(data.spaces.flatMap((space) => space.omissions))].join(' ')}
    </p>`;
  return html`<p id="surface-fallback" class="notice">
      The interactive viewer needs JavaScript, and cannot run here.
      <a href="#results-0">Still pictures of the maps</a> follow.
    </p>
    <figure id="surface-viewer" hidden data-surfaces="${JSON.stringify(data)}">
      ${viewerControls(maps)}
      <canvas
        class="cortex"
        width="960"
        height="380"
        tabindex="0"
        role="img"
        aria-label="The chosen map on the cortex; the arrow keys turn it"
      ></canvas>
      <canvas
        class="subcortex"
        width="960"
        height="200"
        role="img"
        aria-label="The chosen map in the subcortex"
      ></canvas>
      <canvas class="scale" width="960" height="44" role="img" aria-label="Colour bar"></canvas>
      <figcaption>
        <span class="caption"></span> Click a place for its value, or a row of a cluster table to go
        to its peak.
      </figcaption>
    </figure>`;
}
