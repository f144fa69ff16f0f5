import type { Geometry } from './geometry.js';
import type { Mask } from './mask.js';
import { surfaceGeometry } from './surface-geometry.js';
import { volumeGeometry } from './volume.js';

/** The geometry of a mask's voxels or grayordinates. */
export const geometryOf = (mask: Mask): Geometry =>
  mask.grid.surface ? surfaceGeometry(mask) : volumeGeometry(mask);
