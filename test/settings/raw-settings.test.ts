import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { settingsDigests } from '../../src/settings/digest.js';
import { temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

const fileOf = (content) => join(temporaryFolder({ 'p.yml': content }), 'p.yml');
const pipeline = (body, flags = {}, kind = 'raw') =>
  settingsOf(
    { pipelineFile: fileOf(`FROM: default\nfunctional_preproc: {${body}}`), ...flags },
    kind,
  );

const DEFAULTS = {
  ...{ startTr: 0, detectNonSteadyState: true, voxelScale: 1, despike: false },
  ...{ sliceTiming: 'auto', realign: true, realignTo: 'mean', twoPass: true, automask: true },
  ...{ scaleGrandMean: true, templateResolutionMm: 3, motionBeforeSliceTiming: true },
};

describe('the settings of raw input', () => {
  it('have a default strategy of their own, which a named one beats', async () => {
    const raw = await settingsOf({}, 'raw');
    expect(raw.preprocessing).toEqual(DEFAULTS);
    expect(raw.models['24P_tcompcor'].regressors).toMatchObject([
      { kind: 'motion' },
      { kind: 'tCompCor', components: 5 },
    ]);
    expect((await settingsOf({}, 'preprocessed')).strategy).toEqual(['36P']);
    expect((await settingsOf({ strategy: '36P' }, 'raw')).strategy).toEqual(['36P']);
  });

  it('come from a config file and from flags', async () => {
    const config = fileOf(
      'despike: true\npreprocessing: {sliceTiming: off, realignTo: 0, stopTr: 9}',
    );
    const settings = await settingsOf({ config, 'preprocessing.stopTr': '20' }, 'raw');
    expect(settings.preprocessing).toEqual({
      ...DEFAULTS,
      ...{ despike: true, sliceTiming: 'off', realignTo: 0, stopTr: 20 },
    });
  });

  it.each([
    [{ template: 't.nii' }, 'preprocessed', /only raw input takes --template/],
    [{ preprocessing: { twoPass: true } }, 'preprocessed', /preprocessing.twoPass/],
    [{ preprocessing: { startTr: 5, stopTr: 4 } }, 'raw', /comes before/],
    [{ preprocessing: { templateResolutionMm: 2 } }, 'raw', /needs a --template/],
  ])('refuse %j for %s input', async (input, kind, message) => {
    await expect(settingsOf(input, kind)).rejects.toThrow(message);
  });

  it('count towards whether a run is done', async () => {
    const digest = async (input, kind) =>
      (await settingsDigests(await settingsOf({ strategy: '24P', ...input }, kind)))('24P');
    const digests = [
      await digest({}, 'raw'),
      await digest({ preprocessing: { twoPass: false } }, 'raw'),
      await digest({}, 'preprocessed'),
      await digest({ despike: true }, 'preprocessed'),
    ];
    expect(new Set(digests).size).toBe(4);
    expect(await digest({ inputType: 'raw' }, 'raw')).toBe(digests[0]);
  });
});

describe("a pipeline file's functional_preproc", () => {
  const CUSTOM = `truncation: {start_tr: 2, stop_tr: 99}, scaling: {run: On}, despiking: {run: [On, Off]},
    slice_timing_correction: {tpattern: altplus, tzero: 0}, func_masking: {run: Off},
    normalize_func: {run: Off}, motion_estimates_and_correction: {motion_correction: {
      AFNI-3dvolreg: {functional_volreg_twopass: Off},
      motion_correction_reference: [selected_volume], motion_correction_reference_volume: 7}}`;

  it('has our defaults under FROM: default, but for the order of the motion estimate', async () => {
    const { preprocessing, fallbacks } = await pipeline('truncation: {stop_tr: End}');
    expect(preprocessing).toEqual({ ...DEFAULTS, motionBeforeSliceTiming: false });
    expect(fallbacks[0]).toContain('whichever field map a run has');
  });

  it('sets every step, and yields to flags', async () => {
    const { preprocessing, fallbacks } = await pipeline(CUSTOM, { preprocessing: { startTr: 4 } });
    expect(preprocessing).toEqual({
      ...DEFAULTS,
      ...{ startTr: 4, stopTr: 99, voxelScale: 10, despike: true, sliceTiming: 'alt+z' },
      ...{ tzeroSeconds: 0, realignTo: 7, twoPass: false, automask: false, scaleGrandMean: false },
      motionBeforeSliceTiming: false,
    });
    expect(fallbacks[0]).toContain('despiking forks');
  });

  it('follows calculate_motion_first, and says how C-PAC differs', async () => {
    const body =
      'motion_estimates_and_correction: {motion_estimates: {calculate_motion_first: On}}';
    const { preprocessing, fallbacks } = await pipeline(body);
    expect(preprocessing.motionBeforeSliceTiming).toBe(true);
    expect(fallbacks[0]).toContain('where C-PAC makes a second one');
    const unshifted = await pipeline(body, { preprocessing: { sliceTiming: 'off' } });
    expect(unshifted.fallbacks.join()).not.toContain('calculate_motion_first');
  });

  it('is left aside for preprocessed input', async () => {
    const { despike, notices } = await pipeline(CUSTOM, {}, 'preprocessed');
    expect(despike).toBe(false);
    expect(notices[0]).toContain('Left aside: functional_preproc.');
  });

  it('says so when it is off', async () => {
    const { preprocessing, fallbacks } = await pipeline('run: Off, despiking: {run: On}');
    expect(preprocessing).toMatchObject({ despike: false, realign: false, sliceTiming: 'off' });
    expect(fallbacks[0]).toContain('functional_preproc is off');
  });

  it('refuses a misspelling', async () => {
    await expect(pipeline('truncation: {start_tt: 2}')).rejects.toThrow('start_tr');
    await expect(pipeline('slice_timing_correction: {tpattern: up}')).rejects.toThrow('alt+z');
  });
});
