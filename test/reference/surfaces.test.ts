import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readImageMap } from '../../src/formats/image.js';
import { runGroup, runParticipant } from '../../src/index.js';
import { listFiles, referenceData, temporaryFolder } from '../support/folders.js';
import { mean } from '../support/images.js';
import { jsonOf } from '../support/study.js';
import { openWithPeers, readWholeCifti, workbench } from '../support/surface-readers.js';
import { surfaceStudy } from '../support/surface-study.js';

/** The expected files are of the runs as they are stored. Removing the mean changes no correlation. */
const PLAIN = {
  strategy: 'plain',
  strategies: { plain: { regressors: [], highPass: 0, lowPass: 0, detrend: false } },
  dummyScans: 0,
  templateflowHome: '/nonexistent',
};
const data = (...path) => referenceData('surface', ...path);
const rowOf = ({ values, columnCount }, row) =>
  values.slice(row * columnCount, (row + 1) * columnCount);

async function analyse(input, settings) {
  const output = temporaryFolder();
  const { runs } = await runParticipant(input, output, { ...PLAIN, ...settings });
  expect(runs.map(({ error }) => error)).toEqual([undefined]);
  return (ending) => runs[0].outputs.find((file) => file.endsWith(ending));
}

test("degree is that of Workbench's correlations", async () => {
  const fileOf = await analyse(data('face-11k'), {
    measures: ['dcb', 'dcw'],
    degreeThreshold: 'r=0.4',
  });
  const expected = await readWholeCifti(data('expected/face-11k/wb_degree_r0.4.dscalar.nii'));
  const { values: counts } = await readImageMap(fileOf('stat-dcb_boldmap.dscalar.nii'));
  const { values: sums } = await readImageMap(fileOf('stat-dcw_boldmap.dscalar.nii'));
  let unequalCount = 0;
  counts.forEach((count, row) => {
    const [theirCount, theirSum] = rowOf(expected, row);
    expect(Math.abs(count - theirCount)).toBeLessThanOrEqual(1);
    if (count !== theirCount) unequalCount++;
    else expect(Math.abs(sums[row] - theirSum)).toBeLessThanOrEqual(1e-5 * count);
  });
  expect(unequalCount).toBeLessThanOrEqual(0.005 * counts.length);
});

test.each([
  [
    'face-11k',
    'face-11k/atlas/atlas-Schaefer200_space-fsLR_den-4k_dseg.dlabel.nii',
    'wb_schaefer200',
  ],
  [
    'face-91k',
    'found/atlases/tpl-fsLR_atlas-Schaefer2018v0143_den-32k_desc-200Parcels17Networks_dseg.dlabel.nii',
    'wb_schaefer200',
  ],
  ['face-91k', 'found/atlases/atlas-Tian_space-fsLR_den-32k_dseg.dlabel.nii', 'wb_tian'],
])("the parcels of %s under %s are Workbench's", async (dataset, atlas, name) => {
  const fileOf = await analyse(data(dataset), {
    space: 'fsLR',
    measures: ['none'],
    atlas: data(atlas),
    minCoverage: 0.001,
  });
  const found = await readWholeCifti(fileOf('ptseries.nii'));
  const expected = await readWholeCifti(data('expected', dataset, `${name}.ptseries.nii`));
  expect(openWithPeers([fileOf('ptseries.nii')])[0].arrays[0]).toEqual(found.values);
  const denoised = await readWholeCifti(fileOf('denoised_bold.dtseries.nii'));
  const keysOf = (models) =>
    models.flatMap(({ structure, vertexCount, indices }) =>
      Array.from(indices, (index) => `${vertexCount ? structure : ''} ${index}`),
    );
  const varying = new Set(
    keysOf(denoised.rows.models).filter((_, row) => rowOf(denoised, row).some(Boolean)),
  );
  expected.rows.parcels.forEach(({ name, models }, row) => {
    const at = found.rows.parcels.findIndex((parcel) => parcel.name === name);
    const [theirs, keys] = [rowOf(expected, row), keysOf(models)];
    // Workbench's mean includes the constant rows, which we leave out.
    const share = keys.filter((key) => varying.has(key)).length / keys.length;
    expect(at >= 0, name).toBe(share > 0);
    if (at < 0) return;
    expect(keysOf(found.rows.parcels[at].models).sort()).toEqual(keys.sort());
    const errors = rowOf(found, at).map((value, t) =>
      Math.abs((mean(theirs) + share * value) / theirs[t] - 1),
    );
    expect(Math.max(...errors), name).toBeLessThan(1e-6);
  });
});

