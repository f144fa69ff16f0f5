import { applyAffine } from '../../src/geometry/affine.js';
import { maskWhere } from '../../src/geometry/mask.js';

export const LEFT_PEAK = [-36, 12, 18];
export const RIGHT_PEAK = [36, -48, 18];

/** Voxels of 6 mm, stored from the left (RAS) or from the right (LAS). */
export const groupGrid = (storage = 'LAS') => ({
  shape: [25, 31, 23],
  affine: [storage === 'LAS' ? [-6, 0, 0, 72] : [6, 0, 0, -72], [0, 6, 0, -108], [0, 0, 6, -54]],
});

function placeOf({ shape: [nx, ny], affine }, voxel) {
  return applyAffine(affine, [
    voxel % nx,
    Math.floor(voxel / nx) % ny,
    Math.floor(voxel / nx / ny),
  ]);
}

const run = (number, mean_fd, excludedBecause = undefined) => ({
  participant: `sub-${number}`,
  run: 'task-rest_space-MNI',
  link: `sub-${number}.html`,
  quality: { mean_fd, retained_seconds: 95 * number, dof_lost: 60 + number, dof_remaining: 40 },
  excludedBecause,
});

/** Age has a positive effect at LEFT_PEAK and a negative one at RIGHT_PEAK; sex has none. */
export function groupReportData(grid = groupGrid()) {
  const mask = maskWhere(grid, (voxel) => {
    const [x, y, z] = placeOf(grid, voxel);
    return Math.hypot(x / 68, (y + 18) / 86, (z - 12) / 62) < 1;
  });
  const mapOf = (valueAt) =>
    Float64Array.from(mask.voxels, (voxel) => valueAt(placeOf(grid, voxel)));
  const bump = (place, peak) =>
    Math.exp(-((Math.hypot(...place.map((mm, axis) => mm - peak[axis])) / 16) ** 2));
  const age = mapOf((place) => 6 * bump(place, LEFT_PEAK) - 5 * bump(place, RIGHT_PEAK));
  const ripple = mapOf(([x, y, z]) => Math.sin(x / 9 + y / 17) * Math.cos(z / 13));
  const cluster = (peakMm, peakZ, voxelCount) => ({
    peakMm,
    peakZ,
    peakP: 0.001,
    voxelCount,
    volumeMm3: 216 * voxelCount,
  });
  const contrast = (name, z, clusters) => ({
    name,
    title: name,
    effect: z.map((value) => value / 10),
    inference: {
      z,
      correction: 'tfce',
      correctedP: z.map((value) => (Math.abs(value) > 3 ? 0.001 : 0.5)),
      rearrangements: { count: 2000, exhaustive: false, flipsSigns: false },
      cautions: [],
      clusters,
    },
  });
  const strategy = (name, meanDofLost) => ({
    strategy: name,
    analysis: 'task-rest_space-MNI',
    link: `../${name}/group.html`,
    participantCount: 4,
    meanFdMm: 0.2,
    meanDofLost,
    meanDofRemaining: 100 - meanDofLost,
    medianFdCorrelation: { dcw: 10 / meanDofLost },
  });
  return {
    version: '1.2.3',
    strategy: '36P',
    warnings: [],
    runs: [
      run(1, 0.3004),
      run(2, 0.3001),
      run(3, null),
      run(10, 0.08),
      run(11, 0.9, 'mean FD is above 0.5 mm'),
    ],
    exclusion: { maxMeanFdMm: 0.5 },
    strategies: [strategy('36P', 60), strategy('24P', 48)],
    analyses: [
      {
        name: 'task-rest_space-MNI',
        mask,
        designs: [
          {
            rowNames: ['sub-1', 'sub-2', 'sub-3', 'sub-10'],
            columns: ['mean', 'age', 'sexM'],
            rows: [
              [1, -9, 0.5],
              [1, 2, -0.5],
              [1, 3, 0.5],
              [1, 4, -0.5],
            ],
            degreesOfFreedom: 1,
            centres: {},
            contrasts: [{ name: 'age', weights: [[0, 1, 0]] }],
          },
        ],
        sample: [{ name: 'sex', summary: 'F (2), M (2)' }],
        model: {
          formula: 'age + sex',
          maps: 'z',
          permutations: 2000,
          randomSeed: 7,
          fwhmMm: 6,
          minCoverage: 0.9,
        },
        measures: [
          {
            measure: 'dcw',
            hubShare: age.map((value) => Math.abs(value) / 6),
            fdCorrelation: ripple.map((value) => value / 2),
            contrasts: [
              contrast('sexMVsF', ripple, []),
              contrast('age', age, [cluster(LEFT_PEAK, 6, 33), cluster(RIGHT_PEAK, -5, 27)]),
            ],
          },
        ],
        qcFc: {
          atlas: 'atlas.nii.gz',
          participantCount: 4,
          values: Array.from({ length: 400 }, (_, edge) => Math.sin(edge) / 3),
          distancesMm: Array.from({ length: 400 }, (_, edge) => 10 + edge / 3),
          medianAbsolute: 0.236,
          significantShare: 0.04,
          distanceDependence: -0.01,
        },
      },
    ],
  };
}
