import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { numericColumn, readTable } from '../../src/formats/table.js';
import { maskFromValues } from '../../src/geometry/mask.js';
import { denoiseSeries } from '../../src/methods/denoise/apply.js';
import { planDenoising } from '../../src/methods/denoise/plan.js';
import { createIdealFilter, designIdeal } from '../../src/signal/ideal.js';
import { readLane, toLanes } from '../../src/signal/lanes.js';
import { censoring, strategyOf } from '../methods/denoise/fixtures.js';
import { centred, largestDifference } from '../signal/naive.js';
import { readAromaComponents } from '../support/aroma-components.js';
import { referenceData } from '../support/folders.js';

const haxby = (ending) => referenceData(`haxby/sub-01/func/sub-01_task-objects_run-01_${ending}`);

const boldFile = haxby('space-T1w_desc-preproc_bold.nii.gz');

async function read(file) {
  const brain = await readVolume(haxby('space-T1w_desc-brain_mask.nii.gz'));
  const { mask } = maskFromValues(brain.header.grid, brain.values);
  return readSeries(await readNiftiHeader(file), mask);
}

const afni = (method) => ({
  highPassHz: 0,
  lowPassHz: 0,
  custom: {
    regressors: [
      { kind: 'motion', expansions: [] },
      { kind: 'polynomial', degree: 2, expansions: [] },
    ],
    filtering: 'after',
    detrend: false,
    censor:
      method &&
      censoring({
        method,
        thresholds: [{ metric: 'FD_P', cutoff: { value: 0.15, unit: 'value' } }],
      }),
  },
});

test.each([
  ['xcpd_36P', 1e-4, 121, {}],
  ['xcpd_36P_fd0.15', 1e-4, 88, { fdThresholdMm: 0.15, custom: { censorFill: 'spline' } }],
  ['afni_motion6_poly2', 5e-3, 121, afni()],
  ['afni_motion6_poly2_fd0.15_KILL', 5e-3, 88, afni('Kill')],
  ['afni_motion6_poly2_fd0.15_ZERO', 5e-3, 121, afni('Zero')],
  ['afni_motion6_poly2_fd0.15_NTRP', 5e-3, 121, afni('Interpolate')],
])('denoising agrees with %s within %f SD', async (name, tolerance, keptCount, settings) => {
  const confounds = await readTable(haxby('desc-confounds_timeseries.tsv'));
  const plan = planDenoising(
    { boldFile, volumeCount: 121, repetitionTimeSeconds: 2.5, confounds },
    strategyOf(settings),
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
  expect(largestDifference(denoised.values, expected) / sd).toBeLessThan(tolerance);
  expect(/degrees of freedom/.test(plan.warnings.join())).toBe(name.startsWith('xcpd'));
});

// The file is of C-PAC's inner function on uncentred series. Its pipeline centres first, as we do.
test('the ideal filter agrees with cpac_ideal_bandpass within 1e-4 SD', async () => {
  const rowsOf = ({ values, seriesCount }) =>
    Array.from({ length: seriesCount }, (_, i) => [...values.subarray(i * 121, (i + 1) * 121)]);
  const bold = await read(boldFile);
  const expected = rowsOf(
    await read(referenceData('expected/haxby-run-01/cpac_ideal_bandpass.nii.gz')),
  );
  const expectClose = (actual, rows) => {
    const values = rows.flat();
    const sd = Math.hypot(...centred(values)) / Math.sqrt(values.length);
    expect(largestDifference(actual, values) / sd).toBeLessThan(1e-4);
  };
  const input = rowsOf(bold);
  const lanes = toLanes([...input, Array(121).fill(1)], 121);
  createIdealFilter(designIdeal({ highPassHz: 0.01, lowPassHz: 0.1 }, 121, 2.5))(lanes);
  expectClose(
    input.flatMap((_, lane) => [...readLane(lanes, lane)]),
    expected,
  );

  const ringing = readLane(lanes, input.length);
  const withoutMeans = expected.map((row, i) => {
    const mean = input[i].reduce((a, b) => a + b) / 121;
    return centred(row.map((value, t) => value - mean * ringing[t]));
  });
  const plan = planDenoising(
    { boldFile, volumeCount: 121, repetitionTimeSeconds: 2.5 },
    strategyOf({ strategy: 'none', filter: 'ideal' }),
  );
  const { denoised } = await denoiseSeries(bold, plan, {
    threads: new Threads(1),
    saveRemoved: false,
  });
  expectClose(denoised.values, withoutMeans);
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
      const plan = () => planDenoising(input, strategyOf({ strategy }));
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
    const plan = planDenoising(input, strategyOf({ strategy: 'none', dummyScans: 1 }));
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
    strategyOf(),
  );
  expect(computed.fallbacks).toHaveLength(1);
  planDenoising(input, strategyOf()).design.columns.forEach((column, index) => {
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
  const plan = planDenoising({ ...input, aromaComponents }, strategyOf({ strategy: 'aroma_gsr' }));
  expect(plan.degreesOfFreedom.regressorRank).toBe(13);
});