test("a real GIFTI run is smoothed on TemplateFlow's meshes as Workbench smooths it", async () => {
  const home = temporaryFolder();
  const meshOf = (side, kind) =>
    join(home, `tpl-fsaverage/tpl-fsaverage_hemi-${side}_den-10k_${kind}.surf.gii`);
  for (const [side, word] of [
    ['L', 'left'],
    ['R', 'right'],
  ]) {
    for (const kind of ['white', 'pial']) {
      cpSync(data(`found/fsaverage5/${kind}_${word}.gii.gz`), meshOf(side, kind));
      writeFileSync(meshOf(side, kind), gunzipSync(readFileSync(meshOf(side, kind))));
    }
  }
  const fileOf = await analyse(data('face-91k'), {
    space: 'fsaverage5',
    measures: ['dcw'],
    degreeThreshold: 'none',
    fwhm: 8,
    templateflowHome: home,
  });
  expect(jsonOf(fileOf('qc.json')).Meshes.Source).toBe('templateflow');
  const [middle, smoothed] = ['middle.surf.gii', 'smoothed.func.gii'].map((name) =>
    join(home, name),
  );
  const right = (ending) => fileOf(`hemi-R_space-fsaverage5_${ending}.func.gii`);
  workbench(
    '-surface-average',
    middle,
    '-surf',
    meshOf('R', 'white'),
    '-surf',
    meshOf('R', 'pial'),
  );
  workbench(
    '-metric-smoothing',
    middle,
    right('stat-dcw_boldmap'),
    '8',
    smoothed,
    '-fwhm',
    '-roi',
    right('desc-centrality_mask'),
  );
  const [theirs, ours, nodes] = openWithPeers([
    smoothed,
    right('stat-dcw_desc-smZstd_boldmap'),
    right('desc-centrality_mask'),
  ]).map(({ arrays }) => arrays[0]);
  // Ours are z-scores over both hemispheres, so both maps are standardised again.
  const [a, b] = [theirs, ours].map((map) => {
    const values = Array.from(map).filter((_, vertex) => nodes[vertex]);
    const centre = mean(values);
    const deviation = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
    return values.map((value) => (value - centre) / deviation);
  });
  expect(Math.max(...a.map((value, at) => Math.abs(value - b[at])))).toBeLessThan(1e-4);
});

test.each(['cifti', 'gifti'])(
  'Workbench and nibabel open every file that is written from %s',
  async (format) => {
    const { input } = await surfaceStudy({ format, participantCount: 6 });
    const output = temporaryFolder();
    const measures = ['dcw', 'reho'];
    await runParticipant(input, output, {
      ...PLAIN,
      measures,
      degreeThreshold: 'r=0.2',
      saveRemoved: true,
    });
    await runGroup(input, output, {
      model: 'age',
      permutations: 50,
      templateflowHome: PLAIN.templateflowHome,
    });
    const files = listFiles(output)
      .filter((file) => /^(sub-01|group)\/.*\.(nii|gii)$/.test(file))
      .map((file) => join(output, file));
    expect(files.length).toBeGreaterThan(40);
    for (const [at, { arrays }] of openWithPeers(files).entries()) {
      if (/hemi-R|_bold\./.test(files[at])) continue;
      const { values } = await readImageMap(files[at]);
      expect(arrays[0], files[at]).toEqual(Float32Array.from(values.subarray(0, arrays[0].length)));
    }
  },
);
