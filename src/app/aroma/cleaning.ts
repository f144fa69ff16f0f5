// ICA-AROMA's removal, before the nuisance regression, and the accounts that span both.
import { withThreads } from '../../compute/threads.js';
import { removeComponents, type Removal } from '../../denoise/aroma/remove.js';
import { addSquaredChanges } from '../../denoise/block.js';
import { imageDvars } from '../../denoise/signals/dvars.js';
import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { readSeriesFile, writeSeriesFile } from '../../formats/series-file.js';

function dvarsOf({ values, seriesCount, volumeCount }: SeriesMatrix, dummyCount: number) {
  const totals = new Float64Array(volumeCount - dummyCount);
  let count = 0;
  for (let row = 0; row < seriesCount; row++) {
    const [start, end] = [row * volumeCount + dummyCount, (row + 1) * volumeCount];
    if (!Number.isFinite(sumOf(values, start, end))) continue;
    addSquaredChanges(values.subarray(start, end), totals);
    count++;
  }
  return totals.map((total) => Math.sqrt(total / Math.max(1, count)));
}

/** Writes the cleaned series. Gives the input's DVARS: for the quality measures, and if asked, for censoring. */
export async function cleanSeries(
  files: { input: string; cleaned: string },
  removal: Removal,
  { needsDvars, threadCount }: { needsDvars: boolean; threadCount: number },
) {
  const series = await readSeriesFile(files.input);
  const { dummyCount } = removal;
  const dvarsBefore = dvarsOf(series, dummyCount);
  return withThreads(threadCount, async (threads) => {
    const dvars = needsDvars ? await imageDvars(series, { dummyCount, threads }) : undefined;
    await removeComponents(series, removal, threads);
    await writeSeriesFile(files.cleaned, series);
    return { dvarsBefore, dvars };
  });
}

/** Writes all that the input has lost at its kept volumes, the noise components included. */
export async function writeRemoved(
  files: { input: string; denoised: string; removed: string },
  keptVolumes: Int32Array,
): Promise<void> {
  const input = await readSeriesFile(files.input);
  const series = await readSeriesFile(files.denoised);
  for (let row = 0, at = 0; row < input.seriesCount; row++) {
    for (const volume of keptVolumes) {
      series.values[at] = input.values[row * input.volumeCount + volume] - series.values[at];
      at++;
    }
  }
  await writeSeriesFile(files.removed, series);
}
