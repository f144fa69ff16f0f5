import { readMask, groupGeometry, type FileGeometry } from '../../dataset/geometry-files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { valuedRows, valuesAt, type Measure } from '../../methods/measures.js';
import { normalScores } from '../../methods/stats/ranks.js';
import type { MapKind } from './cautions.js';
import type { RunValues } from './gather.js';

export interface RunMaps {
  nodes: string;
  zScores: string;
  raw?: string;
}

async function readFinite(file: string, geometry: FileGeometry): Promise<Float64Array> {
  const values = await geometry.readMap(file);
  if (values.every(Number.isFinite)) return values;
  throw new BoldhubError('invalid-data', 'Found a node whose value is not a finite number.', {
    file,
    remedy: 'Analyse the run again.',
  });
}

/** Reads a run's map of the kind that is tested. Ranks and raw values are smoothed as the z-scores were. */
export async function readRunMap(
  run: RunMaps,
  {
    space,
    measure,
    kind,
    fwhmMm,
  }: { space: NiftiSpace; measure: Measure; kind: MapKind; fwhmMm: number },
): Promise<RunValues> {
  const { voxels } = await readMask(run.nodes);
  const whole = await readFinite(run.raw ?? run.zScores, groupGeometry(space, voxels));
  const rows = valuedRows(measure, whole);
  const [nodes, values] = [rows?.map((row) => voxels[row]) ?? voxels, valuesAt(whole, rows)];
  if (run.raw === undefined) return { nodes, tested: values };
  const geometry = groupGeometry(space, nodes);
  const smooth = geometry.smoother(fwhmMm);
  const raw = smooth(values);
  if (kind === 'raw') return { nodes, tested: raw };
  const tested =
    kind === 'z' ? await readFinite(run.zScores, geometry) : smooth(normalScores(values));
  return { nodes, tested, raw };
}

/** Averages the participants' mean images. At each voxel, images that are 0 there are left out. */
export async function averageImages(
  participants: string[][],
  geometry: FileGeometry,
): Promise<Float32Array> {
  const [sums, weights] = [0, 1].map(() => new Float32Array(geometry.count));
  for (const files of participants) {
    for (const file of files) {
      const values = await geometry.readMap(file);
      for (let voxel = 0; voxel < values.length; voxel++) {
        if (values[voxel] === 0 || !Number.isFinite(values[voxel])) continue;
        sums[voxel] += values[voxel] / files.length;
        weights[voxel] += 1 / files.length;
      }
    }
  }
  return sums.map((sum, voxel) => (weights[voxel] > 0 ? sum / weights[voxel] : 0));
}
