import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { containerBinds } from '../../src/cluster/container.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder } from '../support/folders.js';

const settingsOf = async (input) => (await resolveSettings(input)).settings;
async function digestOf(input) {
  const settings = await settingsOf(input);
  return (await settingsDigests(settings))(settings.strategy[0]);
}

describe('the setting seed', () => {
  it('resolves to what a frozen config gives again', async () => {
    const { seed } = await settingsOf({
      seed: ['a=−4, -52,+26,6', 'b=x=1,2.nii:03', 'c=t_clusters.tsv'],
    });
    expect(seed).toEqual({
      a: '-4,-52,26,6',
      b: join(process.cwd(), 'x=1,2.nii:3'),
      c: join(process.cwd(), 't_clusters.nii.gz'),
    });
    const folder = temporaryFolder({ 'config.json': JSON.stringify({ seed }) });
    expect((await settingsOf({ config: join(folder, 'config.json') })).seed).toEqual(seed);
  });

  it.each([
    [['42'], /expected NAME=.*--random-seed/s],
    [['left_pcc=0,0,0,6'], /expected letters and digits/],
    [['pcc=0,0,0,6', 'PCC=1,1,1,6'], /two seeds are named pcc and PCC/],
    [['a=0,-52,26'], /expected x,y,z,radius/],
    [['a=0,,26,6'], /expected x,y,z,radius/],
    [['a=6,0,26,-52'], /radius -52/],
    [{ a: null }, /expected x,y,z,radius/],
    [[], /found no seed/],
  ])('refuses %j', (seed, message) => expect(settingsOf({ seed })).rejects.toThrow(message));

  it("has a digest that follows an image's content and table, but not its folder", async () => {
    const [first, second] = [0, 1].map(() => temporaryFolder({ 'a.nii': 'one' }));
    const digestIn = (folder, label = '') =>
      digestOf({ seed: { a: join(folder, 'a.nii') + label } });
    const digests = [await digestOf({}), await digestIn(first), await digestIn(first, ':2')];
    expect(await digestIn(second)).toBe(digests[1]);
    expect(await digestOf({ seedStatistic: 'pearsoncorrelation' })).toBe(digests[0]);
    for (const name of ['a.nii', 'a.tsv']) {
      writeFileSync(join(first, name), 'two');
      digests.push(await digestIn(first));
    }
    expect(new Set(digests).size).toBe(5);
  });

  it('has its files bound into a container', async () => {
    const folder = temporaryFolder({ 'k=1.nii': '', 'k=1.tsv': '' });
    const seed = [`a=${folder}/k=1.nii:2`, 'b=-1,2,3,4'];
    const settings = await settingsOf({ seed, slurmImage: 'image.sif', dryRun: true });
    const binds = await containerBinds('/in', '/out', settings);
    for (const file of [`${folder}/k=1.nii`, `${folder}/k=1.tsv`])
      expect(binds).toContain(`${file}:${file}:ro`);
  });
});

describe("C-PAC's seed_based_correlation_analysis", () => {
  function pipeline(run, paths) {
    const section = JSON.stringify({ run, sca_roi_paths: paths });
    const text = `FROM: default\nseed_based_correlation_analysis: ${section}\n`;
    const folder = temporaryFolder({ 'p.yml': text, 'my_rois.nii.gz': '' });
    return { folder, pipelineFile: join(folder, 'p.yml') };
  }
  const paths = {
    'my_rois.nii.gz': 'Avg, MultReg',
    '/cpac_templates/CC200.nii.gz': 'Avg',
    'x.nii': 'DualReg',
  };

  it('gives r maps for Avg, and fallbacks for the rest', async () => {
    const { folder, pipelineFile } = pipeline(true, paths);
    const { seed, seedStatistic, fallbacks } = await settingsOf({ pipelineFile });
    expect([seed, seedStatistic]).toEqual([
      { myrois: join(folder, 'my_rois.nii.gz') },
      'pearsoncorrelation',
    ]);
    expect(fallbacks.join()).toMatch(/no MultReg.*CC200.nii.gz is not here.*no DualReg/);
  });

  it('is left alone if it is off, or if --seed is given', async () => {
    expect(
      (await settingsOf({ pipelineFile: pipeline(false, paths).pipelineFile })).seed,
    ).toBeUndefined();
    const { pipelineFile } = pipeline(true, paths);
    const { seed, seedStatistic } = await settingsOf({ pipelineFile, seed: 'a=1,2,3,4' });
    expect([seed, seedStatistic]).toEqual([{ a: '1,2,3,4' }, undefined]);
  });

  it.each([
    [{ 'absent.nii': 'Avg' }, /there is no file/],
    [{ 'my_rois.nii.gz': 'Average' }, /expected one of Avg/],
  ])('refuses %j', (given, message) =>
    expect(settingsOf({ pipelineFile: pipeline(true, given).pipelineFile })).rejects.toThrow(
      message,
    ),
  );
});
