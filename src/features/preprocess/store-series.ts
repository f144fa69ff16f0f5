// Takes the resampled slabs to the file of series that later steps read, a block at a time.
import { keepRows, sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { blockReader, storeRows, type StoredSeries } from '../../compute/series-source.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { createSeriesFile, EDITED_ROWS } from '../../formats/series-file.js';
import { sum } from '../../signal/averages.js';
import { SAMPLE_SIZE, Survey } from '../read/survey.js';

const GRAND_MEAN = 10_000;

export interface Resampled {
  slabs: StoredSeries;
  /** For each series, 1 if it is left out. */
  outside: Uint8Array;
}

/** The series that are kept, with the number among them of each block's first. */
function* keptBlocks({ slabs, outside }: Resampled): Generator<[SeriesMatrix, number]> {
  const read = blockReader(slabs, EDITED_ROWS);
  for (let block = 0, first = 0; block * EDITED_ROWS < slabs.seriesCount; block++) {
    const flags = outside.subarray(block * EDITED_ROWS, (block + 1) * EDITED_ROWS);
    const rows = Int32Array.from(flags.keys()).filter((row) => !flags[row]);
    yield [keepRows(read(block), rows), first];
    first += rows.length;
  }
}

const steadyMean = ({ values, volumeCount }: SeriesMatrix, row: number, first: number) =>
  sumOf(values, row * volumeCount + first, (row + 1) * volumeCount) / (volumeCount - first);

/** Surveys the series as they are, and finds their mean from the volume `firstSteady` on. */
export function inspectSeries(resampled: Resampled, firstSteady: number) {
  const { seriesCount: all, volumeCount } = resampled.slabs;
  const keptCount = all - sum(resampled.outside);
  const stride = Math.ceil(keptCount / SAMPLE_SIZE);
  const seriesCount = Math.ceil(keptCount / stride);
  const sample = { seriesCount, volumeCount, values: new Float32Array(seriesCount * volumeCount) };
  let total = 0;
  for (const [block, first] of keptBlocks(resampled)) {
    for (let row = 0; row < block.seriesCount; row++) {
      total += steadyMean(block, row, firstSteady);
      if ((first + row) % stride !== 0) continue;
      const values = block.values.subarray(row * volumeCount, (row + 1) * volumeCount);
      sample.values.set(values, ((first + row) / stride) * volumeCount);
    }
  }
  const survey = new Survey(sample);
  survey.add(sample, 0);
  return { survey, grandMean: total / keptCount };
}

export function grandMeanFactorOf(mean: number, file: string): number {
  if (mean > 0) return GRAND_MEAN / mean;
  const problem = `The mean over the mask is ${mean.toPrecision(3)}, which cannot be scaled to ${GRAND_MEAN}.`;
  const remedy = 'Check that this is a raw magnitude image, or turn scaleGrandMean off.';
  throw new BoldhubError('invalid-data', problem, { file, remedy });
}

function scaleAndAdd({ values, volumeCount }: SeriesMatrix, factor: number, sums: Float64Array) {
  for (let start = 0; start < values.length; start += volumeCount) {
    for (let t = 0; t < volumeCount; t++) {
      values[start + t] *= factor;
      sums[t] += values[start + t];
    }
  }
}

/** Writes the kept series times `factor`, and returns their steady means and their global signal. */
export function storeSeries(file: string, resampled: Resampled, factor: number, firstSteady: number) {
  const { seriesCount: all, volumeCount } = resampled.slabs;
  const seriesCount = all - sum(resampled.outside);
  return createSeriesFile(file, { seriesCount, volumeCount }, (target) => {
    const [means, sums] = [new Float64Array(seriesCount), new Float64Array(volumeCount)];
    for (const [block, first] of keptBlocks(resampled)) {
      scaleAndAdd(block, factor, sums);
      for (let row = 0; row < block.seriesCount; row++)
        means[first + row] = steadyMean(block, row, firstSteady);
      storeRows(target, first, block.values);
    }
    return { means, globalSignal: sums.map((total) => total / seriesCount) };
  });
}
