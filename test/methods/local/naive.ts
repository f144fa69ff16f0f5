// The definitions, sharing no code with src/methods/local.
import { Matrix, pseudoInverse } from 'ml-matrix';

const sum = (values) => values.reduce((a, b) => a + b, 0);

function fitted(columns, y) {
  const design = new Matrix(columns).transpose();
  const weights = pseudoInverse(design, 1e-9).mmul(Matrix.columnVector(y));
  return { weights: weights.to1DArray(), fit: design.mmul(weights).to1DArray() };
}

/** By the discrete Fourier transform, or with censoring by fitting each frequency to the kept volumes. */
export function naiveAmplitudes(
  series,
  outliers,
  { highPassHz, lowPassHz, repetitionTimeSeconds },
  regressors = [],
) {
  const n = outliers.length;
  const times = [...outliers.keys()].filter((time) => !outliers[time]);
  const scaled = regressors.map((column) =>
    times.map((time) => column[time] / Math.hypot(...column)),
  );
  const { fit } = fitted([times.map(() => 1), times, ...scaled], series);
  const y = series.map((value, at) => value - fit[at]);
  const bins = Array.from({ length: Math.floor(n / 2) }, (_, at) => at + 1);
  const amplitudes = bins.map((bin) => {
    const waves = [Math.cos, Math.sin].map((wave) =>
      times.map((time) => wave((2 * Math.PI * bin * time) / n)),
    );
    if (times.length === n)
      return (
        (2 * Math.hypot(...waves.map((wave) => sum(wave.map((value, at) => value * y[at]))))) / n
      );
    return 2 * bin === n
      ? 2 * Math.abs(fitted([waves[0]], y).weights[0])
      : Math.hypot(...fitted(waves, y).weights);
  });
  const inBand = amplitudes.filter((_, at) => {
    const hz = Number((bins[at] / (n * repetitionTimeSeconds)).toPrecision(12));
    return hz >= highPassHz && hz <= lowPassHz;
  });
  return { alff: sum(inBand) / inBand.length, falff: sum(inBand) / sum(amplitudes) };
}

const indicesOf = ({ shape: [nx, ny] }, voxel) => [
  voxel % nx,
  Math.floor(voxel / nx) % ny,
  Math.floor(voxel / nx / ny),
];

/** Kendall's W of each voxel's neighbourhood, or only of those at `rows`. */
export function naiveReho(series, { grid, voxels }, neighbors, rows = [...voxels.keys()]) {
  const places = Array.from(voxels, (voxel) => indicesOf(grid, voxel));
  const furthest = { 7: 1, 19: 2, 27: 3 }[neighbors];
  return rows.map((row) => {
    const members = series.filter((_, other) => {
      const apart = places[row].map((index, axis) => Math.abs(index - places[other][axis]));
      return Math.max(...apart) <= 1 && sum(apart) <= furthest;
    });
    const [k, n] = [members.length, series[0].length];
    const equal = (x, value) => x.filter((other) => other === value).length;
    const rankOf = (x, value) =>
      x.filter((other) => other < value).length + (equal(x, value) + 1) / 2;
    const totals = series[0].map((_, time) => sum(members.map((x) => rankOf(x, x[time]))));
    const ties = sum(
      members.flatMap((x) =>
        [...new Set(x)].map((value) => equal(x, value) ** 3 - equal(x, value)),
      ),
    );
    return (
      (12 * sum(totals.map((total) => (total - sum(totals) / n) ** 2))) /
      (k * k * (n ** 3 - n) - k * ties)
    );
  });
}
