import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { writeCifti } from '../../src/formats/cifti/writer.js';
import { writeGifti } from '../../src/formats/gifti/writer.js';
import { readImageMap } from '../../src/formats/image.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { gridOfSurface } from '../../src/geometry/grid.js';
import { placesOf } from '../../src/geometry/places.js';
import { runGroup, runParticipant } from '../../src/index.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { mean } from '../support/images.js';
import { syntheticSurface } from '../support/meshes.js';
import { jsonOf, rowsOf } from '../support/study.js';
import { readAllMaps, readWholeCifti } from '../support/surface-readers.js';
import {
  CONSTANT_ROW,
  FRAMES,
  isInHub,
  NAN_ROW,
  surfaceStudy,
  writeMeshes,
  writeScalars,
} from '../support/surface-study.js';

/** Denoising that only removes the mean, and no meshes from the machine. */
const PLAIN = {
  strategy: 'plain',
  strategies: { plain: { regressors: [], highPass: 0, lowPass: 0, detrend: false } },
  degreeThreshold: 'r=0.3',
  templateflowHome: '/nonexistent',
};
const fileOf = (output, ending, hemi = '') =>
  join(output, `sub-01/func/sub-01_task-rest${hemi}_space-fsLR_${ending}`);
const mapOf = async (file) => (await readImageMap(file)).values;

async function analyse(input, settings = {}, output = temporaryFolder()) {
  const { runs } = await runParticipant(input, output, { ...PLAIN, ...settings });
  const error = runs.find((run) => run.error)?.error.message;
  return { output, error, warnings: runs.flatMap((run) => run.warnings).join('\n') };
}

const dot = (a, b) => a.reduce((sum, value, t) => sum + value * b[t], 0);

function unit(series) {
  const centre = mean(series);
  const centred = Array.from(series, (value) => value - centre);
  const length = Math.sqrt(dot(centred, centred));
  return centred.map((value) => value / length);
}

function naiveDegree(series) {
  const units = series.map(unit);
  return units.map((one) => units.filter((other) => other !== one && dot(one, other) > 0.3).length);
}

describe.each([
  ['cifti', '', 'dscalar.nii'],
  ['gifti', '_hemi-L', 'func.gii'],
])('a run in %s', (format, hemi, extension) => {
  let study;
  beforeAll(async () => void (study = await surfaceStudy({ format })));

  async function denoisedOf(output) {
    if (format === 'cifti') {
      const { values, columnCount } = await readWholeCifti(
        fileOf(output, 'desc-denoised_bold.dtseries.nii'),
      );
      return study.series.map((_, row) => values.slice(row * columnCount, (row + 1) * columnCount));
    }
    const halves = [];
    for (const side of 'LR')
      halves.push(
        await readAllMaps(fileOf(output, 'desc-denoised_bold.func.gii', `_hemi-${side}`)),
      );
    return halves.flatMap((frames) =>
      Array.from(frames[0], (_, vertex) => frames.map((frame) => frame[vertex])),
    );
  }

  it.each([
    [0, FRAMES - 1],
    [5, 70],
  ])('is one graph of its varying rows, from frame %d to %d', async (startTr, stopTr) => {
    const { output, error } = await analyse(study.input, { preprocessing: { startTr, stopTr } });
    expect(error).toBeUndefined();
    const series = study.series.map((row) => row.slice(startTr, stopTr + 1));
    const map = (ending) => mapOf(fileOf(output, `${ending}.${extension}`, hemi));
    expect([...(await map('stat-dcb_boldmap'))]).toEqual(naiveDegree(series));
    const nodes = await map('desc-centrality_mask');
    expect([...nodes.keys()].filter((row) => !nodes[row])).toEqual([CONSTANT_ROW, NAN_ROW]);
    const live = series.filter((_, row) => nodes[row]);
    const dvars = live[0]
      .slice(1)
      .map((_, t) => Math.sqrt(mean(live.map((row) => (row[t + 1] - row[t]) ** 2))));
    expect(Number(rowsOf(fileOf(output, 'qc.tsv'))[0].mean_dvars_initial)).toBeCloseTo(
      mean(dvars),
      3,
    );
    const denoised = await denoisedOf(output);
    for (const row of [0, 200, series.length - 1])
      expect([...denoised[row]]).toEqual(
        Array.from(series[row], (value) => expect.closeTo(value - mean(series[row]), 3)),
      );
    const placeOf = placesOf(gridOfSurface(study.surface));
    const sizes = await map('stat-lfcdb_boldmap');
    const peak = sizes.indexOf(Math.max(...sizes));
    expect([isInHub(placeOf(peak)), sizes[peak] > 10]).toEqual([true, true]);
    expect(readFileSync(join(output, 'sub-01.html'), 'utf8')).toContain('Left lateral');
  });

  it('warns of the medial wall only if that has data', async () => {
    expect(
      (await analyse(study.input, { measures: ['dcb'] })).warnings.includes('medial wall'),
    ).toBe(format === 'gifti');
  });

  it('is tested at the group level, whose clusters can be seeds', async () => {
    const { input, surface } = await surfaceStudy({ format, participantCount: 10 });
    const { output } = await analyse(input, { measures: ['dcw'] });
    const settings = { model: 'age', permutations: 200, templateflowHome: PLAIN.templateflowHome };
    const { analyses } = await runGroup(input, output, settings);
    expect(analyses[0].warnings.join()).toContain("There is no template's mesh");
    const stem = (side) => join(output, `group/task-rest${side}_space-fsLR_contrast-age`);
    const [cluster] = rowsOf(`${stem('')}_desc-dcw_clusters.tsv`);
    expect([cluster.structure, Number(cluster.peak_p_tfce) <= 0.05]).toEqual(['CORTEX_LEFT', true]);
    expect(Number(cluster.area_mm2)).toBeGreaterThan(100);
    const image = `${stem(hemi)}_desc-dcw_clusters.${format === 'cifti' ? 'dlabel.nii' : 'label.gii'}`;
    const labels = await mapOf(image);
    const placeOf = placesOf(gridOfSurface(surface));
    const rows = [...labels.keys()].filter((row) => labels[row] === 1);
    expect(rows.filter((row) => isInHub(placeOf(row))).length).toBeGreaterThan(0.8 * rows.length);

    const followed = await analyse(input, {
      measures: ['none'],
      participantLabel: '01',
      seed: [`hub=${stem('')}_desc-dcw_clusters.tsv:1`],
    });
    expect(jsonOf(fileOf(followed.output, 'seed-hub_stat-fisherZ_boldmap.json')).SeedVoxels).toBe(
      rows.length,
    );

    rmSync(join(output, 'logs/runs'), { recursive: true });
    expect(
      (await runGroup(input, output, { ...settings, dryRun: true })).analyses[0].participants,
    ).toHaveLength(10);
  });
});

