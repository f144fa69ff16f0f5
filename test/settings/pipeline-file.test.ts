import { join } from 'node:path';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

const fileOf = (content, others = {}) =>
  join(temporaryFolder({ 'p.yml': content, ...others }), 'p.yml');
const load = (content, flags = {}, others = {}) =>
  settingsOf({ pipelineFile: fileOf(content, others), ...flags });
const regression = (body) => `nuisance_corrections:\n  2-nuisance_regression: {${body}}\n`;
const entry = (body) => regression(`run: On, Regressors: [{Name: a, ${body}}]`);

beforeEach(() => void vi.stubEnv('FSLDIR', ''));

describe('a C-PAC pipeline file', () => {
  it("gives C-PAC's default pipeline", async () => {
    const settings = await load('FROM: default\nsegmentation: {run: On}');
    expect(settings).toMatchObject({
      strategy: ['default', 'defaultNoGSR'],
      measures: ['dcb', 'dcw', 'ecw', 'lfcdb', 'lfcdw', 'alff', 'falff', 'reho'],
      eigenvectorThreshold: { kind: 'sparsity', value: 0.001 },
      fwhm: 4,
      mask: undefined,
    });
    expect(settings.models.default).toMatchObject({
      regressors: [
        { kind: 'motion', expansions: ['delayed', 'squared', 'delayedSquared'] },
        { kind: 'globalSignal', summary: 'Mean', source: 'image' },
        {
          kind: 'aCompCor',
          tissues: ['WM', 'CSF'],
          summary: 'DetrendPC',
          components: 5,
          erosion: 0,
        },
        { kind: 'tissue', tissue: 'CSF', erosion: 1, extractionResolutionMm: 2 },
        { kind: 'polynomial', degree: 2 },
      ],
      ...{ highPassHz: 0.01, lowPassHz: 0.1, filter: 'ideal', filtering: 'after' },
      ...{ detrend: false, dummyScans: 0, detrendForCentrality: true, censor: undefined },
    });
    expect(settings.notices[0]).toContain('Left aside: functional_preproc, segmentation.');
    expect(settings.notices.slice(1)).toEqual(settings.fallbacks);
    expect(settings.fallbacks).toEqual([
      expect.stringContaining('--ventricle-mask'),
      expect.stringContaining('--mask'),
    ]);
  });

  it('is based on blank without FROM, and forks', async () => {
    const settings = await load(
      regression(
        'run: [On, Off], bandpass_filtering_order: Before, Regressors: [{Motion: }, {Name: 36P}, {Name: 01}, {Name: á+ b}]',
      ),
    );
    expect(settings.strategy).toEqual(['Regressor_1', 'cpac_36P', '01', 'a_b', 'nuisanceOff']);
    expect(settings).toMatchObject({ measures: [], fwhm: 0, fallbacks: [] });
    expect(settings.models.Regressor_1).toMatchObject({
      regressors: [{ kind: 'motion' }],
      filtering: 'before',
    });
    expect(settings.models.nuisanceOff).toMatchObject({
      regressors: [],
      highPassHz: 0,
      lowPassHz: 0,
    });
  });

  it('merges mappings and replaces lists along a chain, with paths from their own files', async () => {
    const pipelineFile = fileOf(
      `FROM: lab\n${entry('Motion: {include_backdiff: t, include_squared: None}')}`,
      {
        'pipeline_config_lab.yml':
          'FROM: bases/b.yml\nnetwork_centrality: {degree_centrality: {weight_options: [Weighted]}}',
        'bases/b.yml':
          'FROM: default\nnetwork_centrality:\n  template_specification_file: gm.nii\n' +
          '  degree_centrality: {correlation_threshold_option: Significance threshold}',
        'bases/gm.nii': '',
      },
    );
    expect(await settingsOf({ pipelineFile })).toMatchObject({
      strategy: ['a'],
      models: { a: { regressors: [{ expansions: ['backdiff'] }] } },
      measures: ['dcw', 'ecw', 'lfcdb', 'lfcdw', 'alff', 'falff', 'reho'],
      degreeThreshold: { kind: 'p', value: 0.001 },
      mask: join(pipelineFile, '../bases/gm.nii'),
    });
  });

  it('reads censoring, one-sided bands, tCompCor and custom regressors', async () => {
    const { models } = await load(
      entry(
        'Censor: {method: SpikeRegression, number_of_previous_trs_to_censor: 1, thresholds: [{type: DVARS, value: 1.5SD}, {type: FD_J, value: 0.5}]},' +
          'Bandpass: {bottom_frequency: 1e-2}, PolyOrt: {degree: 0}, tCompCor: {summary: PC, threshold: 30, by_slice: Yes},' +
          'Custom: [{file: a.csv}, {file: b.nii.gz, convolve: On}]',
      ),
      {},
      { 'a.csv': '', 'b.nii.gz': '' },
    );
    expect(models.a).toMatchObject({
      regressors: [
        { kind: 'tCompCor', threshold: { value: 30, unit: 'value' }, bySlice: true, components: 1 },
        { kind: 'table' },
        { kind: 'image', convolve: true },
      ],
      censor: {
        thresholds: [
          { metric: 'FD_J', cutoff: { value: 0.5, unit: 'value' } },
          { metric: 'DVARS', cutoff: { value: 1.5, unit: 'SD' } },
        ],
        ...{ method: 'SpikeRegression', volumesBefore: 1, volumesAfter: 0 },
      },
      ...{ highPassHz: 0.01, lowPassHz: 0 },
    });
  });

  it('takes the whole confounds table for an empty list of columns', async () => {
    const { models } = await load(
      regression('run: On, ingress_regressors: {run: On, Regressors: {Columns: []}}'),
    );
    expect(models.default.regressors).toMatchObject([{ kind: 'columns', names: ['*'] }]);
  });

  it('yields to the config and to flags', async () => {
    const config = join(
      temporaryFolder({ 'c.yml': 'highPass: 0.02\nlowPass: 0.2\nfwhm: 6' }),
      'c.yml',
    );
    const flags = {
      config,
      strategy: ['defaultNoGSR', '24P'],
      lowPass: 0.08,
      mask: 'm.nii',
      ventricleMask: 'v.nii',
    };
    const { models, fwhm, fallbacks } = await load('FROM: default', flags);
    expect([Object.keys(models), fwhm, fallbacks]).toEqual([flags.strategy, 6, []]);
    expect(models.defaultNoGSR).toMatchObject({ highPassHz: 0.02, lowPassHz: 0.08 });
    expect(models['24P']).toMatchObject({ filter: 'butterworth', dummyScans: 'auto' });
  });

  it('finds masks below $FSLDIR', async () => {
    const mask = 'data/atlases/HarvardOxford/HarvardOxford-lateral-ventricles-thr25-2mm.nii.gz';
    const folder = temporaryFolder({ [mask]: '' });
    vi.stubEnv('FSLDIR', folder);
    expect((await load('FROM: default')).ventricleMask).toBe(join(folder, mask));
  });

  it.each([
    [entry('GlobalSignl: {summary: Mean}'), 'did you mean GlobalSignal?'],
    [entry('Bandpass: {method: AFNI}'), 'Bandpass.method is AFNI'],
    [entry('GlobalSignal: {summary: {method: DetrendPC, filter: cosine}}'), 'aside with DetrendPC'],
    ['post_processing: {spatial_smoothing: {run: On, fwhm: [4, 6]}}', 'only the first'],
  ])('states what it does not follow in %j', async (content, message) => {
    expect((await load(content)).fallbacks).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['FROM: p.yml', 'in a circle: p.yml → p.yml'],
    ['FROM: abcd-options', 'no pipeline_config_abcd-options.yml beside this file'],
    ['FROM:', 'FROM: found nothing'],
    ['from: default', 'Did you mean "FROM"?'],
    ['fwhm: 4', 'not a pipeline file'],
    ['', 'not a C-PAC pipeline file'],
    ['FROM: default\nnuisance_correction: {}', 'Did you mean "nuisance_corrections"?'],
    ['FROM: default\nnetwork_centrality: {template_specification_file: gm.nii}', 'give --mask'],
    [regression('run: On'), 'there are no regressors'],
    [regression('run: maybe'), 'run: found "maybe"'],
    [regression('run: On, Regressors: [{Name: a b}, {Name: a-b}]'), 'also called a_b'],
    [
      entry('Motion: {include_delay: On}'),
      /Regressors\[1\].Motion.include_delay: .*"include_delayed"/,
    ],
    [entry('WhiteMatter: {}'), 'WhiteMatter.summary: found nothing'],
    [entry('Censor: {method: Kill, thresholds: [{type: FD_P, value: 0}]}'), 'above 0'],
  ])('names the file and the fault in %j', async (content, message) => {
    const pipelineFile = fileOf(content);
    await expect(settingsOf({ pipelineFile })).rejects.toThrow(message);
    await expect(settingsOf({ pipelineFile })).rejects.toMatchObject({ file: pipelineFile });
  });
});
