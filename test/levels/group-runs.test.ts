import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { containerBinds } from '../../src/cluster/container.js';
import { createRandom } from '../../src/compute/random.js';
import { groupGeometry, fileGeometry } from '../../src/dataset/geometry-files.js';
import { emptyNotes } from '../../src/errors/notes.js';
import { checkHistory } from '../../src/features/denoise/check-history.js';
import { writeJson } from '../../src/formats/json.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { writeTable } from '../../src/formats/table-writer.js';
import { cohortsOf, includedRuns, participantsOf } from '../../src/levels/group/cohorts.js';
import { checkConsistency } from '../../src/levels/group/consistency.js';
import { findDatasets } from '../../src/levels/group/find-outputs.js';
import { planMask } from '../../src/levels/group/mask.js';
import { checkGivenFlags } from '../../src/levels/group/recorded-flags.js';
import { runWarnings } from '../../src/levels/group/run-warnings.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { groupStudy, NAME, VOXEL_COUNT, writeRun } from './group-fixture.js';

const SPACE = 'space-MNI152NLin6Asym';
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const stemOf = (output, label, entities = NAME) =>
  join(output, `sub-${label}/func/sub-${label}_${entities}`);

function spaceOf(sizeMm = 3, shape = [5, 4, 3]) {
  const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((at) => (at === row ? sizeMm : 0)));
  return spaceOfGrid({ shape, affine });
}

const amend = (file, fields) =>
  writeJson(file, { ...JSON.parse(readFileSync(file, 'utf8')), ...fields });
const setQuality = (output, label, quality) =>
  writeTable(`${stemOf(output, label)}_qc.tsv`, Object.keys(quality), [Object.values(quality)]);

/** Each participant's runs, by the entities between the task and the space. */
async function studyOf(...participants) {
  const output = temporaryFolder();
  for (const [at, kinds] of participants.entries()) {
    for (const kind of kinds)
      await writeRun(output, `0${at + 1}`, {
        entities: ['task-rest', kind, SPACE].filter(Boolean).join('_'),
      });
  }
  return output;
}

async function open(output, input = {}, withinKey = undefined) {
  const resolution = await resolveSettings(input);
  const [dataset] = await findDatasets(output);
  const warnings = new Set();
  const cohorts = await cohortsOf(dataset, resolution.settings, warnings, withinKey);
  const [cohort] = cohorts;
  const [runs, units] = [includedRuns(cohort), participantsOf(cohort)];
  return {
    ...{ cohort, runs, units, warnings: [...warnings], names: cohorts.map(({ name }) => name) },
    check: (atlas) => checkConsistency(runs, undefined, atlas, withinKey),
    mask: (own = units) => planMask(cohort.name, own, spaceOf(), resolution.settings),
    flags: () => checkGivenFlags(runs, resolution),
  };
}