describe('a CIFTI run', () => {
  let input, surface, series;
  beforeAll(async () => void ({ input, surface, series } = await surfaceStudy()));

  it('matches an atlas and a mask by structure and vertex, whatever their layout', async () => {
    const sorted = syntheticSurface({ isSorted: true });
    const layout = { ...sorted, models: [3, 1, 0].map((at) => sorted.models[at]) };
    const labelOf = ({ structure }, index) =>
      ({ CORTEX_LEFT: 1 + (index % 2), CORTEX_RIGHT: 3, THALAMUS_RIGHT: 9 })[structure] ?? 0;
    const labelsIn = ({ models }) =>
      models.flatMap((model) => Array.from(model.indices, (index) => labelOf(model, index)));
    const [atlas, mask] = ['atlas-own_dseg.dlabel.nii', 'mask.dscalar.nii'].map((name) =>
      join(temporaryFolder(), name),
    );
    const table = [1, 2, 3, 9].map((key) => ({ key, name: `region ${key}`, rgba: [1, 0, 0, 1] }));
    const columns = { kind: 'labels', maps: [{ name: '', labels: table }] };
    await writeCifti(atlas, { columns, rows: { kind: 'models', ...layout } }, [
      Float32Array.from(labelsIn(layout)),
    ]);
    await writeScalars(
      mask,
      layout,
      labelsIn(layout).map((label) => Number(label !== 3)),
    );
    const { output, error } = await analyse(input, {
      atlas,
      mask,
      networks: atlas,
      measures: ['dcb', 'participation'],
    });
    expect(error).toBeUndefined();

    const own = labelsIn(surface);
    const nodes = await mapOf(fileOf(output, 'desc-centrality_mask.dscalar.nii'));
    const isNode = (label, row) =>
      label !== 0 && label !== 3 && row !== CONSTANT_ROW && row !== NAN_ROW;
    expect([...nodes]).toEqual(own.map((label, row) => Number(isNode(label, row))));
    const [first] = rowsOf(fileOf(output, 'atlas-own_stat-mean_timeseries.tsv'));
    const written = await readWholeCifti(
      fileOf(output, 'atlas-own_stat-mean_timeseries.ptseries.nii'),
    );
    expect(first['region 3']).toBe('n/a');
    [1, 2, 9].forEach((label, at) => {
      const rows = series.filter((_, row) => own[row] === label && nodes[row]);
      const expected = mean(rows.map((values) => values[0] - mean(values)));
      expect(Number(first[`region ${label}`])).toBeCloseTo(expected, 3);
      expect(written.rows.parcels[at].name).toBe(`region ${label}`);
      expect(written.values[at * FRAMES]).toBeCloseTo(expected, 3);
    });
  });

  it('takes the global signal from its varying rows', async () => {
    const strategies = { plain: { ...PLAIN.strategies.plain, regressors: ['globalSignal'] } };
    const { output } = await analyse(input, { strategies, measures: ['none'] });
    const live = series.filter((_, row) => row !== CONSTANT_ROW && row !== NAN_ROW);
    const expected = series[0].map((_, t) => mean(live.map((values) => values[t])));
    const found = rowsOf(fileOf(output, 'design.tsv')).map((row) => Number(row.global_signal));
    expect(dot(unit(found), unit(expected))).toBeCloseTo(1, 6);
    expect(jsonOf(fileOf(output, 'qc.json')).Fallbacks.join()).toContain('grey matter alone');
  });

  it('has a spherical seed of the vertices within its radius, on a template alone', async () => {
    const settings = { measures: ['none'], seed: ['front=-24,28,0,12'] };
    expect((await analyse(input, settings)).error).toContain("not in a template's coordinates");
    const folder = temporaryFolder();
    await writeMeshes(surface, (side) => join(folder, `${side}.surf.gii`));
    const select = { templates: { mesh: join(folder, '{hemi}.surf.gii') } };
    const { output } = await analyse(input, { ...settings, select });
    const placeOf = placesOf(gridOfSurface(surface));
    const inside = series.filter(
      (_, row) => Math.hypot(...placeOf(row).map((mm, axis) => mm - [-24, 28, 0][axis])) <= 12,
    );
    expect(jsonOf(fileOf(output, 'seed-front_stat-fisherZ_boldmap.json')).SeedVoxels).toBe(
      inside.length,
    );
  });

  it('refuses what does not fit a surface before the job starts', async () => {
    const [volume, coarse] = ['mask.nii.gz', 'mask.dscalar.nii'].map((name) =>
      join(temporaryFolder(), name),
    );
    await writeVolume(volume, spaceOfGrid(surface.volume), new Uint8Array(54).fill(1));
    const other = syntheticSurface({ level: 1 });
    await writeScalars(coarse, other, Array(gridOfSurface(other).shape[0]).fill(1));
    const withRegressor = (group) => ({ strategies: { plain: { regressors: [group] } } });
    for (const [settings, message] of [
      [{ mask: volume }, 'it is a volume, and the data are on a surface'],
      [{ seed: [`a=${volume}`] }, 'it is a volume, and the data are on a surface'],
      [{ mask: coarse }, 'has 42 vertices, and that of the data has 162'],
      [withRegressor('tCompCor'), 'CompCor from the image, which needs a volume'],
      [{ aroma: 'nonaggr' }, 'runs ICA-AROMA, which needs a volume'],
      [{ measures: ['vmhc'] }, 'VMHC needs a volume'],
    ])
      expect((await analyse(input, { ...settings, dryRun: true })).error).toContain(message);
  });

  it('is combined with another', async () => {
    const study = await surfaceStudy({ runs: ['_run-1', '_run-2'] });
    const { output, error } = await analyse(study.input, { combineRuns: true, measures: ['all'] });
    expect(error).toBeUndefined();
    const reho = await mapOf(fileOf(output, 'stat-reho_desc-smZstd_boldmap.dscalar.nii'));
    expect(isInHub(placesOf(gridOfSurface(surface))(reho.indexOf(Math.max(...reho))))).toBe(true);
  });
});

