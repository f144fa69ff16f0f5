import { expect, test } from 'vitest';
import { dhcpStrategy } from '../../../src/methods/denoise/voxelwise/dhcp.js';

const strategyOf = (options) => dhcpStrategy(options, { headRadiusMm: 50, dummyScans: 0 });

test("the defaults are the release's model", () => {
  const strategy = strategyOf({});
  expect(strategy).toEqual(
    strategyOf({
      regrSet: ['vc', 'bp', 'dm', 'fm', 'ica', 'mp_pca'],
      mpPcaOptions: '36_24_p99',
      icaOptions: 6,
      bpOptions: 'h0067',
    }),
  );
  expect(strategy).toMatchObject({
    highPassHz: 0.0067,
    lowPassHz: 0,
    censor: { method: 'SpikeRegression' },
    regressors: [
      { files: [{ template: 'densityMap' }] },
      { files: [{ template: 'foldingMaps' }] },
      { file: { template: 'icaTimecourses' }, count: 6 },
      { motionCount: 36, sliceMotionCount: 24, keep: { percent: 99 } },
    ],
  });
});

test('only the chosen sets are in the model', () => {
  const strategy = strategyOf({ regrSet: ['mp_pca'], mpPcaOptions: '0_12_n6' });
  expect(strategy.censor).toBeUndefined();
  expect(strategy).toMatchObject({
    highPassHz: 0,
    regressors: [{ motionCount: 0, sliceMotionCount: 12, keep: { count: 6 } }],
  });
});

test.each([
  ['l1', 0, 0.1],
  ['h01', 0.01, 0],
  ['l08_h009', 0.009, 0.08],
  ['h009_l08', 0.009, 0.08],
])('the band %s is read', (bpOptions, highPassHz, lowPassHz) => {
  expect(strategyOf({ bpOptions })).toMatchObject({ highPassHz, lowPassHz });
});

test.each([
  [{ regrSet: [] }, /is empty/],
  [{ regrSet: ['mppca'] }, /Did you mean "mp_pca"/],
  [{ icaOptions: 1.5 }, /whole number/],
  [{ icaOptions: 0 }, /at least 1/],
  [{ mpPcaOptions: '36_24' }, /expected XX_YY_pZZ/],
  [{ mpPcaOptions: '35_24_p99' }, /regressors, not 35/],
  [{ mpPcaOptions: '36_42_p99' }, /regressors, not 42/],
  [{ mpPcaOptions: '0_0_p99' }, /At least one family/],
  [{ mpPcaOptions: '36_24_p0' }, /percent, not 0/],
  [{ mpPcaOptions: '36_24_p101' }, /percent, not 101/],
  [{ mpPcaOptions: '6_6_n13' }, /1 to 12 components, not 13/],
  [{ bpOptions: 'h0.01' }, /digits are those after/],
  [{ bpOptions: 'h01_h02' }, /expected lXX/],
  [{ bpOptions: 'l0' }, /edge at 0 Hz/],
  [{ bpOptions: 'h1_l01' }, /no frequency would pass/],
])('%j is a usage error', (options, message) => {
  expect(() => strategyOf(options)).toThrow(
    expect.objectContaining({ code: 'usage', message: expect.stringMatching(message) }),
  );
});
