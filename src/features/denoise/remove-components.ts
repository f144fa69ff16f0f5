// Removes ICA-AROMA's noise components before the nuisance regression.
import { currentKernel } from '../../compute/kernel.js';
import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { blockReader } from '../../compute/series-source.js';
import { withThreads } from '../../compute/threads.js';
import {
  EDITED_ROWS,
  editSeriesFile,
  readSeriesFile,
  withSeriesFile,
  writeSeriesFile,
} from '../../formats/series-file.js';
import { removeComponents, type Removal } from '../../methods/denoise/aroma/remove.js';
import { imageDvars } from '../../methods/denoise/signals/dvars.js';
import { sum } from '../../signal/averages.js';

function dvarsOf({ values, seriesCount, volumeCount }: SeriesMatrix, dummyCount: number) {
  const totals = new Float64Array(volumeCount - dummyCount);
  const isFinite = Uint8Array.from({ length: seriesCount }, (_, row) =>
    Number(Number.isFinite(sumOf(values, row * volumeCount + dummyCount, (row + 1) * volumeCount))),
  );
  const count = sum(isFinite);
  const steady = values.subarray(dummyCount);
  currentKernel().addSquaredChanges(
    steady,
    isFinite,
    totals,
    volumeCount,
    totals.length,
    seriesCount,
  );
  return totals.map((total) => Math.sqrt(total / Math.max(1, count)));
}

/** Writes the cleaned series. Returns the input's DVARS for the quality measures and, if asked, for censoring. */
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
export function writeRemoved(
  files: { input: string; denoised: string; removed: string },
  keptVolumes: Int32Array,
): Promise<void> {
  return withSeriesFile(files.input, (input) => {
    const read = blockReader(input, EDITED_ROWS);
    return editSeriesFile(files.denoised, files.removed, ({ values, seriesCount }, block) => {
      const whole = read(block).values;
      for (let row = 0, at = 0; row < seriesCount; row++) {
        for (const volume of keptVolumes) {
          values[at] = whole[row * input.volumeCount + volume] - values[at];
          at++;
        }
      }
    });
  });
}
