import { BoldhubError } from '../../errors/boldhub-error.js';
import type { DenoisingInput } from './input.js';
import type { Strategy } from './strategy.js';

type Range = [name: string, value: number, holds: boolean, expected: string];

/** Refuses numbers that are out of range, or that do not suit the run's sampling. */
export function checkSettings(
  { boldFile, volumeCount, repetitionTimeSeconds }: DenoisingInput,
  strategy: Strategy,
): void {
  const { highPassHz, lowPassHz, filterOrder, censor, headRadiusMm, dummyScans } = strategy;
  const dummyCount = dummyScans === 'auto' ? 0 : dummyScans;
  const ranges: Range[] = [
    ['high-pass edge', highPassHz, highPassHz >= 0, '0 Hz or more'],
    ['low-pass edge', lowPassHz, lowPassHz >= 0, '0 Hz or more'],
    [
      'filter order',
      filterOrder,
      Number.isInteger(filterOrder) && filterOrder > 0,
      'a whole number above 0',
    ],
    ...(censor?.thresholds ?? []).map(({ metric, cutoff: { value, unit } }): Range => [
      `${metric} threshold`,
      value,
      value > 0 && (unit !== 'PCT' || value < 100),
      unit === 'PCT' ? 'between 0 and 100 percent' : 'above 0',
    ]),
    ['head radius', headRadiusMm, headRadiusMm > 0, 'above 0 mm'],
    [
      'number of dummy scans',
      dummyCount,
      Number.isInteger(dummyCount) && dummyCount >= 0,
      'a whole number or "auto"',
    ],
  ];
  for (const [name, value, holds, expected] of ranges) {
    if (!holds) throw new BoldhubError('usage', `The ${name} is ${value}; it must be ${expected}.`);
  }
  if (lowPassHz > 0 && highPassHz >= lowPassHz) {
    throw new BoldhubError(
      'usage',
      `The high-pass edge (${highPassHz} Hz) is not below the low-pass edge (${lowPassHz} Hz), so no frequency would pass.`,
      { remedy: '--high-pass is the lowest frequency to keep, and --low-pass the highest.' },
    );
  }
  if (!(repetitionTimeSeconds > 0 && Number.isFinite(repetitionTimeSeconds))) {
    throw new BoldhubError(
      'invalid-data',
      `The repetition time is ${repetitionTimeSeconds} s; it must be above 0.`,
      { file: boldFile, remedy: 'Set RepetitionTime in its JSON sidecar.' },
    );
  }
  const seconds = volumeCount * repetitionTimeSeconds;
  if (lowPassHz > 0 && seconds * lowPassHz < 1) {
    const rounded = (value: number) => Number(value.toFixed(1));
    throw new BoldhubError(
      'invalid-data',
      `With ${volumeCount} volumes at a repetition time of ${repetitionTimeSeconds} s, this run of ${rounded(seconds)} s is too short for the band: one cycle of its highest frequency (${lowPassHz} Hz) takes ${rounded(1 / lowPassHz)} s.`,
      {
        file: boldFile,
        remedy:
          'Check that RepetitionTime is the time between volumes, not slices, in seconds. If it is, leave the run out or raise --low-pass.',
      },
    );
  }
  const nyquistHz = 0.5 / repetitionTimeSeconds;
  for (const [edge, hertz] of [
    ['high-pass', highPassHz],
    ['low-pass', lowPassHz],
  ] as const) {
    // C-PAC's files write a huge top frequency to mean none.
    if (hertz < nyquistHz || (edge === 'low-pass' && strategy.filter === 'ideal')) continue;
    throw new BoldhubError(
      'invalid-data',
      `The ${edge} edge (${hertz} Hz) is not below the Nyquist frequency, which is ${Number(nyquistHz.toPrecision(4))} Hz at a repetition time of ${repetitionTimeSeconds} s.`,
      {
        file: boldFile,
        remedy: `Check the repetition time, lower the edge, or turn it off with --${edge} 0.`,
      },
    );
  }
}
