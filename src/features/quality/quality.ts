import { join } from 'node:path';
import { currentKernel } from '../../compute/kernel.js';
import { releaseYoungBuffers } from '../../compute/release-memory.js';
import { blockReader, type StoredSeries } from '../../compute/series-source.js';
import { fileGeometry, readGeometry, readMask } from '../../dataset/geometry-files.js';
import { EDITED_ROWS, withSeriesFile } from '../../formats/series-file.js';
import { writeTable } from '../../formats/table-writer.js';
import { erodeMask } from '../../geometry/erode.js';
import { voxelSizesMm } from '../../geometry/grid.js';
import { maskVolume, valuesWithin, type Mask } from '../../geometry/mask.js';
import { mapQuality, medianOfFinite } from '../../methods/centrality/map-quality.js';
import { valuedRows, valuesAt } from '../../methods/measures.js';
import { implement, type InputsOf } from '../../pipeline/step.js';
import { average } from '../../signal/averages.js';
import { QC_TABLE, type MapColumn } from './products.js';
import { QUALITY, RIM_MM, type QualityRow } from './steps.js';
import { artefactWarnings } from './warnings.js';

/** Each series' mean over its SD, after the dummy volumes; NaN if it is flat or its mean is not positive. */
function temporalSnr(series: StoredSeries, dummyCount: number): Float64Array {
  const { copyStretches, rowMoments } = currentKernel();
  const length = series.volumeCount - dummyCount;
  const [means, squares] = [0, 1].map(() => new Float64Array(series.seriesCount));
  const read = blockReader(series, EDITED_ROWS);
  const steady = new Float32Array(EDITED_ROWS * length);
  for (let first = 0; first < series.seriesCount; first += EDITED_ROWS) {
    const { values, seriesCount, volumeCount } = read(first / EDITED_ROWS);
    copyStretches(values.subarray(dummyCount), steady, volumeCount, length, length, seriesCount);
    rowMoments(steady, means.subarray(first), squares.subarray(first), length, seriesCount);
  }
  return means.map((mean, row) =>
    mean > 0 && squares[row] > 0 ? mean / Math.sqrt(squares[row] / (length - 1)) : NaN,
  );
}

/** 1 for each node in the brain's rim. Grayordinates have no rim. */
function rimOf(brain: Mask, nodes: Mask): Float64Array {
  if (brain.grid.surface) return new Float64Array(nodes.voxels.length);
  const layerCount = Math.max(1, Math.round(RIM_MM / Math.max(...voxelSizesMm(brain.grid))));
  return valuesWithin(nodes, maskVolume(erodeMask(brain, layerCount))).map((isDeep) => 1 - isDeep);
}

async function mapColumns(inputs: InputsOf<typeof QUALITY>, nodesMask: string, tsnrFile: string) {
  const [brain, mask] = [await readMask(inputs.brainMask), await readMask(nodesMask)];
  const nodes = fileGeometry(mask.space, mask.voxels);
  const inRim = rimOf(brain, mask);
  const tsnr = await nodes.readMap(tsnrFile);
  // Data whose mean was removed has no temporal SNR, though rounding gives half its series a tiny one.
  const medianTsnr = medianOfFinite(tsnr);
  if (!(medianTsnr >= 1)) tsnr.fill(NaN);
  const row: QualityRow = {
    median_tsnr: medianTsnr >= 1 ? medianTsnr : null,
    rim_share: brain.grid.surface ? null : average(inRim),
  };
  for (const { measure, file } of inputs.rawMaps ?? []) {
    releaseYoungBuffers();
    const values = await nodes.readMap(file);
    const rows = valuedRows(measure, values);
    const [map, ownTsnr, ownRim] = [values, tsnr, inRim].map((each) => valuesAt(each, rows));
    const { skew, concentration, tsnrRatio, rimRatio } = mapQuality(map, ownTsnr, ownRim);
    const own: Partial<Record<MapColumn, number | null>> = {
      ...{ skew, concentration, tsnr_ratio: tsnrRatio, rim_ratio: rimRatio },
      ...(inputs.splitHalf && { split_half_r: inputs.splitHalf[measure] ?? null }),
    };
    for (const [name, value] of Object.entries(own)) row[`${measure}_${name}`] = value;
  }
  return { row, warnings: artefactWarnings(row, nodes.count, inputs.usesCompCor) };
}

export const run = implement(QUALITY, async (inputs, { directory, fileOf }) => {
  const { series, brainMask, nodesMask, denoisingQuality } = inputs;
  let tsnr = inputs.joinedTsnr;
  if (series && inputs.needsTsnr) {
    tsnr = join(directory, 'tsnr.nii');
    const dummyCount = denoisingQuality.num_dummy_volumes ?? 0;
    const values = await withSeriesFile(series, (stored) => temporalSnr(stored, dummyCount));
    await (await readGeometry(brainMask)).writeMap(tsnr, values);
  }
  const maps = nodesMask && tsnr ? await mapColumns(inputs, nodesMask, tsnr) : undefined;
  const qualityRow = {
    ...denoisingQuality,
    dof_effective: inputs.effectiveDof,
    ...maps?.row,
    ...inputs.registrationQuality,
  };
  await writeTable(fileOf(QC_TABLE), Object.keys(qualityRow), [Object.values(qualityRow)]);
  return { tsnr, qualityRow, warnings: maps?.warnings };
});
