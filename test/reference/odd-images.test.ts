import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { BOLD, MASK, runSituations, SIDECAR } from '../formats/odd-study.js';
import { referenceData } from '../support/folders.js';
import { largestDifference, mean, seriesOf } from '../support/images.js';
import { runFile } from '../support/study.js';

const FLAGS = ['--strategy', 'none', '--measures', 'dcw', '--low-pass', '0', '--high-pass', '0'];
const found = (path) => referenceData('found/nifti', path);
const asBold = (path) => ({
  [path.endsWith('.gz') ? BOLD : BOLD.replace('.gz', '')]: readFileSync(found(path)),
  [SIDECAR]: '{"RepetitionTime": 2}',
});
const SERIES = {
  scaled: 'nibabel/functional.nii',
  unoriented: 'no-orientation/fmri.nii.gz',
  filtered: 'no-orientation/fmri_filtered_func_data.nii.gz',
};
const REFUSED = {
  cifti: ['cifti/Conte69.dtseries.nii', 'Found 2 volumes'],
  anatomical: ['nibabel/anatomical.nii', 'Found a 3D image'],
  short: ['nibabel/example4d.nii.gz', 'Found 2 volumes'],
  nifti2: ['nibabel/example_nifti2.nii.gz', 'Found 2 volumes'],
};

describe('images from other programs, through the command line', () => {
  let run;
  beforeAll(async () => {
    const situations = Object.fromEntries([
      ...Object.entries(SERIES).map(([label, path]) => [label, asBold(path)]),
      ...Object.entries(REFUSED).map(([label, [path]]) => [label, asBold(path)]),
    ]);
    situations.filtered[MASK] = readFileSync(found('no-orientation/fmri_mask.nii.gz'));
    run = await runSituations(situations, FLAGS);
  }, 120_000);

  it.each(Object.keys(SERIES))('%s has the mean of its input', async (label) => {
    const nodes = runFile(run.output, 'desc-centrality_mask.nii.gz', label);
    const dummyCount = run.sidecarOf(label).DegreesOfFreedom.Dummy;
    const expected = (await seriesOf(found(SERIES[label]), nodes)).map((values) =>
      mean(values.slice(dummyCount)),
    );
    const actual = await seriesOf(runFile(run.output, 'desc-mean_boldref.nii.gz', label), nodes);
    expect(expected.length).toBeGreaterThan(100);
    expect(largestDifference(actual.flat(), expected) / mean(expected)).toBeLessThan(1e-6);
  });

  it('warns of an image without orientation', () => {
    expect(run.saidOf('unoriented')).toMatch(/Warning.*orientation/);
  });

  it.each(Object.keys(REFUSED))('%s is refused', (label) => {
    expect(run.saidOf(label)).toContain(REFUSED[label][1]);
    expect(run.imagesOf(label)).toEqual([]);
  });

  it.each(['0006.hdr', '0007.img', '0008.hdr'])(
    "SPM's pair %s serves as a mask",
    async (ending) => {
      const flags = [...FLAGS, '--mask', found(`spm-pairs/warsM03953_0005_${ending}`)];
      const { exitCode, stderr, sidecarOf } = await runSituations(
        { '01': asBold(SERIES.scaled) },
        flags,
      );
      expect(exitCode, stderr).toBe(0);
      expect(sidecarOf('01').Fallbacks.join()).toContain('node mask was resampled');
    },
  );
});
