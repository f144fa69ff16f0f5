import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { AnalysisOptions } from './analyse.js';
import { findBreaches, type Breach } from './assumptions.js';
import type { Design } from './design.js';
import { involvesMean } from './model.js';
import { analyseWithGaps, completeMaps, sortByCoverage } from './partial-coverage.js';
import { takeMeans } from './repeated.js';
import { profileResiduals } from './residual-profile.js';
import type { ContrastResult } from './result.js';

export interface StudyResult extends ContrastResult {
  breaches: Breach[];
  /** It is the same for contrasts that had the same draws. */
  drawsKey: string;
}

/**
 * Tests every contrast of a study, one at a time. The maps are overwritten.
 * @param designs The design of the participants' means, and then any within-participant one.
 * @param options `skipped` applies to every contrast that does not involve the mean.
 */
export async function* testStudy(
  maps: SeriesMatrix,
  designs: Design[],
  options: AnalysisOptions,
): AsyncGenerator<StudyResult> {
  const { skipped, threads, onProgress } = options;
  const conditionCount = designs[1]?.conditionCount;
  const inputs = conditionCount ? [takeMeans(maps, conditionCount), maps] : [maps];
  const count = designs.flatMap(({ contrasts }) => contrasts).length;
  let done = 0;
  for (const [index, design] of designs.entries()) {
    const sorted = sortByCoverage(inputs[index]);
    const profile = profileResiduals(
      completeMaps(sorted),
      design,
      (row) => skipped?.[sorted.voxels[row]] === 1,
    );
    for (const contrast of design.contrasts) {
      if (done > 0) await releaseMemory(threads);
      const result = await analyseWithGaps(sorted, design, contrast, {
        ...options,
        skipped: involvesMean(design, contrast) ? undefined : skipped,
        onProgress: (fraction) => onProgress?.((done + fraction) / count),
      });
      const drawsKey = `${index} ${result.rearrangements?.flipsSigns}`;
      const breaches = findBreaches(design, contrast, profile, !result.drawP);
      yield { ...result, breaches, drawsKey };
      done++;
      onProgress?.(done / count);
    }
  }
}