describe('the runs of an analysis', () => {
  it.each(['reg', 'echo', 'rec', 'ce', 'proc', 'pipeline'])('are separated by %s', async (key) => {
    const both = [`${key}-1`, `${key}-2`];
    const { names, warnings } = await open(await studyOf(both, both));
    expect(names).toEqual(both.map((kind) => `task-rest_${kind}_${SPACE}`));
    expect(warnings[0]).toContain(`sub-01, sub-02 differ in ${key}`);
  });

  it.each([
    [[['echo-1'], ['echo-01']], undefined],
    [[['acq-a'], ['acq-b', 'acq-c_dir-AP_run-2']], undefined],
    [[['reg-Off'], ['']], undefined],
    [
      [['rec-x'], ['rec-x'], ['']],
      /differ in rec: rec-x in 2 participants .*; no rec in 1 participant \(sub-03\)/,
    ],
  ])('stay one analysis with its name: %j', async (participants, warning) => {
    const { names, check } = await open(await studyOf(...participants));
    expect(names).toEqual([NAME]);
    expect((await check()).warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  it('are not separated by a run that is left out', async () => {
    const output = await studyOf([''], ['']);
    await writeRun(output, '01', { entities: `task-rest_rec-b_${SPACE}`, meanFd: 2 });
    expect((await open(output, { maxMeanFd: 1 })).names).toEqual([NAME]);
  });

  it('stay together across the entity that is compared', async () => {
    const output = await studyOf(['reg-a', 'reg-b'], ['reg-a', 'reg-b']);
    const { names, check } = await open(output, {}, 'reg');
    expect([names, (await check()).warnings]).toEqual([[NAME], []]);
    expect((await open(await studyOf([''], ['']), {}, 'task')).names).toEqual([SPACE]);
  });

  it('are refused if participants were denoised in different ways', async () => {
    const { check } = await open(await studyOf(['reg-a'], ['reg-b'], ['reg-a']));
    await expect(check()).rejects.toThrow(/Found reg-b here, but reg-a in 2 of 3/);
  });

  it('may differ in repetition time and --mask, with a warning', async () => {
    const { output } = await groupStudy(undefined, 3);
    for (const [label, seconds, mask] of [
      ['01', 200, 'file:///a/gm.nii'],
      ['02', 200.1, 'bids:preprocessed:gm.nii'],
      ['03', 80, 'file:///a/cortex.nii'],
    ]) {
      await setQuality(output, label, { retained_seconds: seconds, num_retained_volumes: 100 });
      await amend(`${stemOf(output, label)}_desc-centrality_mask.json`, {
        Type: 'ROI',
        Sources: [mask],
      });
    }
    expect((await (await open(output)).check()).warnings).toEqual([
      expect.stringMatching(
        /time: 2 s in 2 participants .*; 0.8 s in 1 participant \(sub-03\).*site.*--model/,
      ),
      expect.stringMatching(/--mask: gm.nii in 2 participants .*; cortex.nii in 1/),
    ]);
  });

  it.each([
    ['denoised', 'denoised', []],
    ['cleaned', 'nonaggr', [{}]],
    ['filtered', 'bandpass', []],
    ['smoothed', 'smooth', []],
  ])('are named if only their input was %s', async (work, desc, regressors) => {
    const { output } = await groupStudy(undefined, 2);
    const notes = emptyNotes();
    checkHistory({ bold: `sub-02_desc-${desc}_bold.nii`, entities: {} }, {}, { regressors }, notes);
    await amend(`${stemOf(output, '02')}_qc.json`, { Warnings: notes.warnings });
    await setQuality(output, '01', { dof_effective: 30 });
    const { warnings } = await (await open(output)).check();
    expect(warnings).toEqual([expect.stringContaining(`${work} in 1 participant (sub-02)`)]);
  });

  it('do not have their parcels pooled across thresholds', async () => {
    const { output } = await groupStudy(() => ({ edges: [0.1, 0.2, 0.3] }), 2);
    for (const label of ['01', '02'])
      await writeJson(`${stemOf(output, label)}_atlas-X_centrality.json`, {
        dcw: { Threshold: `r=0.${label}` },
      });
    const { warnings, areParcelsAlike } = await (await open(output)).check('X');
    expect([areParcelsAlike, warnings]).toEqual([
      false,
      [expect.stringContaining('degree threshold')],
    ]);
  });

  it('are named if sessions or acquisitions are averaged', async () => {
    const output = await studyOf(['run-1', 'run-2_dir-AP'], ['acq-a', 'acq-b'], []);
    for (const ses of [1, 2]) await writeRun(output, '03', { entities: `ses-${ses}_${NAME}` });
    const { cohort, units } = await open(output);
    expect(runWarnings(cohort, units)).toEqual([
      expect.stringMatching(
        /ses-1, ses-2\) are averaged for 1 of 3 participants \(sub-03\).*--within session/,
      ),
      expect.stringMatching(
        /acq-a, acq-b\) are averaged for 1 of 3 participants \(sub-02\).*--within acq/,
      ),
    ]);
  });

  it('are named without degrees of freedom, and left out by --min-dof', async () => {
    const { output } = await groupStudy(undefined, 4);
    for (const [at, dof] of [0, 9, 10].entries())
      await setQuality(output, `0${at + 1}`, { dof_remaining: dof });
    const { cohort, units } = await open(output);
    expect(runWarnings(cohort, units)).toEqual([
      expect.stringMatching(/1 of 4 runs.*sub-01_.*--min-dof/),
    ]);
    expect((await open(output, { minDof: 10 })).units.map(({ label }) => label)).toEqual(['03']);
  });
});

describe("a group's grid", () => {
  it('is the commonest one, if the others differ by rounding', async () => {
    const { output } = await groupStudy((at) => ({ sizeMm: at === 0 ? 3.01 : 3 }), 3);
    const { space, fallbacks } = await (await open(output)).check();
    expect(space.grid.affine[0][0]).toBe(3);
    expect(fallbacks).toEqual([expect.stringMatching(/sub-01_.*twentieth of a voxel/)]);
    const file = `${stemOf(output, '01')}_desc-centrality_mask.nii.gz`;
    expect(await groupGeometry(space).readMap(file)).toHaveLength(VOXEL_COUNT);
    await expect(fileGeometry(space).readMap(file)).rejects.toThrow(/3.01/);
  });

  it('is refused beyond a twentieth of a voxel', async () => {
    const { output } = await groupStudy((at) => ({ sizeMm: at === 0 ? 3.03 : 3 }), 3);
    const error = await (await open(output)).check().catch((thrown) => thrown);
    expect([error.file, error.message]).toEqual([
      expect.stringContaining('sub-01'),
      expect.stringContaining('--output-spaces'),
    ]);
  });
});

describe('the group mask', () => {
  async function maskFile(voxels, space = spaceOf()) {
    const file = join(temporaryFolder(), 'roi.nii.gz');
    const count = space.grid.shape.reduce((a, b) => a * b);
    await writeVolume(
      file,
      space,
      new Uint8Array(count).map((_, at) => voxels.includes(at)),
    );
    return file;
  }

  it('names the few who cost it much, even if they lack the same voxels', async () => {
    const { output } = await groupStudy((at) => ({ uncovered: at < 6 ? [at + 1] : range(20, 60) }));
    const { warnings } = await (await open(output)).mask();
    expect(warnings).toEqual([
      expect.stringMatching(
        /has 13 voxels, but would have 53 without sub-07, sub-08 .*--participant-label.*groupMaskCoverage: 0.75/,
      ),
    ]);
    const lowered = await (await open(output, { groupMaskCoverage: 0.75 })).mask();
    expect([lowered.mask.voxels.length, lowered.partialCount, lowered.warnings]).toEqual([
      59,
      46,
      [],
    ]);
  });

  it('shrinks slowly in silence', async () => {
    const [output, random] = [temporaryFolder(), createRandom(1)];
    for (const label of range(10, 40))
      await writeRun(output, String(label), {
        uncovered: range(30, 60).filter(() => random.uniform() < 0.1),
      });
    const { mask, warnings } = await (await open(output)).mask();
    expect(mask.voxels.length).toBeLessThan(40);
    expect(warnings).toEqual([]);
  });

  it('needs a voxel in some run of each of a participant’s units', async () => {
    const output = temporaryFolder();
    for (const run of [1, 2])
      await writeRun(output, '01', { entities: `run-${run}_${NAME}`, uncovered: [run] });
    const { runs, mask } = await open(output);
    expect([...(await mask()).coverage.slice(0, 4)]).toEqual([0, 1, 1, 1]);
    const apart = await mask(runs.map((run) => ({ label: '01', runs: [run] })));
    expect([...apart.coverage.slice(0, 4)]).toEqual([0, 0, 0, 1]);
  });

  it('keeps to --group-mask, and says how much of that is lost', async () => {
    const { output } = await groupStudy(undefined, 2);
    const within = async (...mask) =>
      (await open(output, { groupMask: await maskFile(...mask) })).mask();
    const plain = await within(range(0, 10));
    expect([[...plain.mask.voxels], plain.warnings, plain.fallbacks]).toEqual([
      range(1, 10),
      [],
      [],
    ]);
    const taller = await within(range(50, 80), spaceOf(3, [5, 4, 4]));
    expect([...taller.mask.voxels]).toEqual(range(50, 60));
    expect([taller.warnings[0], taller.fallbacks[0]]).toEqual([
      expect.stringContaining('20 of the 30 voxels'),
      expect.stringContaining('resampled'),
    ]);
    await expect(within([0])).rejects.toThrow(/is empty: no voxel of --group-mask/);
  });

  it('is bound into a container', async () => {
    const groupMask = await maskFile([1]);
    const { settings } = await resolveSettings({ groupMask });
    const binds = await containerBinds('/in', '/out', { ...settings, slurmImage: groupMask });
    expect(binds).toContain(`${groupMask}:${groupMask}:ro`);
  });
});

describe("the participant level's flags", () => {
  const study = () => groupStudy(() => ({ denoising: { FdThresholdMm: 0 } }), 2);

  it('pass in silence if they match, or had no effect', async () => {
    const given = {
      fwhm: 4,
      degreeThreshold: 'r=0.250',
      lfcdThreshold: 'r=0.1',
      highPass: 0.01,
      fdThreshold: 0,
    };
    expect(await (await open((await study()).output, given)).flags()).toEqual([]);
  });

  it.each([
    [
      { fwhm: 6 },
      /^--fwhm is 6, but the maps were made with 4\. .*not apply --fwhm.*participant level again/,
    ],
    [{ degreeThreshold: 'r=0.3' }, /^--degree-threshold is r=0.3, but .* r=0.25/],
    [{ fdThreshold: 0.2 }, /^--fd-threshold is 0.2, but .* with 0\./],
    [{ mask: '/gm.nii' }, /with no mask\..*--group-mask/],
    [{ atlas: '/aal.nii' }, /^--atlas is aal, but .* no atlas/],
    [{ despike: true }, /^--despike is on, but .* off/],
  ])('give a warning if they do not: %j', async (given, warning) => {
    expect(await (await open((await study()).output, given)).flags()).toEqual([
      expect.stringMatching(warning),
    ]);
  });

  it("allow for a strategy's own value", async () => {
    const { output } = await groupStudy(() => ({ denoising: { Strategy: 'own' } }), 2);
    const config = { highPass: 0.02, strategies: { own: { extends: '36P', highPass: 0.01 } } };
    const folder = temporaryFolder({ 'config.json': JSON.stringify(config) });
    const given = { config: join(folder, 'config.json') };
    expect(await (await open(output, given)).flags()).toEqual([]);
    expect(await (await open(output, { ...given, highPass: 0.03 })).flags()).toHaveLength(1);
  });

  it('know a mask by its content, or else by its name', async () => {
    const { output } = await groupStudy(undefined, 1);
    const folder = temporaryFolder();
    writeFiles(folder, { 'a/gm.nii': 'a', 'b/gm.nii': 'b' });
    copyFileSync(join(folder, 'a/gm.nii'), join(folder, 'copy.nii'));
    const count = async (recorded, given) => {
      const Sources = [pathToFileURL(join(folder, recorded)).href];
      await amend(`${stemOf(output, '01')}_desc-centrality_mask.json`, { Type: 'ROI', Sources });
      return (await (await open(output, { mask: join(folder, given) })).flags()).length;
    };
    expect(await count('a/gm.nii', 'copy.nii')).toBe(0);
    expect(await count('a/gm.nii', 'b/gm.nii')).toBe(1);
    expect(await count('elsewhere/gm.nii', 'b/gm.nii')).toBe(0);
    expect(await count('elsewhere/wm.nii', 'b/gm.nii')).toBe(1);
  });
});
