import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import { applyAffine } from '../../src/geometry/affine.js';
import { runParticipant } from '../../src/levels/participant/participant.js';
import { rigidTransform } from '../../src/methods/preprocess/registration/rigid.js';
import { anatomyStudy, SPACE } from '../support/anatomy-study.js';
import { centredGrid, paint, tissuesAt } from '../support/heads.js';

const BOLD = 'func/sub-01_task-rest_bold.nii';
const [SIZE_MM, READOUT_SECONDS, HZ_PER_MM] = [4, 0.05, 0.5];
const STRETCH = 1 + HZ_PER_MM * READOUT_SECONDS * SIZE_MM;

function epiAt(point) {
  const { WM, GM, CSF } = tissuesAt(point);
  return 700 * WM + 950 * GM + 1300 * CSF;
}

function correlation(a, b) {
  const [x, y] = [a, b].map((values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.map((value) => value - mean);
  });
  const dot = (u, v) => u.reduce((sum, value, at) => sum + value * v[at], 0);
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

test('a moved and distorted run with an sbref lands on the template', async () => {
  const { bids, out, settings, person } = await anatomyStudy(['sub-01/anat/sub-01_T1w.nii.gz']);
  const grid = centredGrid([42, 54, 42], SIZE_MM);
  const space = spaceOfGrid(grid, 1);
  const toT1 = rigidTransform([6, -5, 4, 0.08, 0.05, -0.1], [0, 0, 0]);
  const headAt = (point) => epiAt(person.toTemplate(applyAffine(toT1, point)));
  const distorted = paint(grid, ([x, y, z]) => headAt([x, y / STRETCH, z]) / STRETCH);

  const fileOf = (name) => join(bids, 'sub-01', name);
  const describe = (name, sidecar) =>
    writeFileSync(fileOf(name.replace('.nii', '.json')), JSON.stringify(sidecar));
  for (const folder of ['func', 'fmap']) mkdirSync(fileOf(folder));
  const random = createRandom(1);
  const volumes = Array.from({ length: 40 }, () =>
    distorted.map((value) => Math.abs(value + 8 * random.normal())),
  );
  await writeVolumes(fileOf(BOLD), space, volumes, { volumeCount: 40, repetitionTimeSeconds: 2 });
  const sbref = BOLD.replace('_bold', '_sbref');
  await writeVolume(fileOf(sbref), space, distorted);
  for (const name of [BOLD, sbref])
    describe(name, { PhaseEncodingDirection: 'j', TotalReadoutTime: READOUT_SECONDS });
  await writeVolume(fileOf('fmap/sub-01_magnitude.nii'), space, paint(grid, headAt));
  await writeVolume(
    fileOf('fmap/sub-01_fieldmap.nii'),
    space,
    paint(grid, ([, y]) => HZ_PER_MM * y),
  );
  describe('fmap/sub-01_fieldmap.nii', { Units: 'Hz', IntendedFor: BOLD });

  async function matchOf(folder, more) {
    const { runs } = await runParticipant(bids, folder, {
      ...settings,
      ...more,
      workDir: `${out}-work`,
      strategy: ['none'],
      measures: ['dcw'],
      preprocessing: { templateResolutionMm: 6 },
    });
    expect(runs.map(({ status, error }) => error?.message ?? status)).toEqual(['done', 'done']);
    const func = join(folder, 'sub-01/func');
    const name = readdirSync(func).find((own) => own.endsWith(`${SPACE}_desc-mean_boldref.nii.gz`));
    const { header, values } = await readVolume(join(func, name));
    const inside = paint(header.grid, (point) => tissuesAt(point).brain);
    const [found, truth] = [values, paint(header.grid, epiAt)].map((image) =>
      Array.from(image).filter((_, at) => inside[at] > 0.99),
    );
    return correlation(found, truth);
  }
  expect(await matchOf(out, {})).toBeGreaterThan(0.97);
  expect(await matchOf(`${out}-plain`, { ignore: ['fieldmaps'] })).toBeLessThan(0.97);
});
