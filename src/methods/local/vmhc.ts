import { currentKernel } from '../../compute/kernel.js';
import { copyRows, type SeriesSource } from '../../compute/series-source.js';
import { LARGEST_R } from '../seeds.js';

/**
 * Fisher's z of each node's correlation with its mirror image (Zuo et al. 2010), or 0 if it has none.
 * @param mirrors For each node, the other node, or −1.
 */
export function mirroredConnectivity(series: SeriesSource, mirrors: Int32Array): Float64Array {
  const { volumeCount } = series;
  const { rowMoments, centredProducts } = currentKernel();
  const values = new Float32Array(2 * volumeCount);
  const [means, squares, product] = [2, 2, 1].map((length) => new Float64Array(length));
  const [second, pair] = [values.subarray(volumeCount), Int32Array.of(0, 1)];
  const scores = new Float64Array(mirrors.length);
  mirrors.forEach((other, node) => {
    if (other < 0) return;
    if (other < node && mirrors[other] === node) return void (scores[node] = scores[other]);
    copyRows(series, node, 1, values);
    copyRows(series, other, 1, second);
    rowMoments(values, means, squares, volumeCount, 2);
    centredProducts(values, means, pair, product, volumeCount, 1);
    const r = product[0] / Math.sqrt(squares[0] * squares[1]);
    scores[node] = Math.atanh(Math.max(-LARGEST_R, Math.min(r, LARGEST_R)));
  });
  return scores;
}
