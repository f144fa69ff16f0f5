import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { niftiBytes, SFORM } from '../formats/nifti-bytes.js';
import { BOLD, CONFOUNDS, MASK, runSituations, SIDECAR } from '../formats/odd-study.js';
import { valuesOf } from '../support/images.js';
import { runFile } from '../support/study.js';

const [SHAPE, VOXELS, VOLUMES] = [[5, 4, 3], 60, 120];
const MAP = 'stat-dcw_boldmap.nii.gz';
const random = createRandom(1);
const series = Array.from({ length: VOXELS * VOLUMES }, () => 1000 + 10 * random.uniform());
const inside = Array.from({ length: VOXELS }, (_, at) => Number(at % 5 > 0 && at !== 7));
const image = (options) => gzipSync(niftiBytes({ type: 'float32', ...options }));
const bold = (options = {}) => image({ dim: [4, ...SHAPE, VOLUMES], values: series, ...options });
const timed = (time, units = 10) => bold({ pixdim: [1, 2, 3, 4, time], units });
const mask = (values, options = {}) => ({
  [MASK]: image({ dim: [3, ...SHAPE], values, ...options }),
});
const jitter = Array.from({ length: VOLUMES }, () =>
  Array.from({ length: 6 }, (_, at) => random.uniform() * (at < 3 ? 0.01 : 0.0002)),
);

/** Confounds in which the head shifts by `shiftMm(volume)`. */
function confounds(shiftMm) {
  const rows = jitter.map(([x, ...rest], volume) => [x + shiftMm(volume), ...rest].join('\t'));
  return { [CONFOUNDS]: ['trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z', ...rows].join('\n') };
}

const plain = gunzipSync(bold());
const CLEAN = {
  [BOLD]: bold(),
  [SIDECAR]: '{"RepetitionTime": 2}',
  ...mask(inside),
  ...confounds(() => 0),
};
const damage = {
  1: (volume) => (volume === 50 ? NaN : undefined),
  2: (volume) => (volume === 9 ? Infinity : undefined),
  3: () => 7,
};

/** The files that differ, and what the user is told. */
const ORDINARY = {
  members: [
    {
      [BOLD]: Buffer.concat(
        [plain.subarray(0, 100), plain.subarray(100, 9001), plain.subarray(9001)].map((part) =>
          gzipSync(part),
        ),
      ),
    },
  ],
  uncompressed: [{ [BOLD]: plain }],
  bigEndian: [{ [BOLD]: bold({ version: 2, little: false }) }],
  time0: [{ [BOLD]: timed(0) }, /header \(none\) is not the sidecar's \(2 s\)/],
  time1: [{ [BOLD]: timed(1) }, /header \(1 s\) is not the sidecar's/],
  time2000: [{ [BOLD]: timed(2000) }, /header \(2000 s\) is not the sidecar's/],
  milliseconds: [{ [BOLD]: timed(2000, 18) }],
  fractions: [mask(inside.map((value) => 0.1 + 0.8 * value)), /Warning.*The brain mask/],
  labels: [mask(inside.map((value, at) => value * at)), /Warning.*The brain mask/],
  mask4d: [mask(inside, { dim: [4, ...SHAPE, 1] })],
  flipped: [
    mask(
      inside.map((_, at) => inside[at + 4 - 2 * (at % 5)]),
      { sform: [[2, 0, 0, 2], SFORM[1], SFORM[2]] },
    ),
  ],
  finer: [
    mask(
      inside.flatMap((value) => [value, value, value]),
      {
        dim: [3, 15, 4, 3],
        pixdim: [1, 2 / 3, 3, 4],
        sform: [[-2 / 3, 0, 0, 10 + 2 / 3], SFORM[1], SFORM[2]],
      },
    ),
  ],
};
const REFUSED = {
  truncated: [{ [BOLD]: bold().subarray(0, 9000) }, /bold\.nii\.gz.*cut short/],
  corrupt: [{ [BOLD]: bold().fill(7, 9000, 9010) }, /bold\.nii\.gz.*data is corrupt/],
  volume: [
    { [BOLD]: bold({ dim: [3, ...SHAPE], values: inside }) },
    /Found a 3D image; expected a 4D/,
  ],
  noTime: [{ [BOLD]: timed(1), [SIDECAR]: null }, /header's \(1 s\) cannot be trusted/],
  sidecarMs: [{ [SIDECAR]: '{"RepetitionTime": 2000}' }, /is 2000; expected seconds/],
  nyquist: [{ [SIDECAR]: '{"RepetitionTime": 6}' }, /Nyquist/],
  emptyMask: [mask(inside.map(() => 0)), /mask\.nii\.gz.*brain mask is empty/s],
  farMask: [
    mask(inside, { sform: [[-2, 0, 0, 500], SFORM[1], SFORM[2]] }),
    /lies outside the run's image/,
  ],
  allCensored: [
    confounds((volume) => volume % 2),
    /Every volume after the first would be censored/,
  ],
  huge: [{ [BOLD]: bold({ dim: [4, 2000, 2000, 2000, 100] }) }, /bold\.nii\.gz.*limit/s],
  claims: [
    { [BOLD]: bold({ dim: [4, 400, 400, 400, VOLUMES] }) },
    /bold\.nii\.gz.*more than the file can hold/,
  ],
};

describe('odd images', () => {
  let run;
  beforeAll(async () => {
    const changes = Object.entries({
      clean: [{}],
      ...ORDINARY,
      ...REFUSED,
      badVoxels: [
        {
          [BOLD]: bold({
            values: series.map(
              (value, at) => damage[at % VOXELS]?.(Math.floor(at / VOXELS)) ?? value,
            ),
          }),
        },
      ],
      masked: [mask(inside.map((value, at) => (at in damage ? 0 : value)))],
      ends: [confounds((volume) => Number(volume === 0 || volume === VOLUMES - 1))],
    });
    run = await runSituations(
      Object.fromEntries(changes.map(([label, [files]]) => [label, { ...CLEAN, ...files }])),
      ['--strategy', '24P', '--fd-threshold', '0.5', '--measures', 'dcw'],
    );
  }, 120_000);
  const mapOf = (label) => valuesOf(runFile(run.output, MAP, label));

  it.each(Object.keys(ORDINARY))('%s gives the bytes of a clean run', (label) => {
    expect(run.saidOf(label)).toMatch(ORDINARY[label][1] ?? /done in/);
    expect(run.bytesOf(label) === run.bytesOf('clean')).toBe(true);
    expect(run.bytesOf(label, MAP)).toBe(run.bytesOf('clean', MAP));
  });

  it.each(Object.keys(REFUSED))('%s is refused', (label) => {
    expect(run.saidOf(label)).toMatch(REFUSED[label][1]);
    expect(run.imagesOf(label)).toEqual([]);
  });

  it('drops and counts NaN, infinite and flat voxels', async () => {
    expect(await mapOf('badVoxels')).toEqual(await mapOf('masked'));
    expect(await mapOf('badVoxels')).not.toEqual(await mapOf('clean'));
    expect(run.saidOf('badVoxels')).toContain('2 hold NaN or infinity and 1 are flat');
  });

  it('censors at both ends', async () => {
    expect(run.sidecarOf('ends').DegreesOfFreedom.Censored).toBe(2);
    const map = await mapOf('ends');
    expect(map.every(Number.isFinite) && map.some((value) => value > 0)).toBe(true);
  });
});
