import { centred, mean } from './images.js';

export function placeOf({ shape: [nx, ny], affine }, voxel) {
  const [i, j, k] = [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / (nx * ny))];
  return affine.map(([a, b, c, shift]) => a * i + b * j + c * k + shift);
}

export const meanSeries = (series) => series[0].map((_, t) => mean(series.map((each) => each[t])));

const dot = (a, b) => a.reduce((sum, value, t) => sum + value * b[t], 0);

/** Pearson's r of each series with the mean of the seed's series. */
export function naiveSeedMap(series, seed) {
  const y = centred(meanSeries(seed));
  return series
    .map((each) => centred(each))
    .map((x) => dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y)));
}
