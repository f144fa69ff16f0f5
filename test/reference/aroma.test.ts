import { expect, test } from 'vitest';
import { readMixingMatrix, readNoiseComponents } from '../../src/formats/aroma-files.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { numericColumn, readTable, textColumn } from '../../src/formats/table.js';
import { voxelCount } from '../../src/geometry/grid.js';
import { intersectMasks, maskVolume, maskWhere } from '../../src/geometry/mask.js';
import { keepLargestCluster } from '../../src/geometry/morphology.js';
import { aromaMasks } from '../../src/methods/denoise/aroma/masks.js';
import { motionCorrelations } from '../../src/methods/denoise/aroma/motion-correlation.js';
import { classify } from '../../src/methods/denoise/aroma/rule.js';
import { highFrequencyContent, powerSpectra } from '../../src/methods/denoise/aroma/spectrum.js';
import { referenceData } from '../support/folders.js';
import { largestDifference } from '../support/images.js';

const found = (path) => referenceData('found/aroma', path);
const mixing = await readMixingMatrix(found('features_test/melodic_mix'));
const expected = await readTable(found('features_test/expected_features.tsv'));

test("the spectra are MELODIC's", async () => {
  const theirs = await readMixingMatrix(found('features_test/melodic_FTmix'));
  powerSpectra(mixing).forEach((power, index) => {
    expect(largestDifference(power, theirs[index]) / Math.max(...power)).toBeLessThan(1e-5);
  });
});

test('the high-frequency content equals the expected values', () => {
  const ours = powerSpectra(mixing).map((power) => highFrequencyContent(power, 2));
  expect(largestDifference(ours, numericColumn(expected, 'HFC'))).toBeLessThan(1e-14);
});

test.each(['mc_fsl.txt', 'mc_afni.1D', 'rp_mc_spm.txt'])(
  'the motion correlation is within 0.01, from %s',
  async (name) => {
    const motion = await readMixingMatrix(found(`features_test/${name}`));
    const ours = motionCorrelations(mixing, motion, 0);
    expect(largestDifference(ours, numericColumn(expected, 'max_RP_corr'))).toBeLessThan(0.01);
  },
);

test('the rule gives the published labels', async () => {
  const file = found('melodic_run/classification_overview.txt');
  const table = await readTable(file);
  const [motion, frequency, edge, csf] = ['max_RP_corr', 'HFC', 'edge_fract', 'csf_fract'].map(
    (name) => numericColumn(table, name),
  );
  const isNoise = table.rows.map(
    (_, row) =>
      classify({
        maxRpCorrelation: motion[row],
        highFrequencyContent: frequency[row],
        edgeFraction: edge[row],
        csfFraction: csf[row],
      }).isNoise,
  );
  expect(isNoise).toEqual(textColumn(table, 'classification').map((cell) => cell === 'rejected'));
  expect(await readNoiseComponents(file, isNoise.length)).toEqual(
    [...isNoise.keys()].filter((index) => isNoise[index]),
  );
});

test('a list that counts from 0 is refused', async () => {
  const file = found('melodic_run/classified_motion_ICs.txt');
  await expect(readNoiseComponents(file, 45)).rejects.toThrow(/"0".*1 to 45/);
});

async function standardMask(name) {
  const { header, values } = await readVolume(found(`masks/mask_${name}.nii.gz`));
  return maskWhere(header.grid, (voxel) => values[voxel] > 0);
}
const dice = (a, b) =>
  (2 * intersectMasks(a, b).voxels.length) / (a.voxels.length + b.voxels.length);

test('the recipe makes the standard masks from their brain and CSF', async () => {
  const [csf, edge, out] = await Promise.all(['csf', 'edge', 'out'].map(standardMask));
  const { grid } = out;
  const outside = maskVolume(out);
  const brain = maskWhere(grid, (voxel) => !outside[voxel]);
  const meanImage = new Uint8Array(voxelCount(grid));
  const notes = { warnings: [], fallbacks: [] };
  const masks = aromaMasks(brain, { meanImage, given: { csf } }, notes);
  expect(dice(masks.edge, edge)).toBeGreaterThan(0.9995);
  expect(dice(masks.out, out)).toBe(1);
  expect(masks.csfShare).toBeCloseTo(0.03, 2);
  expect(masks.edgeShare).toBeCloseTo(0.3, 2);

  const csfProbability = { grid, values: maskVolume(csf) };
  const derived = aromaMasks(brain, { meanImage, csfProbability }, notes);
  // The lateral ventricles are its largest cluster. Most of the rest lies at the brain's surface.
  const lateral = maskVolume(csf);
  keepLargestCluster(grid.shape, lateral);
  const ventricles = maskWhere(grid, (voxel) => lateral[voxel] === 1);
  expect(dice(derived.csf, ventricles)).toBeGreaterThan(0.99);
  expect(notes).toEqual({ warnings: [], fallbacks: [] });
});
