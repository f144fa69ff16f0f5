import { expect, it } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { centrality, denoise } from '../../../src/index.js';

function whiteNoise(seriesCount, volumeCount) {
  const { normal } = createRandom(volumeCount);
  const values = Float32Array.from({ length: seriesCount * volumeCount }, () => normal());
  return { values, seriesCount, volumeCount };
}

const OFF = { strategy: 'none', repetitionTime: 2, nCpus: 1 };

it('is the number of volumes less one if only the mean is removed', async () => {
  const dofOf = async (volumeCount) =>
    (await denoise(whiteNoise(2, volumeCount), { ...OFF, highPass: 0, lowPass: 0 })).effectiveDof;
  expect(await dofOf(200)).toBeCloseTo(199, 9);
  // Beyond 1,280 volumes it is estimated.
  expect(Math.abs((await dofOf(1500)) / 1499 - 1)).toBeLessThan(0.01);
});

it('is the rank of a fitted filter, which is a projection', async () => {
  // Bins 4 to 40 of 200 volumes at 2 s lie in the band, with a sine and a cosine each.
  const { effectiveDof } = await denoise(whiteNoise(2, 200), { ...OFF, filter: 'regress' });
  expect(effectiveDof).toBeCloseTo(2 * 37, 6);
});

it.each([
  [150, 2, 'butterworth'],
  [400, 0.8, 'butterworth'],
  [300, 1.5, 'ideal'],
])(
  'gives pEff= its rate, and p= far more, at %i volumes of %f s (%s)',
  async (volumeCount, repetitionTime, filter) => {
    const { denoised, effectiveDof } = await denoise(whiteNoise(700, volumeCount), {
      ...OFF,
      repetitionTime,
      filter,
    });
    const rateAt = async (rule) => {
      const options = {
        measures: ['dcb'],
        degreeThreshold: `${rule}=0.001`,
        effectiveDof,
        nCpus: 1,
      };
      return (await centrality(denoised, options))[0].edgeCount / ((700 * 699) / 2) / 0.001;
    };
    expect(await rateAt('pEff')).toSatisfy((rate) => rate > 0.5 && rate < 1.5);
    expect(await rateAt('p')).toBeGreaterThan(10);
  },
);
