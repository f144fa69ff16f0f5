import { expect, it } from 'vitest';
import { mapQuality } from '../../../src/methods/centrality/map-quality.js';

const mapOf = (valueAt) => Float64Array.from({ length: 100 }, (_, node) => valueAt(node));
const tsnr = mapOf((node) => (node < 5 ? 20 : 80));
const inRim = mapOf((node) => Number(node % 5 < 1 || node === 1));

it('describes five hubs among a hundred nodes', () => {
  const quality = mapQuality(
    mapOf((node) => (node < 5 ? 19 : 1)),
    tsnr,
    inRim,
  );
  // A two-valued map has the skewness of a Bernoulli variable.
  expect(quality.skew).toBeCloseTo((1 - 2 * 0.05) / Math.sqrt(0.05 * 0.95), 12);
  expect(quality).toMatchObject({ concentration: 0.5, tsnrRatio: 0.25 });
  expect(quality.rimRatio).toBeCloseTo(2 / 5 / 0.21, 12);
});

it("takes no hub from a map's floor, and gives a signed map no concentration", () => {
  const sparse = mapQuality(
    mapOf((node) => (node < 2 ? 4 : 1)),
    tsnr,
    inRim,
  );
  expect(sparse).toMatchObject({ concentration: 11 / 106, tsnrRatio: 0.25 });
  expect(
    mapQuality(
      mapOf((node) => node - 50),
      tsnr,
      inRim,
    ).concentration,
  ).toBeNull();
  expect(
    Object.values(
      mapQuality(
        mapOf(() => 1),
        tsnr,
        inRim,
      ),
    ),
  ).toEqual([null, null, null, null]);
});