describe('without a mesh', () => {
  let input, surface;
  beforeAll(
    async () =>
      void ({ input, surface } = await surfaceStudy({ hasMeshes: false, participantCount: 6 })),
  );

  it('both levels do what needs none, and say what is left out', async () => {
    const { output, warnings } = await analyse(input);
    expect(warnings).toContain('left out: lfcdb, lfcdw, smoothing');
    expect(listFiles(output).filter((file) => /lfcd|smZstd/.test(file))).toEqual([]);
    const { analyses } = await runGroup(input, output, {
      model: 'age',
      permutations: 50,
      templateflowHome: PLAIN.templateflowHome,
    });
    const [{ outputs, warnings: said }] = analyses;
    expect(said.join()).toContain('left out: TFCE, clusters');
    expect(outputs.some((file) => file.includes('pFwe'))).toBe(true);
    expect(outputs.filter((file) => /pTfce|clusters/.test(file))).toEqual([]);
  });

  it('distances are refused', async () => {
    expect((await analyse(input, { minDistance: 20, dryRun: true })).error).toContain(
      'A limit on distance needs the places',
    );
  });

  it("the config's is used, and the cache follows its content", async () => {
    const [folder, workDir] = [temporaryFolder(), temporaryFolder()];
    const smoothedWith = async (meshes) => {
      await writeMeshes(meshes, (side) => join(folder, `${side}.surf.gii`));
      const select = { templates: { mesh: join(folder, '{hemi}.surf.gii') } };
      const { output } = await analyse(input, {
        select,
        workDir,
        participantLabel: '06',
        measures: ['dcw'],
        fwhm: 10,
      });
      return mapOf(
        fileOf(output, 'stat-dcw_desc-smZstd_boldmap.dscalar.nii').replaceAll('sub-01', 'sub-06'),
      );
    };
    expect(await smoothedWith(surface)).not.toEqual(
      await smoothedWith(syntheticSurface({ seed: 2 })),
    );
  });
});

