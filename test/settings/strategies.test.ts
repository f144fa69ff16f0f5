import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { containerBinds } from '../../src/cluster/container.js';
import { batchJob } from '../../src/cluster/scripts.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

const configFile = (content, others = {}) =>
  join(temporaryFolder({ 'config.yml': content, ...others }), 'config.yml');
const mine = (body) => `strategies:\n  mine: ${body}\n`;
const modelOf = async (content, flags = {}) =>
  (await settingsOf({ config: configFile(content), ...flags })).models.mine;

const EVERYTHING = `
strategies:
  mine:
    regressors:
      - motion: { expansions: [squared, delayed] }
      - globalSignal
      - csf: { erosion: 1, extractionResolutionMm: 2 }
      - aCompCor: { tissues: WM, summary: PC, components: 3, cosineFilter: yes }
      - tCompCor: { threshold: 1.5 sd, bySlice: true }
      - columns: { names: [rmsd, 'cosine*'] }
      - table: { file: pulse.tsv, count: 2 }
      - image: { template: density, convolve: true }
      - motionMaps: { motionCount: 12, count: 4 }
      - polynomial: { degree: 2 }
    censor: { fdJenkinson: 0.2, dvars: 2PCT, method: Zero, volumesAfter: 2, leastSeconds: 60 }
    motionFilter: { type: notch, perMinute: [12, 18] }
    highPass: 0.02
    filter: ideal
    filtering: after
    dummyScans: 3
`;

describe('strategies in the config', () => {
  it('spells the whole model', async () => {
    const config = configFile(EVERYTHING);
    const { strategy, models } = await settingsOf({ config });
    const mean = { summary: 'Mean', components: 1, cosineFilter: false };
    expect(strategy).toEqual(['mine']);
    expect(models.mine).toEqual({
      name: 'mine',
      regressors: [
        { kind: 'motion', expansions: ['delayed', 'squared'] },
        { kind: 'globalSignal', source: 'auto', ...mean },
        {
          kind: 'tissue',
          tissue: 'CSF',
          source: 'image',
          ...mean,
          erosion: 1,
          extractionResolutionMm: 2,
        },
        {
          kind: 'aCompCor',
          tissues: ['WM'],
          source: 'image',
          summary: 'PC',
          components: 3,
          cosineFilter: true,
          erosion: 0,
        },
        {
          kind: 'tCompCor',
          threshold: { value: 1.5, unit: 'SD' },
          bySlice: true,
          degree: 1,
          erosionMm: 0,
          source: 'image',
          summary: 'DetrendPC',
          components: 5,
          cosineFilter: false,
        },
        { kind: 'columns', names: ['rmsd', 'cosine*'] },
        { kind: 'table', file: { path: join(config, '../pulse.tsv') }, count: 2 },
        { kind: 'image', files: [{ template: 'density' }], convolve: true },
        { kind: 'motionMaps', motionCount: 12, sliceMotionCount: 24, keep: { count: 4 } },
        { kind: 'polynomial', degree: 2 },
      ].map((group) => ({ expansions: [], ...group })),
      censor: {
        thresholds: [
          { metric: 'FD_J', cutoff: { value: 0.2, unit: 'value' } },
          { metric: 'DVARS', cutoff: { value: 2, unit: 'PCT' } },
        ],
        ...{
          method: 'Zero',
          volumesBefore: 0,
          volumesAfter: 2,
          shortestStretch: 0,
          leastSeconds: 60,
        },
      },
      motionFilter: { kind: 'notch', lowHz: 0.2, highHz: 0.3 },
      ...{ highPassHz: 0.02, lowPassHz: 0.1, filter: 'ideal', filterOrder: 2, filtering: 'after' },
      ...{ detrend: false, headRadiusMm: 50, dummyScans: 3, detrendForCentrality: false },
    });
  });

  it.each(['none', '36P', 'acompcor_gsr'])('equals %s if it only extends it', async (name) => {
    const config = configFile(`fdThreshold: 0.4\nlowPass: 0.08\n${mine(`{extends: ${name}}`)}`);
    const { models } = await settingsOf({ config, strategy: ['mine', name] });
    expect(models.mine).toEqual({ ...models[name], name: 'mine' });
  });

  it("puts flags over a strategy's own values, and those over the top level", async () => {
    const content = `highPass: 0.03\nlowPass: 0.2\nfdThreshold: 0.9\n${mine('{highPass: 0.02, censor: {fd: 0.3, dvars: 1SD}}')}`;
    const cutoffs = ({ censor }) => censor?.thresholds.map(({ cutoff }) => cutoff.value);
    const own = await modelOf(content);
    expect([own.highPassHz, own.lowPassHz, cutoffs(own)]).toEqual([0.02, 0.2, [0.3, 1]]);
    const flagged = await modelOf(content, { highPass: 0.01, fdThreshold: 0.5 });
    expect([flagged.highPassHz, cutoffs(flagged)]).toEqual([0.01, [0.5, 1]]);
    expect((await modelOf(content, { fdThreshold: 0 })).censor).toBeUndefined();
    expect((await modelOf(`fdThreshold: 1\n${mine('{censor: false}')}`)).censor).toBeUndefined();
  });

  it.each([
    ['{extend: 24P}', 'strategies.mine.extend: there is no such setting. Did you mean "extends"?'],
    ['{extends: 24p}', 'Did you mean "24P"?'],
    ['{regressors: [motion, acompcor]}', /regressors\[2\]: .* Did you mean "aCompCor"\?/],
    ['{regressors: [{motion: , csf: }]}', 'expected one regressor'],
    ['{regressors: [{csf: {erode: 1}}]}', 'regressors[1].csf.erode: there is no such setting'],
    ['{regressors: [{csf: {components: 3}}]}', 'a mean has no components'],
    ['{regressors: [{motion: {expansions: [square]}}]}', 'Did you mean "squared"?'],
    ['{regressors: [table]}', 'give file or template'],
    ['{regressors: [polynomial]}', 'give degree'],
    ['{regressors: [{columns: {names: "^a("}}]}', 'a valid regular expression'],
    ['{regressors: [{motionMaps: {motionCount: 7}}]}', 'not 7'],
    ['{censor: {fd: "0,5"}}', 'censor.fd: found "0,5", but expected a cutoff'],
    ['{censor: {dvars: 100PCT}}', 'below 100'],
    ['{censor: {fd: }}', 'found nothing'],
    ['{censor: true}', 'expected false, or settings'],
    ['{fdThreshold: 0.5}', 'censor: {fd'],
    ['{motionFilter: {type: notch, hz: [0.3, 0.2]}}', 'the lower first'],
    ['{motionFilter: {type: lowpass, hz: 0.2, perMinute: 12}}', 'not both'],
    ['', 'strategies.mine: found nothing'],
  ])('names the file and the place in %s', async (body, message) => {
    const config = configFile(mine(body));
    await expect(settingsOf({ config })).rejects.toThrow(message);
    await expect(settingsOf({ config })).rejects.toMatchObject({ file: config });
  });

  it('refuses a model that cannot do what it says', async () => {
    await expect(modelOf(mine('{censor: {method: Zero}}'))).rejects.toThrow('nothing would flag');
    await expect(modelOf(mine('{highPass: 0.2}'))).rejects.toThrow('mine would keep no frequency');
  });

  it('takes only names that are safe folders', async () => {
    for (const name of ['36P', 'dhcp', 'Logs', 'group', 'sub-01', '../up', 'a b', '.x'])
      await expect(settingsOf({ strategies: { [name]: {} } })).rejects.toThrow('Choose another');
    await expect(settingsOf({ strategies: { a: {}, A: {} } })).rejects.toThrow('share a folder');
    await expect(settingsOf({ strategy: 'constructor' })).rejects.toThrow('found "constructor"');
    const config = configFile('strategies:\n  01: {}');
    expect((await settingsOf({ config })).strategy).toEqual(['01']);
  });
});

