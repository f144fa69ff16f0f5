import { join } from 'node:path';
import { currentKernel } from '../../compute/kernel.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { blockReader, selectRows, storeRows } from '../../compute/series-source.js';
import { fileGeometry, readMask } from '../../dataset/geometry-files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { createSeriesFile, EDITED_ROWS, withSeriesFiles } from '../../formats/series-file.js';
import { intersectMasks, rowsWithin, type Mask } from '../../geometry/mask.js';
import { implement } from '../../pipeline/step.js';
import { sum } from '../../signal/averages.js';
import { detrendRows } from '../../signal/detrend.js';
import type { Values } from '../../workflow/field.js';
import type { QualityRow } from '../quality/steps.js';
import { MEAN_IMAGE } from '../read/products.js';
import { JOIN, type PART } from './steps.js';

type Part = Values<typeof PART>;

/** Copies a block of one run, at unit variance, into its place among the joined volumes. */
function placeScaled(
  block: SeriesMatrix,
  joined: SeriesMatrix,
  firstVolume: number,
  isFlat: Uint8Array,
): void {
  const { values, seriesCount, volumeCount } = block;
  const [means, squares] = [0, 1].map(() => new Float64Array(seriesCount));
  currentKernel().rowMoments(values, means, squares, volumeCount, seriesCount);
  for (let row = 0; row < seriesCount; row++) {
    const scale = Math.sqrt(volumeCount / squares[row]);
    if (!Number.isFinite(scale)) isFlat[row] = 1;
    const [from, to] = [row * volumeCount, row * joined.volumeCount + firstVolume];
    for (let t = 0; t < volumeCount; t++)
      joined.values[to + t] = (values[from + t] - means[row]) * scale;
  }
}

/** Returns each run's number of volumes. A voxel that is flat in any run is 0 throughout, and so no node. */
function joinSeries(file: string, parts: Part[], rows: Int32Array[], detrend: boolean) {
  return withSeriesFiles(
    parts.map(({ denoised }) => denoised),
    async (sources) => {
      const lengths = sources.map(({ volumeCount }) => volumeCount);
      const shape = { seriesCount: rows[0].length, volumeCount: sum(lengths) };
      const readers = sources.map((source, at) =>
        blockReader(selectRows(source, rows[at]), EDITED_ROWS),
      );
      const joined = { ...shape, values: new Float32Array(EDITED_ROWS * shape.volumeCount) };
      await createSeriesFile(file, shape, (target) => {
        for (let first = 0; first < shape.seriesCount; first += EDITED_ROWS) {
          const isFlat = new Uint8Array(Math.min(EDITED_ROWS, shape.seriesCount - first));
          readers.forEach((read, at) => {
            const block = read(first / EDITED_ROWS);
            if (detrend) detrendRows(block);
            placeScaled(block, joined, sum(lengths.slice(0, at)), isFlat);
          });
          const values = joined.values.subarray(0, isFlat.length * shape.volumeCount);
          isFlat.forEach(
            (flat, row) =>
              flat && values.fill(0, row * shape.volumeCount, (row + 1) * shape.volumeCount),
          );
          storeRows(target, first, values);
        }
      });
      return lengths;
    },
  );
}

/** Counts and durations are summed and maxima kept. The rest are means, weighted by the volumes that they cover. */
function joinQuality(rows: QualityRow[]): QualityRow {
  const entries = Object.keys(rows[0]).map((name) => {
    const values = rows.map((row) => row[name] ?? NaN);
    if (name.startsWith('max_')) return [name, Math.max(...values)] as const;
    if (/^(num_|dof_|retained_)/.test(name)) return [name, sum(values)] as const;
    const isOfKept = /_final$|_post_censoring$/.test(name);
    const weights = rows.map(
      (row) => (row.num_retained_volumes ?? NaN) + (isOfKept ? 0 : (row.num_censored_volumes ?? 0)),
    );
    return [name, sum(values.map((value, at) => value * weights[at])) / sum(weights)] as const;
  });
  return Object.fromEntries(
    entries.map(([name, value]) => [name, Number.isNaN(value) ? null : value]),
  );
}

/** The lowest, and so worst, of each score that all the runs have. A score shows that its step was done. */
function worstScores(parts: Part[]): Record<string, number> {
  const rows = parts.map(({ registrationQuality }) => registrationQuality ?? {});
  const names = Object.keys(rows[0]).filter((name) => rows.every((row) => name in row));
  return Object.fromEntries(names.map((name) => [name, Math.min(...rows.map((row) => row[name]))]));
}

export const run = implement(JOIN, async (inputs, { directory, fileOf, notes }) => {
  const { parts, runNames } = inputs as typeof inputs & { parts: Part[] };
  const masks = [];
  for (const { brainMask } of parts) masks.push(await readMask(brainMask));
  const shared = masks.reduce<Mask>(intersectMasks, masks[0]);
  const largest = Math.max(...masks.map(({ voxels }) => voxels.length));
  const overlap = `The brain masks of ${runNames.join(', ')} share ${shared.voxels.length} voxels, and the largest has ${largest}.`;
  if (shared.voxels.length < 2)
    throw new BoldhubError('invalid-data', overlap, {
      remedy: 'Check that the runs are in one space.',
    });
  if (shared.voxels.length < 0.8 * largest)
    notes.warnings.push(`${overlap} Only the shared ones were mapped.`);

  const brain = fileGeometry(masks[0].space, shared.voxels);
  async function writeMean(file: string, maps: string[]) {
    const total = new Float64Array(brain.count);
    for (const map of maps)
      (await brain.readMap(map)).forEach((value, row) => (total[row] += value / maps.length));
    await brain.writeMap(file, total);
    return file;
  }
  const denoised = join(directory, 'joined.series');
  const brainMask = await brain.saveAsBrain(directory);
  const lengths = await joinSeries(
    denoised,
    parts,
    masks.map((mask) => rowsWithin(mask, shared)),
    inputs.detrend,
  );
  const tsnrMaps = parts.flatMap(({ tsnr }) => tsnr ?? []);
  // A spectrum needs one unbroken run, so the runs' amplitudes are averaged.
  const amplitudeMaps = [];
  for (const [at, { facts }] of (parts[0].amplitudeMaps ?? []).entries()) {
    const maps = parts.flatMap((part) => part.amplitudeMaps?.[at] ?? []);
    const warnings = [...new Set(maps.flatMap((map) => map.facts.warnings))];
    const file = await writeMean(
      join(directory, `${facts.measure}.nii`),
      maps.map((map) => map.file),
    );
    amplitudeMaps.push({ facts: { ...facts, warnings }, file });
  }
  const zeroed = parts.flatMap(({ zeroedCount }) => zeroedCount ?? []);
  return {
    ...{ denoised, brainMask, amplitudeMaps, counts: { brainVoxelCount: brain.count } },
    meanImage: await writeMean(
      fileOf(MEAN_IMAGE),
      parts.map(({ meanImage }) => meanImage),
    ),
    joinedTsnr:
      tsnrMaps.length > 0 ? await writeMean(join(directory, 'tsnr.nii'), tsnrMaps) : undefined,
    // At unit variance, a run adds its length to tr(C), and the square of that over its own ν to tr(C²).
    effectiveDof:
      sum(lengths) ** 2 / sum(lengths.map((length, at) => length ** 2 / parts[at].effectiveDof)),
    zeroedCount: zeroed.length > 0 ? sum(zeroed) : undefined,
    registrationQuality: worstScores(parts),
    denoisingQuality: joinQuality(parts.map(({ denoisingQuality }) => denoisingQuality)),
  };
});
