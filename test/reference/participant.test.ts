import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { centred, deviation, largestDifference, seriesOf, valuesOf } from '../support/images.js';

async function analyse(dataset, flags) {
  const output = temporaryFolder();
  const result = await runCli([referenceData(dataset), output, 'participant', ...flags.split(' ')]);
  expect(result.exitCode, result.stderr).toBe(0);
  return join(output, 'sub-01/func');
}

describe("denoising agrees with XCP-D's", () => {
  it.each([
    ['xcpd_36P', 0, 121],
    ['xcpd_36P_fd0.15', 0.15, 88],
  ])('%s', async (name, fdThreshold, volumeCount) => {
    const run = 'sub-01_task-objects_run-01_space-T1w';
    const folder = await analyse(
      'haxby',
      `--fd-threshold ${fdThreshold} --censor-fill spline --measures none`,
    );
    const mask = referenceData(`haxby/sub-01/func/${run}_desc-brain_mask.nii.gz`);
    const actual = await seriesOf(join(folder, `${run}_desc-denoised_bold.nii.gz`), mask);
    const peer = await seriesOf(referenceData(`expected/haxby-run-01/${name}.nii.gz`), mask);
    const expected = peer.flatMap((series) => centred(series));
    expect(actual[0]).toHaveLength(volumeCount);
    expect(largestDifference(actual.flat(), expected)).toBeLessThan(1e-4 * deviation(expected));
  });
});

describe("centrality agrees with AFNI's", () => {
  const run = 'sub-01_task-faces_space-MNI152Lin';
  const plain = '--strategy none --high-pass 0 --low-pass 0';
  const folders = {};
  let mask;
  const inMask = async (file) => (await valuesOf(file)).filter((_, voxel) => mask[voxel] !== 0);
  const both = async (folder, measure, name) => [
    await inMask(join(folder, `${run}_stat-${measure}_boldmap.nii.gz`)),
    await inMask(referenceData(`expected/face/afni_${measure}_${name}.nii.gz`)),
  ];

  beforeAll(async () => {
    mask = await valuesOf(referenceData(`face/sub-01/func/${run}_desc-brain_mask.nii.gz`));
    folders['r0.6'] = await analyse('face', `${plain} --degree-threshold r=0.6`);
    const sparsity = '--degree-threshold sparsity=0.0010019014827845753 --measures dcb dcw';
    folders.sparsity = await analyse('face', `${plain} ${sparsity}`);
  });

  it.each([
    ['dc', 'r0.6', 1],
    ['dc', 'sparsity', 1],
    // One borderline voxel can connect a whole further cluster.
    ['lfcd', 'r0.6', Infinity],
  ])('%s at %s', async (family, name, largestCountDifference) => {
    const [counts, peerCounts] = await both(folders[name], `${family}b`, name);
    const [sums, peerSums] = await both(folders[name], `${family}w`, name);
    const equal = [...counts.keys()].filter((node) => counts[node] === peerCounts[node]);
    expect(counts).toHaveLength(58476);
    expect(equal.length / counts.length).toBeGreaterThanOrEqual(0.995);
    expect(
      counts.some((count, node) => Math.abs(count - peerCounts[node]) > largestCountDifference),
    ).toBe(false);
    expect(
      equal.filter((node) => Math.abs(sums[node] - peerSums[node]) > 1e-4 * counts[node]),
    ).toEqual([]);
  });

  it('keeps exactly the edges that the sparsity asks for', async () => {
    const [counts] = await both(folders.sparsity, 'dcb', 'sparsity');
    expect(counts.reduce((sum, count) => sum + count) / 2).toBe(1_712_943);
  });

  it('ecw without a threshold', async () => {
    const [actual, peer] = await both(folders['r0.6'], 'ecw', 'none');
    const length = Math.sqrt(peer.reduce((sum, value) => sum + value * value, 0));
    const expected = peer.map((value) => value / length);
    const largest = expected.reduce((a, b) => Math.max(a, b));
    expect(largestDifference(actual, expected)).toBeLessThan(1e-4 * largest);
  });
});
