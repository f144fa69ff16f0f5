import { gridOfSurface } from '../../src/geometry/grid.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { groupReportData } from './group-report.js';

const [RINGS, SPOKES] = [31, 60];

/** An ellipsoid around (x, 0, 0), with its poles above and below. */
export function ellipsoid(x) {
  const [places, triangles] = [[], []];
  for (let ring = 0; ring < RINGS; ring++) {
    for (let spoke = 0; spoke < SPOKES; spoke++) {
      const [down, round] = [(Math.PI * ring) / (RINGS - 1), (2 * Math.PI * spoke) / SPOKES];
      const radius = Math.sin(down);
      places.push(
        x + 30 * radius * Math.cos(round),
        80 * radius * Math.sin(round),
        55 * Math.cos(down),
      );
      const [a, b] = [spoke, (spoke + 1) % SPOKES].map((each) => ring * SPOKES + each);
      if (ring < RINGS - 1) triangles.push(a, a + SPOKES, b, b, a + SPOKES, b + SPOKES);
    }
  }
  return { verticesMm: Float32Array.from(places), triangles: Int32Array.from(triangles) };
}

const CENTRES = { CORTEX_LEFT: -35, CORTEX_RIGHT: 35 };
const VOLUME = {
  shape: [8, 8, 8],
  affine: [
    [-4, 0, 0, 14],
    [0, 4, 0, -14],
    [0, 0, 4, -14],
  ],
};
const descending = (length) => Int32Array.from({ length }, (_, at) => length - 1 - at);

/** A grid whose rows run backwards through each structure, with the place of each row. */
export function surfaceGrid(
  structures = ['CORTEX_LEFT', 'CORTEX_RIGHT', 'THALAMUS_LEFT'],
  hasMeshes = true,
) {
  const [meshes, places] = [{}, []];
  const models = structures.map((structure) => {
    if (structure === 'THALAMUS_LEFT') {
      const indices = descending(512);
      for (const at of indices)
        places.push([14 - 4 * (at % 8), 4 * ((at >> 3) % 8) - 14, 4 * (at >> 6) - 14]);
      return { structure, indices };
    }
    const { verticesMm } = (meshes[structure] = ellipsoid(CENTRES[structure] ?? 0));
    const indices = descending(RINGS * SPOKES);
    for (const at of indices) places.push([...verticesMm.subarray(3 * at, 3 * at + 3)]);
    return { structure, indices, vertexCount: indices.length };
  });
  const volume = structures.includes('THALAMUS_LEFT') ? VOLUME : undefined;
  const grid = gridOfSurface({
    format: 'cifti',
    models,
    volume,
    meshes: hasMeshes ? meshes : undefined,
  });
  const patch = (centre, value, radiusMm = 14) =>
    Float64Array.from(places, (place) =>
      Math.hypot(...place.map((mm, axis) => mm - centre[axis])) < radiusMm ? value : 0,
    );
  return { grid, places, patch };
}

/** Age has a positive effect at the front of the left lateral cortex, and a negative one in the thalamus. */
export function surfaceReportData({ grid, patch } = surfaceGrid()) {
  const data = groupReportData();
  const [analysis] = data.analyses;
  const mask = maskWhere(grid, (row) => row >= 5);
  const peakVertex = 15 * SPOKES + 25;
  const [cortical, deep] = [
    [-61, 40, 0],
    [-10, 2, 2],
  ];
  const [warm, cool] = [patch(cortical, 6), patch(deep, -5, 5)];
  const z = Float64Array.from(mask.voxels, (row) => warm[row] + cool[row]);
  const { meshes, volume } = grid.surface;
  const clusters = [
    {
      structure: 'CORTEX_LEFT',
      voxelCount: 20,
      areaMm2: 612,
      peakVertex,
      peakMm: cortical,
      peakZ: 6,
    },
    ...(volume
      ? [{ structure: 'THALAMUS_LEFT', voxelCount: 7, volumeMm3: 448, peakMm: deep, peakZ: -5 }]
      : []),
  ].map((cluster) => ({ ...cluster, peakP: 0.001 }));
  const [measure] = analysis.measures;
  for (const contrast of measure.contrasts) {
    const isAge = contrast.name === 'age';
    contrast.effect = z.map((value) => value / 10);
    Object.assign(contrast.inference, {
      z: isAge ? z : contrast.effect,
      correction: meshes ? 'tfce' : 'fwe',
      correctedP: z.map((value) => (isAge && value ? 0.001 : 0.5)),
      clusters: isAge && meshes ? clusters : [],
    });
  }
  const share = z.map((value) => Math.abs(value) / 6);
  const icc = { icc11: share, icc21: share, icc31: share };
  Object.assign(measure, { hubShare: share, fdCorrelation: share, icc, floorCount: 3 });
  Object.assign(analysis, { name: 'task-rest_space-fsLR', mask });
  analysis.model.partialCount = 2;
  for (const row of data.strategies) row.isSurface = true;
  return data;
}
