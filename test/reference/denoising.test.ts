import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { denoiseSeries } from '../../src/denoise/apply.js';
import { planDenoising } from '../../src/denoise/plan.js';
import { readAromaComponents } from '../../src/formats/aroma-files.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { numericColumn, readTable } from '../../src/formats/table.js';
import { maskFromValues } from '../../src/image/mask.js';
import { DEFAULTS } from '../denoise/fixtures.js';
import { centred, largestDifference } from '../signal/naive.js';
import { referenceData } from '../support/folders.js';

const haxby = (ending) => referenceData(`haxby/sub-01/func/sub-01_task-objects_run-01_${ending}`);

test.each([
  ['xcpd_36P', 0, 121],
  ['xcpd_36P_fd0.15', 0.15, 88],
])('denoising agrees with %s within 1e-4 SD', async (name, fdThresholdMm, keptCount) => {
  const boldFile = haxby('space-T1w_desc-preproc_bold.nii.gz');
  const brain = await readVolume(haxby('space-T1w_desc-brain_mask.nii.gz'));
  const { mask } = maskFromValues(brain.header.grid, brain.values);
  const read = async (file) => readSeries(await readNiftiHeader(file), mask);
  const confounds = await readTable(haxby('desc-confounds_timeseries.tsv'));
  const plan = planDenoising(
    { boldFile, volumeCount: 121, repetitionTimeSeconds: 2.5, confounds },
    { ...DEFAULTS, fdThresholdMm },
  );
  const { denoised } = await denoiseSeries(await read(boldFile), plan, {
    threads: new Threads(1),
    saveRemoved: false,
  });
  const { values, seriesCount } = await read(referenceData(`expected/haxby-run-01/${name}.nii.gz`));
  const expected = Array.from({ length: seriesCount }, (_, i) =>
    centred(values.subarray(i * keptCount, (i + 1) * keptCount)),
  ).flat();
  const sd = Math.sqrt(expected.reduce((sum, value) => sum + value ** 2, 0) / expected.length);
  expect(denoised.volumeCount).toBe(keptCount);
  expect(largestDifference(denoised.values, expected) / sd).toBeLessThan(1e-4);
  expect(plan.warnings.join()).toMatch(/degrees of freedom/);
});

const found = (path) => referenceData('found/confounds', path);
const tables = readdirSync(found(''), { recursive: true }).filter((path) =>
  /confounds.*\.tsv$/.test(path),
);

async function inputOf(start) {
  const file = found(tables.find((path) => path.startsWith(start)));
  const sidecar = file.replace(/tsv$/, 'json');
  const confounds = await readTable(file);
  const confoundsMetadata = existsSync(sidecar)
    ? JSON.parse(readFileSync(sidecar, 'utf8'))
    : undefined;
  return {
    boldFile: 'bold',
    volumeCount: confounds.rows.length,
    repetitionTimeSeconds: 2,
    confounds,
    confoundsMetadata,
  };
}

const SHORT = /Too few volumes/;
const NO_CSF = /no column csf/;
const MIXED = /no CompCor components of WM alone/;

/** A table, its dummy volumes, and the regressor count or refusal for 36P and for acompcor. */
const OUTCOMES = [
  ['unknown-bidspm', 0, 36, 30],
  ['v1.0-bidser-aroma', 0, 36, MIXED],
  ['v1.0-neurocaps', 0, NO_CSF, MIXED],
  ['v1.0-pynets', 0, NO_CSF, MIXED],
  ['v1.4-20.1-nilearn/no_nonsteady', 0, SHORT, MIXED],
  ['v1.4-20.1-nilearn/test', 1, SHORT, 26],
  ['v21-nilearn', 3, SHORT, 20],
  ['v21.0.2-srndna', 0, 36, 27],
  ['v23.2.0-ds005239', 0, 36, 30],
  ['v24.1.1-ds005625', 0, 36, 26],
];

test.each(OUTCOMES)(
  'the table of %s is planned or refused',
  async (start, dummyCount, full, compCor) => {
    const input = await inputOf(start);
    for (const [strategy, outcome] of Object.entries({
      none: 0,
      gsr_only: 1,
      '24P': 24,
      '36P': full,
      acompcor: compCor,
    })) {
      const plan = () => planDenoising(input, { ...DEFAULTS, strategy });
      if (outcome instanceof RegExp) expect(plan).toThrow(outcome);
      else
        expect(plan().degreesOfFreedom).toMatchObject({ regressors: outcome, dummy: dummyCount });
    }
  },
);

test.each(OUTCOMES.map(([start]) => start).filter((start) => !start.startsWith('v1.4')))(
  "FD equals fMRIPrep's in %s",
  async (start) => {
    const input = await inputOf(start);
    const plan = planDenoising(input, { ...DEFAULTS, strategy: 'none', dummyScans: 1 });
    const theirs = numericColumn(input.confounds, 'framewise_displacement').slice(1);
    expect(largestDifference(plan.framewiseDisplacementMm, theirs)).toBeLessThan(1e-5);
  },
);

test("computed expansions equal fMRIPrep's", async () => {
  const input = await inputOf('v23.2.0');
  const columns = input.confounds.columns.map((name) =>
    /_(derivative1|power2)/.test(name) ? `unused_${name}` : name,
  );
  const computed = planDenoising(
    { ...input, confounds: { ...input.confounds, columns } },
    DEFAULTS,
  );
  expect(computed.fallbacks).toHaveLength(1);
  planDenoising(input, DEFAULTS).design.columns.forEach((column, index) => {
    expect(
      largestDifference(column, computed.design.columns[index]) / Math.hypot(...column),
    ).toBeLessThan(1e-6);
  });
});

test("fMRIPrep 1.0's AROMA files give the components that its table lists as noise", async () => {
  const input = await inputOf('v1.0-bidser-aroma');
  const beside = (ending) => input.confounds.file.replace('confounds.tsv', ending);
  const aromaComponents = await readAromaComponents(
    beside('MELODICmix.tsv'),
    beside('AROMAnoiseICs.csv'),
  );
  const listed = input.confounds.columns.filter((name) => name.startsWith('AROMAAggrComp'));
  expect(aromaComponents.noise).toHaveLength(listed.length);
  aromaComponents.noise.forEach((index, i) => {
    expect(
      largestDifference(aromaComponents.mixing[index], numericColumn(input.confounds, listed[i])),
    ).toBeLessThan(1e-8);
  });
  const plan = planDenoising({ ...input, aromaComponents }, { ...DEFAULTS, strategy: 'aroma_gsr' });
  expect(plan.degreesOfFreedom.regressorRank).toBe(13);
});
