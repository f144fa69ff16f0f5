import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { momentsOf, varyingRows } from '../../compute/moments.js';
import { selectRows, type StoredSeries } from '../../compute/series-source.js';
import type { Threads } from '../../compute/threads.js';
import { readGeometry, type FileGeometry } from '../../dataset/geometry-files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { editSeriesFile, withSeriesFiles } from '../../formats/series-file.js';
import { detrendRows } from '../../signal/detrend.js';
import type { NodeInputs } from './steps.js';

/** With fewer effective degrees of freedom, correlations are near ±1 by chance and a map is noise. */
export const LEAST_DOF = 5;

/**
 * Calls `work` with the nodes and their series, which stay on disk. The nodes are the locations
 * that are in the brain mask and in any mask of the user's, and whose series is finite and not flat.
 */
export async function withNodes<T>(
  { denoised, brainMask, userMask, detrend, effectiveDof, denoisingQuality }: NodeInputs,
  directory: string,
  threads: Threads,
  work: (nodes: FileGeometry, series: StoredSeries, undetrended: StoredSeries) => Promise<T>,
): Promise<T> {
  // A spline across a long gap lowers ν without taking dimensions away. That has a warning of its own.
  if (Math.max(effectiveDof, denoisingQuality.dof_remaining ?? 0) < LEAST_DOF) {
    throw new BoldhubError(
      'invalid-data',
      `Denoising leaves about ${Math.floor(10 * effectiveDof) / 10} effective degrees of freedom; a map needs at least ${LEAST_DOF}.`,
      {
        remedy:
          'Use a strategy with fewer regressors, a wider band, less censoring or --combine-runs. With --measures none and no --atlas or --seed, the run is only denoised.',
      },
    );
  }
  const brain = await readGeometry(brainMask);
  const rows = userMask ? await brain.readRowsIn(userMask) : undefined;
  const detrended = join(directory, 'detrended.series');
  try {
    if (detrend) await editSeriesFile(denoised, detrended, detrendRows);
    return await withSeriesFiles([detrend ? detrended : denoised, denoised], async (files) => {
      const [candidates, plain] = files.map((whole) => (rows ? selectRows(whole, rows) : whole));
      const usable = varyingRows(await momentsOf(candidates, threads.expectWork(candidates)));
      const nodes = (rows ? brain.subset(rows) : brain).subset(usable);
      return work(nodes, selectRows(candidates, usable), selectRows(plain, usable));
    });
  } finally {
    await rm(detrended, { force: true });
  }
}
