// The number of components, after Beckmann and Smith (2004) and Minka (2000).

import { dot } from '../../../compute/linear-algebra.js';
import { multiply, productWidth } from '../../../compute/multiply.js';
import { latticeOf } from '../../../geometry/lattice.js';
import type { Mask } from '../../../geometry/mask.js';
import { sum } from '../../../signal/averages.js';
import { SIGNAL_COMPONENTS, type Spectrum } from './principal-components.js';
import { loadVoxels, type Voxels } from './voxel-blocks.js';

const SAMPLE_VOXELS = 2048;
const QUADRATURE_STEPS = 4096;

/**
 * How many independent voxels the noise is worth, if its spatial autocorrelation is Gaussian. The
 * leading components are left out, since widespread signal would pass for smoothness.
 */
export function effectiveVoxelCount(voxels: Voxels, mask: Mask, spectrum: Spectrum): number {
  const { rows, series } = voxels;
  const { cells, cellCount, steps } = latticeOf(mask, 6);
  const voxelAt = new Int32Array(cellCount).fill(-1);
  rows.forEach((row, voxel) => (voxelAt[cells[row]] = voxel));
  const signalCount = Math.min(SIGNAL_COMPONENTS, spectrum.variances.length >> 2);
  const axes = spectrum.axes(signalCount);
  const [own, other] = [0, 1].map(() => ({
    values: new Float64Array(series.volumeCount),
    scores: new Float64Array(productWidth(signalCount)),
  }));
  const unused = new Float64Array(1);
  const load = (voxel: number, { values, scores }: typeof own) => {
    loadVoxels(voxels, voxel, 1, { values, squares: unused, length: values.length, stride: 0 });
    multiply(values, axes, scores, 1, values.length, scores.length);
  };
  const noiseProduct = (a: typeof own, b: typeof own) =>
    dot(a.values, b.values) - dot(a.scores, b.scores);
  const stride = Math.ceil(rows.length / SAMPLE_VOXELS);
  let count = rows.length;
  for (const step of steps.filter((each) => each > 0)) {
    let [products, squares] = [0, Number.MIN_VALUE];
    for (let voxel = 0; voxel < rows.length; voxel += stride) {
      const neighbor = voxelAt[cells[rows[voxel]] + step];
      if (neighbor < 0) continue;
      load(voxel, own);
      load(neighbor, other);
      products += noiseProduct(own, other);
      squares += (noiseProduct(own, own) + noiseProduct(other, other)) / 2;
    }
    // A covariance's sampling variance grows by the sum of the squared autocorrelations.
    const correlation = Math.abs(products) / squares;
    let inflation = 1;
    for (let lag = 1; lag <= 32; lag++) inflation += 2 * correlation ** (2 * lag * lag);
    count /= inflation;
  }
  return count;
}

/** The eigenvalues expected of white noise, descending: quantiles of Marchenko and Pastur's law. */
function noiseSpectrum(size: number, ratio: number): Float64Array {
  const valueAt = (angle: number) => 1 + ratio + 2 * Math.sqrt(ratio) * Math.cos(angle);
  const spectrum = new Float64Array(size);
  const width = Math.PI / QUADRATURE_STEPS;
  for (let step = 0, mass = 0, i = 0; step < QUADRATURE_STEPS; step++) {
    const angle = (step + 0.5) * width;
    mass += ((2 / Math.PI) * width * Math.sin(angle) ** 2) / valueAt(angle);
    while (i < size && (i + 0.5) / size <= mass) spectrum[i++] = valueAt(angle);
  }
  return spectrum;
}

/**
 * The first maximum of Laplace's approximation to the evidence for probabilistic PCA, from 0 to
 * `most`, once the spread that noise alone gives the eigenvalues is divided out.
 */
export function estimateDimension(
  variances: Float64Array,
  effectiveCount: number,
  most: number,
): number {
  const size = variances.length;
  // Data of this rank hold at least as many independent samples.
  const n = Math.max(effectiveCount, size);
  const expected = noiseSpectrum(size, size / n);
  let least = Infinity;
  // Where too much is divided out, the spectrum is held level and not allowed to rise.
  const values = variances.map((value, i) => (least = Math.min(least, value / expected[i])));
  const logEvidence = (count: number) => {
    const noise = sum(values.subarray(count)) / (size - count);
    let deviance = n * (size - count) * Math.log(noise) + count * Math.log(n);
    for (let i = 0; i < count; i++) {
      deviance += n * Math.log(values[i]);
      // The uniform prior on axis i, as a precision for each of its angles. Adding it to the
      // curvature keeps the approximation finite where eigenvalues are equal.
      const prior = (size - i) / Math.E;
      for (let j = i + 1; j < size; j++) {
        const inverseGap = 1 / (j < count ? values[j] : noise) - 1 / values[i];
        deviance += Math.log1p((n * inverseGap * (values[i] - values[j])) / prior);
      }
    }
    return -deviance / 2;
  };
  let count = 0;
  for (let best = logEvidence(0); count < most; count++) {
    const next = logEvidence(count + 1);
    if (!(next > best)) break;
    best = next;
  }
  return count;
}
