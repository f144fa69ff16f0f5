import type { CiftiAxis, Label } from '../../src/formats/cifti/axes.js';
import type { Mesh, Surface } from '../../src/geometry/surface.js';

export const AWKWARD_TEXT = `a <b> & "c" ]]> 'é' 脳`;

export const LABELS: Label[] = [
  { key: 0, name: '???', rgba: [0, 0, 0, 0] },
  { key: 7, name: AWKWARD_TEXT, rgba: [1, 0.5, 0.25, 1] },
];

const volume: Surface['volume'] = {
  shape: [3, 4, 5],
  affine: [
    [-2, 0, 0, 9],
    [0, 2, 0, -12],
    [0, 0, 2.5, -7],
  ],
};
const left = { structure: 'CORTEX_LEFT', vertexCount: 6, indices: Int32Array.of(4, 0, 2) };
const voxels = { structure: 'THALAMUS_RIGHT', indices: Int32Array.of(59, 7) };

/** The kinds of columns have two entries each; there are five rows of models, and two parcels. */
export const AXES = {
  series: { kind: 'series', count: 2, start: 0, stepSeconds: 0.72 },
  scalars: { kind: 'scalars', names: [AWKWARD_TEXT, 'second'] },
  labels: { kind: 'labels', maps: ['one', 'two'].map((name) => ({ name, labels: LABELS })) },
  models: { kind: 'models', models: [left, voxels], volume },
  parcels: {
    kind: 'parcels',
    volume,
    parcels: [
      { name: AWKWARD_TEXT, models: [left, { ...voxels, structure: 'OTHER' }] },
      { name: 'small', models: [{ ...left, indices: Int32Array.of(1) }] },
    ],
  },
} satisfies Record<string, CiftiAxis>;

export const TETRAHEDRON: Mesh = {
  verticesMm: Float32Array.of(0, 0, 0, 1.5, 0, 0, 0, 2, 0, 0, 0, 3),
  triangles: Int32Array.of(0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3),
};
