// The words for the steps that depend on neighbours, which differ between volumes and surfaces.
import type { Grid } from '../../geometry/grid.js';
import { hasMeshes } from '../../geometry/surface.js';
import { nounOf, plural } from '../wording.js';

export const lacksMesh = ({ surface }: Grid) => surface !== undefined && !hasMeshes(surface);

/** Those of two phrases that apply to the grid's kinds of rows. */
function byKind({ surface }: Grid, ofVertices: string, ofVoxels: string): string[] {
  const kinds = new Set(surface?.models.map(({ vertexCount }) => vertexCount !== undefined));
  return [...(kinds.has(true) ? [ofVertices] : []), ...(kinds.has(false) ? [ofVoxels] : [])];
}

export function smoothingOf(grid: Grid, width: string): string {
  if (!grid.surface) return `smoothed (Gaussian, ${width})`;
  const places = byKind(grid, 'geodesic along the surface', 'within each subcortical structure');
  return `smoothed (Gaussian, ${width}, ${places.join(' and ')}, by Connectome Workbench’s method)`;
}

export function tfceSettings(grid: Grid): string {
  if (!grid.surface) return 'E = 0.5, H = 2, 6-connectivity';
  const sizes = byKind(grid, 'vertex areas in mm²', 'the area of one face for a subcortical voxel');
  return `E = 1, H = 2, with ${sizes.join(' and ')}`;
}

export function clusterSentence(grid: Grid): string {
  if (!grid.surface) return 'Clusters are 6-connected sets of surviving voxels of one sign.';
  if (lacksMesh(grid)) return 'No clusters were formed, as they need a mesh.';
  const links = byKind(grid, 'by the mesh’s edges', 'by faces within one subcortical structure');
  return `Clusters are sets of surviving ${plural(nounOf(grid))} of one sign, joined ${links.join(', or ')}.`;
}
