import { join } from 'node:path';
import { createRandom } from '../../src/compute/random.js';
import { writeJson } from '../../src/formats/json.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { writeTable } from '../../src/formats/table-writer.js';
import { zScore } from '../../src/methods/centrality/z-score.js';
import { temporaryFolder } from '../support/folders.js';
import { valuesOf } from '../support/images.js';

export const NAME = 'task-rest_space-MNI152NLin6Asym';
export const VOXEL_COUNT = 60;
export const AGES = [21, 64, 35, 48, 29, 71, 55, 42];
export const LABELS = AGES.map((_, index) => `0${index + 1}`);

/** Writes a run as the participant level does, without its record. Voxel 0 is never a node. `raw` gives an unsmoothed map. */
export async function writeRun(dir, label, options = {}) {
  const { entities = NAME, uncovered = [], meanFd = 0.1, seconds = 300, sizeMm = 3 } = options;
  const {
    denoising,
    mapFields,
    variant = options.raw ? 'zstd' : 'smZstd',
    seed = Number(label),
    edges,
    raw,
    degrees,
  } = options;
  const stem = join(dir, `sub-${label}/func/sub-${label}_${entities}`);
  const sidecar = (ending, fields) =>
    writeJson(`${stem}_${ending}.json`, {
      Denoising: { Strategy: '36P', HighPassHz: 0.01, ...denoising },
      ...fields,
    });
  const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((at) => (at === row ? sizeMm : 0)));
  const space = spaceOfGrid({ shape: [5, 4, 3], affine });
  const random = createRandom(seed);
  const nodes = new Uint8Array(VOXEL_COUNT).map((_, at) => at > 0 && !uncovered.includes(at));
  const noise = Float32Array.from(nodes, (inside) => inside * (1 + random.uniform()));
  const scores = raw && zScore(raw.filter((_, at) => nodes[at])).values();
  const map = raw ? noise.map((_, at) => (nodes[at] ? scores.next().value : 0)) : noise;
  const mapEnding = `stat-dcw_desc-${variant}_boldmap`;
  await writeVolume(`${stem}_desc-centrality_mask.nii.gz`, space, nodes);
  await sidecar('desc-centrality_mask', { Type: 'Brain' });
  await writeVolume(`${stem}_${mapEnding}.nii.gz`, space, map);
  await sidecar(mapEnding, {
    Threshold: 'r=0.25',
    SmoothingFwhmMm: raw ? undefined : 4,
    ...mapFields,
  });
  await writeVolume(`${stem}_stat-dcw_boldmap.nii.gz`, space, raw ? Float32Array.from(raw) : map);
  await writeTable(`${stem}_qc.tsv`, ['mean_fd', 'retained_seconds'], [[meanFd, seconds]]);
  await sidecar('qc');
  if (!edges) return map;
  const [ab, ac, bc] = edges;
  const matrix = 'atlas-X_stat-pearsoncorrelation_relmat';
  // prettier-ignore
  await writeTable(`${stem}_${matrix}.tsv`, ['node', 'a', 'b', 'c'], [['a', 1, ab, ac], ['b', ab, 1, bc], ['c', ac, bc, 1]]);
  await sidecar(matrix);
  const centres = [0, 10, 40].map((x, at) => [at + 1, 'abc'[at], x, 0, 0]);
  const columns = ['index', 'name', 'x', 'y', 'z', ...(degrees ? ['dcw', 'dcw_zstd'] : [])];
  const rows = centres.map((row, at) =>
    degrees ? [...row, degrees[at], zScore(degrees)[at]] : row,
  );
  await writeTable(`${stem}_atlas-X_centrality.tsv`, columns, rows);
  await sidecar('atlas-X_centrality', { dcw: { Threshold: options.parcelThreshold ?? 'r=0.25' } });
  await writeVolume(`${stem}_atlas-X_stat-dcw_desc-zstd_boldmap.nii.gz`, space, map);
  return map;
}

/** The table lists the participants backwards, so that a join on position fails. */
export async function groupStudy(optionsOf = () => ({}), count = AGES.length) {
  const rows = AGES.map((age, at) => `sub-${LABELS[at]}\t${age}\t${'FM'[at % 2]}\t${1 + (at % 3)}`);
  const table = ['participant_id\tage\tsex\tsite', ...rows.reverse()].join('\n');
  const [input, output] = [temporaryFolder({ 'participants.tsv': table }), temporaryFolder()];
  const maps = [];
  for (const [index, label] of LABELS.slice(0, count).entries())
    maps.push(await writeRun(output, label, optionsOf(index)));
  return { input, output, maps };
}

export const groupFile = (output, ending) => join(output, `group/${NAME}_${ending}`);

export const statmap = (output, contrast, stat) =>
  valuesOf(groupFile(output, `contrast-${contrast}_stat-${stat}_desc-dcw_statmap.nii.gz`));
