import { expect, test } from 'vitest';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { emptyNotes } from '../../../src/errors/notes.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { tissueConfounds } from '../../../src/methods/preprocess/tissue-confounds.js';
import { centredGrid, paint } from '../../support/heads.js';

const GRID = centredGrid([16, 8, 8], 2);
const VOLUMES = 80;
const WAVES = {
  WM: (t: number) => Math.sin(t),
  CSF: (t: number) => Math.cos(2 * t),
  GM: (t: number) => 50 * Math.sin(t / 2),
};

/** White matter, grey matter and CSF lie side by side, and grey matter's signal spills a voxel into each. */
async function confoundsOf(csfEndMm: number) {
  const within = (from: number, to: number) => paint(GRID, ([x]) => Number(x > from && x < to));
  const tissues = { WM: within(-16, -4), GM: within(-4, 4), CSF: within(4, csfEndMm) };
  const spill = within(-6, 6);
  const brain = maskWhere(GRID, () => true);
  const series = createSeriesMatrix(brain.voxels.length, VOLUMES);
  series.values.forEach((_, at) => {
    const [voxel, t] = [Math.floor(at / VOLUMES), at % VOLUMES];
    series.values[at] =
      100 +
      tissues.WM[voxel] * WAVES.WM(t) +
      tissues.CSF[voxel] * WAVES.CSF(t) +
      spill[voxel] * WAVES.GM(t);
  });
  const context = {
    dummyCount: 2,
    repetitionTimeSeconds: 2,
    threads: new Threads(1),
    notes: emptyNotes(),
  };
  const found = await tissueConfounds(series, brain, { tissues, acquiredVoxelMm: 2 }, context);
  return { ...found, warnings: context.notes.warnings };
}

test('the signals hold nothing of grey matter, and have fMRIPrep’s names', async () => {
  const { means, components, warnings } = await confoundsOf(16);
  expect(means.map(({ name }) => name)).toEqual(['white_matter', 'csf']);
  [WAVES.WM, WAVES.CSF].forEach((wave, at) =>
    means[at].values.forEach((value, t) => expect(value).toBeCloseTo(100 + wave(t), 4)),
  );
  expect(components.map(({ name }) => name)).toEqual([
    'w_comp_cor_00',
    'c_comp_cor_00',
    'a_comp_cor_00',
    'a_comp_cor_01',
    'cosine00',
  ]);
  for (const { values } of components) expect([...values.subarray(0, 2)]).toEqual([0, 0]);
  expect(warnings).toEqual([]);
});

test('a tissue that touches grey matter everywhere, or is absent, gives a warning', async () => {
  expect((await confoundsOf(6)).warnings).toEqual([expect.stringContaining('touches grey matter')]);
  const { means, warnings } = await confoundsOf(4);
  expect(means.map(({ name }) => name)).toEqual(['white_matter']);
  expect(warnings).toEqual([expect.stringContaining('lacks its columns')]);
});
