import { ANY_OPERANDS } from '../../compute/kernel-interface.js';
import { currentKernel } from '../../compute/kernel.js';
import { createRandom } from '../../compute/random.js';
import { createSeriesMatrix, type SeriesMatrix } from '../../compute/series-matrix.js';
import { removeLinearTrend } from '../../signal/detrend.js';
import { createLanes } from '../../signal/lanes.js';
import { createProjector, type DenoisingModel } from './projector.js';

/** Up to this many volumes the result is exact. Beyond, this many random series give it within about 1 %. */
const MOST_PROBES = 1280;
const WIDTH = 128;

export const effectiveDofBytes = (volumeCount: number) =>
  (8 * Math.min(volumeCount, MOST_PROBES) + 28 * WIDTH) * volumeCount;

interface Treatment {
  /** Changes series in place before the model does, as ICA-AROMA's removal would. */
  clean?: (series: SeriesMatrix) => Promise<void>;
  /** Whether a linear trend is removed afterwards. */
  detrends: boolean;
}

/**
 * ν = tr(C)² / tr(C²), where C is the covariance that the denoising gives white noise. Two such
 * series correlate about as ν independent samples would (Satterthwaite's approximation).
 */
export async function effectiveDof(model: DenoisingModel, { clean, detrends }: Treatment) {
  const { dummyCount, length, output } = model;
  const isExact = length <= MOST_PROBES;
  const count = Math.min(length, MOST_PROBES);
  const random = createRandom(0);
  const projector = createProjector(model, WIDTH);
  const probes = createSeriesMatrix(WIDTH, dummyCount + length);
  const lanes = createLanes(WIDTH, length);

  // The probes are unit impulses, or else series of ±1. Each panel holds WIDTH of them, denoised.
  const panels: Float64Array[] = [];
  for (let first = 0; first < count; first += WIDTH) {
    const at = (lane: number, time: number) => lane * probes.volumeCount + dummyCount + time;
    probes.values.fill(0);
    for (let lane = 0; lane < Math.min(WIDTH, count - first); lane++) {
      if (isExact) probes.values[at(lane, first + lane)] = 1;
      else
        for (let time = 0; time < length; time++)
          probes.values[at(lane, time)] = 2 * random.integer(2) - 1;
    }
    await clean?.(probes);
    for (let lane = 0; lane < WIDTH; lane++)
      for (let time = 0; time < length; time++)
        lanes.values[time * WIDTH + lane] = probes.values[at(lane, time)];
    const denoised = projector.finish(projector.data(lanes));
    if (detrends) removeLinearTrend(denoised);
    panels.push(denoised.values.slice(0, WIDTH * output.length));
  }

  const kernel = currentKernel();
  const products = new Float64Array(WIDTH * WIDTH);
  let [trace, diagonalSquares, allSquares] = [0, 0, 0];
  panels.forEach((panel, row) => {
    for (let column = 0; column <= row; column++) {
      kernel.addCrossProducts(
        panel,
        panels[column],
        products.fill(0),
        WIDTH,
        output.length,
        WIDTH,
        WIDTH,
        WIDTH,
        ANY_OPERANDS,
      );
      allSquares +=
        (column < row ? 2 : 1) * kernel.innerProduct(products, products, products.length);
    }
    for (let at = 0; at < products.length; at += WIDTH + 1) {
      trace += products[at];
      diagonalSquares += products[at] ** 2;
    }
  });
  if (trace === 0) return 0;
  // For random probes, a squared length estimates tr(C), and the squared product of two tr(C²).
  return isExact
    ? trace ** 2 / allSquares
    : (trace ** 2 * (1 - 1 / count)) / (allSquares - diagonalSquares);
}