it('GIFTI labels that share a number but not a name are kept apart', async () => {
  const { input, surface } = await surfaceStudy({ format: 'gifti' });
  const atlasOf = (side) => join(input, `hemi-${side}_atlas-own_dseg.label.gii`);
  for (const [at, { structure, indices }] of surface.models.entries()) {
    const labels = ['none', 'a', 'b'].map((name, key) => ({
      key,
      name: 'LR'[at] + name,
      rgba: [0, 0, 0, 1],
    }));
    await writeGifti(atlasOf('LR'[at]), { structure, mapCount: 1, labels }, [
      indices.map((vertex) => vertex % 3),
    ]);
  }
  const { output } = await analyse(input, { measures: ['dcb'], atlas: atlasOf('L') });
  const sides = rowsOf(fileOf(output, 'atlas-own_centrality.tsv')).map(({ name, x }) => [
    name,
    Math.sign(x),
  ]);
  expect(sides).toEqual([
    ['La', -1],
    ['Lb', -1],
    ['Ra', 1],
    ['Rb', 1],
  ]);
});

it('the group level warns of meshes of two kinds, and takes a paired design', async () => {
  const { input, surface } = await surfaceStudy({
    participantCount: 5,
    runs: ['_acq-a', '_acq-b'],
  });
  rmSync(join(input, 'sub-02/anat'), { recursive: true });
  await writeMeshes(surface, (side) => join(input, `${side}.surf.gii`));
  const select = { templates: { mesh: '{hemi}.surf.gii' } };
  const { output } = await analyse(input, { select, measures: ['dcw'] });
  const settings = { select, within: 'acq', icc: true, groupMaps: 'rank', permutations: 32 };
  const { analyses } = await runGroup(input, output, {
    ...settings,
    templateflowHome: PLAIN.templateflowHome,
  });
  expect(analyses[0].warnings.join()).toContain('where their meshes came from');
  expect(analyses[0].outputs.join()).toMatch(
    /contrast-acq\w+_stat-pTfce_desc-dcw_statmap.dscalar.nii/,
  );
});

it('sink rules must keep the hemispheres paired', async () => {
  const { input } = await surfaceStudy({ format: 'gifti' });
  const sink = { substitutions: [['hemi-R', 'side-right']] };
  expect((await analyse(input, { sink, dryRun: true })).error).toContain('cannot be paired');
});

it("ABCD's rotations are degrees", async () => {
  const { input } = await surfaceStudy({ runs: ['_run-1'] });
  const names = ['X', 'Y', 'Z', 'RotX', 'RotY', 'RotZ'].flatMap((name) => [name, `${name}Dt`]);
  const rows = Array.from({ length: FRAMES }, (_, t) =>
    names.map((name) => (name === 'RotX' ? 0.1 * (t % 2) : 0)),
  );
  writeFiles(input, {
    'sub-01/func/sub-01_task-rest_run-1_motion.tsv': [names, ...rows]
      .map((row) => `${row.join('\t')}\n`)
      .join(''),
  });
  const { output } = await analyse(input, { measures: ['none'] });
  const [{ max_fd }] = rowsOf(fileOf(output, 'qc.tsv').replace('rest', 'rest_run-1'));
  expect(Number(max_fd)).toBeCloseTo((50 * 0.1 * Math.PI) / 180, 6);
});
