import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { availableKernels, kernelNamed } from '../../../src/compute/kernel.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { prepareNodes } from '../../../src/methods/centrality/nodes.js';
import { chooseScreen, cosineBasis, surveyOf } from '../../../src/methods/centrality/screen.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries } from './fixtures.js';

vi.mock('../../../src/methods/centrality/screen.js', { spy: true });

const range = (length, first = 0) => Array.from({ length }, (_, at) => first + at);

/** Mixtures of the slowest cosines. */
function slowSeries(seriesCount, volumeCount, cosineCount) {
  const { normal } = createRandom(3);
  const waves = range(cosineCount, 1).map((k) =>
    range(volumeCount).map((t) => Math.cos((Math.PI * k * (t + 0.5)) / volumeCount)),
  );
  const series = createSeriesMatrix(seriesCount, volumeCount);
  for (let at = 0; at < series.values.length; at += volumeCount) {
    for (const wave of waves) {
      const weight = normal();
      for (let t = 0; t < volumeCount; t++) series.values[at + t] += weight * wave[t];
    }
  }
  return series;
}

describe.each(availableKernels())('on the $name kernel', (kernel) => {
  it('no screen loses an edge, however little of the series it sees', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 18, max: 420 }),
        fc.nat(),
        fc.constantFrom('networks', 'slow', 'spiky'),
        fc.boolean(),
        async (volumeCount, seed, kind, cosines) => {
          const { integer, uniform } = createRandom(seed);
          const series =
            kind === 'slow'
              ? slowSeries(130, volumeCount, 16)
              : networkSeries(130, volumeCount, seed, 0.1);
          for (let node = 0; kind === 'spiky' && node < 130; node += 3) {
            series.values[node * volumeCount + integer(3) * (volumeCount >> 2)] += 200 * uniform();
          }
          const sampleCount = 16 * (1 + integer((volumeCount - 1) >> 4));
          const basis = cosines ? cosineBasis(volumeCount, range(sampleCount, 1)) : undefined;
          chooseScreen.mockClear().mockReturnValueOnce({ sampleCount, basis });
          const value = 0.1 + 0.8 * uniform();
          const { dcb } = await mapsOf(series, ['dcb'], `r=${value}`, { kernel });
          const edges = naive.edgesOf(naive.correlationMatrix(series), { kind: 'r', value });
          expect(chooseScreen).toHaveBeenCalledOnce();
          expect([...dcb.values]).toEqual(naive.rowSums(naive.adjacency(130, edges, false)));
        },
      ),
      { seed: 5, numRuns: 40 },
    ));
});

it('the rounded cosines are orthonormal within the slack of the bound', () => {
  const [volumeCount, count] = [301, 300];
  const basis = cosineBasis(volumeCount, range(count, 1));
  let squares = 0;
  for (let at = 0; at < count * count; at++) {
    const [i, j] = [Math.floor(at / count), at % count];
    let product = i === j ? -1 : 0;
    for (let t = 0; t < volumeCount; t++) product += basis[t * count + i] * basis[t * count + j];
    squares += product ** 2;
  }
  expect(Math.sqrt(squares)).toBeLessThan(5e-6);
});

it('takes the cosines that hold band-passed series, and all of white ones', async () => {
  const screenOf = async (series, cutoffR) =>
    chooseScreen(
      surveyOf(await prepareNodes(series, kernelNamed('wasm'), new Threads(1))),
      cutoffR,
      1,
    );
  expect(await screenOf(slowSeries(9000, 96, 32), 0.5)).toEqual({
    sampleCount: 32,
    basis: expect.any(Float64Array),
  });
  expect(await screenOf(networkSeries(9000, 96, 1), 0.2)).toEqual({ sampleCount: 96 });
});
