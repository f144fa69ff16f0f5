import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkValue } from '../../src/settings/check-value.js';
import { OPTIONS } from '../../src/settings/options/index.js';
import { temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

const configFile = (content, name = 'config.yml') =>
  join(temporaryFolder({ [name]: content }), name);
const fromYaml = (content) => settingsOf({ config: configFile(content) });

describe('settings', () => {
  it('has the documented defaults', async () => {
    expect(await settingsOf({})).toEqual({
      participantLabel: [],
      sessionLabel: [],
      taskId: [],
      space: [],
      skipBidsValidator: false,
      select: { templates: {} },
      strategy: ['36P'],
      strategies: {},
      models: { '36P': expect.objectContaining({ name: '36P', highPassHz: 0.01, lowPassHz: 0.1 }) },
      notices: [],
      fallbacks: [],
      tissueThreshold: 0.5,
      tissueLabels: { GM: 1, WM: 2, CSF: 3 },
      regrSet: ['vc', 'dm', 'fm', 'ica', 'bp', 'mp_pca'],
      mpPcaOptions: '36_24_p99',
      icaOptions: 6,
      aroma: 'none',
      aromaSource: 'auto',
      aromaComponents: 'auto',
      aromaFwhm: 6,
      despike: false,
      inputType: 'auto',
      preprocessing: {
        automask: true,
        despike: false,
        detectNonSteadyState: true,
        motionBeforeSliceTiming: true,
        realign: true,
        realignTo: 'mean',
        scaleGrandMean: true,
        sliceTiming: 'auto',
        startTr: 0,
        templateResolutionMm: 3,
        twoPass: true,
        voxelScale: 1,
      },
      bpOptions: 'h0067',
      highPass: 0.01,
      lowPass: 0.1,
      filter: 'butterworth',
      filterOrder: 2,
      fdThreshold: 0,
      headRadius: 50,
      dummyScans: 'auto',
      saveRemoved: false,
      s3Encryption: false,
      measures: ['dcb', 'dcw', 'ecw', 'lfcdb', 'lfcdw'],
      degreeThreshold: { kind: 'sparsity', value: 0.001 },
      parcelThreshold: { kind: 'sparsity', value: 0.1 },
      censorFill: 'auto',
      splitHalf: false,
      combineRuns: false,
      lfcdThreshold: { kind: 'r', value: 0.6 },
      pTails: 1,
      lfcdNeighbors: 26,
      fwhm: 4,
      sink: { substitutions: [], regexpSubstitutions: [] },
      minCoverage: 0.5,
      categorical: [],
      missingCodes: [],
      icc: false,
      jointCorrection: false,
      contrasts: {},
      minTime: 0,
      groupMaskCoverage: 1,
      permutations: 5000,
      tfce: true,
      randomSeed: 0,
      runtimeBuffer: 10,
      anatOnly: false,
      dryRun: false,
      executor: 'local',
      thenGroup: false,
      slurmArgs: [],
    });
  });

  it('has plain defaults that their own checks leave as they are', () => {
    const plain = OPTIONS.filter(
      ({ type, default: value }) =>
        value !== undefined && ['number', 'switch', 'choice'].includes(type.kind),
    );
    expect(plain.map((option) => checkValue(option, option.default, {}))).toEqual(
      plain.map((option) => option.default),
    );
  });

  it('takes given values over the file, and the file over the defaults', async () => {
    const config = configFile(
      'fwhm: 6\nlowPass: 0.08\nsaveRemoved: yes\ndryRun: true\nsink:\n  substitutions: [[a, b]]',
    );
    const sink = { regexpSubstitutions: [['c+', '']] };
    expect(
      await settingsOf({ config, fwhm: 0, dryRun: false, lowPass: undefined, sink }),
    ).toMatchObject({
      fwhm: 0,
      dryRun: false,
      lowPass: 0.08,
      highPass: 0.01,
      saveRemoved: true,
      sink: { substitutions: [['a', 'b']], regexpSubstitutions: [['c+', '']] },
    });
  });

  it("starts a file's paths from its folder, and given paths from the working folder", async () => {
    const config = configFile('{"mask": "masks/gm.nii", "bidsFilterFile": "~/f.json"}', 'c.json');
    expect(await settingsOf({ config, workDir: 'work' })).toMatchObject({
      mask: join(config, '../masks/gm.nii'),
      bidsFilterFile: join(homedir(), 'f.json'),
      workDir: resolve('work'),
    });
  });

  it('keeps the spelling of unquoted labels and replacements', async () => {
    const settings = await fromYaml(
      'participantLabel: &ids [01, 010, 1e3, 0x1A, true, sub-01]\nsessionLabel: 02\ntaskId: *ids\n' +
        'fwhm: 06\nsink:\n  substitutions:\n    - [01, 1.50]',
    );
    expect(settings.participantLabel).toEqual(['01', '010', '1e3', '0x1A', 'true']);
    expect(settings.taskId[1]).toBe('010');
    expect(settings).toMatchObject({ sessionLabel: ['02'], fwhm: 6 });
    expect(settings.sink.substitutions).toEqual([['01', '1.50']]);
  });

  it('takes an empty file and an empty section', async () => {
    expect((await fromYaml('# nothing yet\n')).fwhm).toBe(4);
    expect((await fromYaml('sink:\nmask:\n')).sink.substitutions).toEqual([]);
  });

  it('settles the list of measures', async () => {
    expect((await settingsOf({ measures: 'none' })).measures).toEqual([]);
    expect((await settingsOf({ degreeThreshold: 'none' })).measures).not.toContain('dcb');
    await expect(settingsOf({ measures: ['none', 'dcb'] })).rejects.toThrow('"none" alone');
  });

  it('refuses an empty band, unless an edge is off', async () => {
    await expect(settingsOf({ highPass: 0.1, lowPass: 0.01 })).rejects.toThrow('not below');
    expect((await settingsOf({ highPass: 0.2, lowPass: 0 })).highPass).toBe(0.2);
  });

  it.each([
    ['high_pass: 0.1', 'There is no setting "high_pass". Did you mean "highPass"?'],
    ['sink:\n  substitution: []', 'Did you mean "sink.substitutions"?'],
    ['templates: {}', 'Did you mean "select.templates"?'],
    ['config: other.yml', 'cannot set "config"'],
    ['fwhm: -1', 'fwhm: found -1, but expected a number (at least 0).'],
    ['fwhm: .inf', 'found Infinity'],
    ['fwhm: ""', 'found ""'],
    ['highPass: 0,01', 'found "0,01"'],
    ['highPass:', 'highPass: found nothing'],
    ['participantLabel:', 'participantLabel: found nothing'],
    [Buffer.from('mask: é.nii', 'latin1'), 'not in UTF-8'],
    ['dummyScans: 2.5', 'a whole number (at least 0), or auto'],
    ['lfcdNeighbors: 27', 'one of 6, 18, 26'],
    ['strategy: [24P, 36p]', /found "36p", .* Did you mean "36P"\?/],
    ['filter: Ideal', /expected one of butterworth, .* Did you mean "ideal"\?/],
    ['strategy: []', 'found []'],
    ['degreeThreshold: 0.25', 'degreeThreshold: "0.25" is not a threshold'],
    ['sink:\n  substitutions: [a, b]', 'found "a", but expected a list of [find, replace] pairs'],
    ['- fwhm: 4', 'expected settings as "key: value"'],
    ['fwhm: 4\nfwhm: 6', 'Line 2 (fwhm: 6)'],
    ['fwhm: 4\n---\nfwhm: 6', 'second document'],
    ['select:\n  templates:\n    bold: {subject}/bold.nii', /Line 3.*single quotes/],
    ['select:\n  templates:\n    bold: */bold.nii', 'single quotes'],
  ])('names the file and the fault in %j', async (content, message) => {
    const config = configFile(content);
    await expect(settingsOf({ config })).rejects.toThrow(message);
    await expect(settingsOf({ config })).rejects.toMatchObject({ file: config });
  });
});
