import { expect, test } from 'vitest';
import { dot, norm } from '../../src/compute/linear-algebra.js';
import { Threads } from '../../src/compute/threads.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { readRegressorFile } from '../../src/formats/regressor-file.js';
import { maskFromValues } from '../../src/geometry/mask.js';
import { imageDvars } from '../../src/methods/denoise/signals/dvars.js';
import { imageSignals } from '../../src/methods/denoise/signals/signals.js';
import { referenceData } from '../support/folders.js';
import { centred } from '../support/images.js';

const run = (ending) =>
  referenceData(`haxby/sub-01/func/sub-01_task-objects_run-01_space-T1w_desc-${ending}.nii.gz`);
const expected = (name) => readRegressorFile(referenceData('expected/haxby-run-01', name));
const brain = await readVolume(run('brain_mask'));
const { mask } = maskFromValues(brain.header.grid, brain.values);
const series = await readSeries(await readNiftiHeader(run('preproc_bold')), mask);
const threads = new Threads(1);

test("white matter's components are C-PAC's", async () => {
  const { header, values } = await readVolume(
    referenceData('haxby/sub-01/anat/sub-01_space-T1w_label-WM_probseg.nii.gz'),
  );
  const group = {
    kind: 'aCompCor',
    tissues: ['WM'],
    summary: 'DetrendPC',
    components: 5,
    erosion: 0,
  };
  const [ours] = await imageSignals(series, mask, [group], {
    tissues: { probabilities: { WM: { grid: header.grid, values } }, probabilityThreshold: 0.5 },
    repetitionTimeSeconds: 2.5,
    dummyCount: 0,
    threads,
    notes: { warnings: [], fallbacks: [] },
  });
  const theirs = await expected('cpac_wm_DetrendPC5.tsv');
  expect(ours).toHaveLength(5);
  ours.forEach(({ values }, k) => {
    const [a, b] = [centred(values), centred(theirs[k].values)];
    expect(Math.abs(dot(a, b)) / norm(a) / norm(b)).toBeGreaterThan(0.9999);
  });
});

test("DVARS is Nipype's", async () => {
  const ours = await imageDvars(series, { dummyCount: 0, threads });
  const [standardised, scaled] = await expected('nipype_dvars.tsv');
  for (const [kind, { values }] of Object.entries({ standardised, scaled })) {
    expect(ours[kind]).toHaveLength(values.length);
    values.forEach((value, t) =>
      expect(Math.abs(ours[kind][t] - value)).toBeLessThanOrEqual(1e-3 * value),
    );
  }
});
