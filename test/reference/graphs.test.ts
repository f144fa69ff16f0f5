import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writeSparseMat } from '../../src/formats/sparse-mat.js';
import { runCli } from '../support/cli.js';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { rowsOf } from '../support/study.js';

const python = (script, ...args) =>
  JSON.parse(execFileSync('/usr/bin/python3', ['-c', script, ...args]));

const COMPARE = `
import json, sys, nibabel, numpy as np, scipy.io
stem = sys.argv[1]
image = lambda ending: np.asarray(nibabel.load(stem + ending + '.nii.gz').dataobj)
saved = scipy.io.loadmat(stem + 'stat-pearsoncorrelation_desc-graph_relmat.mat')
graph, voxels = saved['adjacency'], tuple(saved[axis].ravel().astype(int) for axis in 'ijk')
series, edges = image('desc-denoised_bold')[voxels], graph.tocoo()
parcels = scipy.io.loadmat(stem + 'atlas-Yeo7_stat-pearsoncorrelation_desc-graph_relmat.mat')
print(json.dumps({
    'asymmetric': (graph != graph.T).nnz,
    'wrongDegrees': int((np.diff(graph.indptr) != image('stat-dcb_boldmap')[voxels]).sum()),
    'error': max(abs(np.corrcoef(series[i], series[j])[0, 1] - r) for i, j, r in zip(edges.row[::999], edges.col[::999], edges.data[::999])),
    'parcels': parcels['index'].ravel().tolist(),
}))`;

it('SciPy loads the graphs of a real run, and they agree with its images', async () => {
  const output = temporaryFolder();
  const atlas = referenceData('found/atlases/Yeo-7_space-MNI152NLin6_res-2x2x2.nii.gz');
  const flags = ['--atlas', atlas, '--save-graph', 'voxels', 'parcels', '--measures', 'dcb'];
  const { exitCode, stderr } = await runCli([
    referenceData('face'),
    output,
    'participant',
    ...flags,
  ]);
  expect(exitCode, stderr).toBe(0);
  const stem = join(output, 'sub-01/func/sub-01_task-faces_space-MNI152Lin_');
  const { error, ...rest } = python(COMPARE, stem);
  // Most of the limbic network, label 5, lies where this run has lost its signal.
  expect(rest).toEqual({ asymmetric: 0, wrongDegrees: 0, parcels: [1, 2, 3, 4, 6, 7] });
  expect(error).toBeLessThan(1e-12);
  // The occipital pole is at the back.
  expect(rowsOf(`${stem}atlas-Yeo7_centrality.tsv`)[0]).toMatchObject({
    name: '1_Visual_Area',
    y: expect.stringMatching(/^-7/),
  });
});

it('SciPy loads a graph without edges', async () => {
  const file = join(temporaryFolder(), 'empty.mat');
  await writeSparseMat(
    file,
    { columnStarts: new Int32Array(4), rows: new Int32Array(0), values: new Float64Array(0) },
    {},
  );
  const script =
    "import sys, scipy.io; print(scipy.io.loadmat(sys.argv[1])['adjacency'].toarray().tolist())";
  expect(python(script, file)).toEqual([
    [0, 0, 0],
    [0, 0, 0],
    [0, 0, 0],
  ]);
});