describe('dhcp', () => {
  it('takes its own options, and always saves what it removed', async () => {
    const options = { regrSet: ['bp', 'ica'], icaOptions: 3, bpOptions: 'l1_h01' };
    expect(await settingsOf({ strategy: 'dhcp', ...options })).toMatchObject({
      saveRemoved: true,
      models: { dhcp: { regressors: [{ count: 3 }], highPassHz: 0.01, lowPassHz: 0.1 } },
    });
    await expect(settingsOf(options)).rejects.toThrow('--regr-set needs --strategy dhcp');
    await expect(settingsOf({ strategy: 'dhcp', ...options, lowPass: 0.2 })).rejects.toThrow(
      'Keep one',
    );
  });

  it("yields its band to a flag, but not to the config's top level", async () => {
    const config = configFile('strategy: dhcp\nhighPass: 0.02');
    const { models } = await settingsOf({ config, lowPass: 0.2 });
    expect(models.dhcp).toMatchObject({ highPassHz: 0.0067, lowPassHz: 0.2 });
  });
});

describe('repeating a job', () => {
  it('freezes what gives the same models and digests, without the pipeline file', async () => {
    const config = configFile(`pipelineFile: p.yml\nlowPass: 0.08\n${EVERYTHING}`, {
      'p.yml': 'FROM: default',
      'pulse.tsv': '1\n2\n',
      'image.sif': '',
    });
    const folder = join(config, '..');
    const resolution = await resolveSettings({ config, highPass: 0.005 });
    const { settings } = resolution;
    const limits = { cpuCount: 1, memoryBytes: 2 ** 30 };
    const job = batchJob(
      { level: 'participant', folder, limits, tasks: [['01']], after: [] },
      { ...resolution, bidsDir: '/in', outputDir: '/out', binds: [] },
    );
    writeFileSync(job.configFile, JSON.stringify(job.config));
    expect(job.script).toContain('participant.json --high-pass=0.005 ');
    expect(job.config).not.toHaveProperty('pipelineFile');

    const thawed = await settingsOf({ config: job.configFile, highPass: 0.005 });
    expect(thawed.strategy).toEqual(['default', 'defaultNoGSR', 'mine']);
    expect([thawed.models, thawed.fallbacks]).toEqual([settings.models, settings.fallbacks]);
    const [before, after] = await Promise.all([settings, thawed].map(settingsDigests));
    for (const name of settings.strategy) expect(after(name)).toBe(before(name));
    const slurmImage = join(folder, 'image.sif');
    const pulse = join(folder, 'pulse.tsv');
    expect(await containerBinds('/in', '/out', { ...settings, slurmImage })).toContain(
      `${pulse}:${pulse}:ro`,
    );
  });

  it("digests a strategy's model and its files' content, and no other strategy", async () => {
    const digest = async (degree, pulse, more = '') => {
      const body = `{regressors: [{polynomial: {degree: ${degree}}}, {table: {file: p.tsv}}]}`;
      const config = configFile(mine(body) + more, { 'p.tsv': pulse });
      return (await settingsDigests(await settingsOf({ config })))('mine');
    };
    const first = await digest(1, '1');
    expect(await digest(1, '1', '  other: {}')).toBe(first);
    expect(await digest(2, '1')).not.toBe(first);
    expect(await digest(1, '2')).not.toBe(first);
  });
});
