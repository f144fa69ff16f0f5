// Tests the measures of an analysis, for voxels and parcels alike.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { readValue, writeValue } from '../../formats/value-file.js';
import type { Adjacency } from '../../geometry/links.js';
import type { AnalysisOptions } from '../../methods/stats/analyse.js';
import { harmonise } from '../../methods/stats/combat.js';
import { intraclassCorrelations, type IccForm } from '../../methods/stats/icc.js';
import { jointCorrector, type TestNull } from '../../methods/stats/joint-correction.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import { testStudy, type StudyResult } from '../../methods/stats/study.js';
import { cautionOf, type Caution } from './cautions.js';
import type { Gathered } from './gather.js';
import type { Tests } from './steps.js';

export type TestResult = StudyResult & { cautions: Caution[] };

/** One measure: how to read it, and what to do with its results. */
export interface MeasureJob {
  read(): Promise<Gathered>;
  /** The neighbours of what was read, if there is to be TFCE. */
  lattice?(): Adjacency | undefined;
  /** Takes what is known before the tests. */
  describe(gathered: Gathered, icc?: Record<IccForm, Float64Array>): Promise<void> | void;
  finish(result: TestResult): Promise<void> | void;
  onProgress?: (fraction: number) => void;
}

type Context = Pick<AnalysisOptions, 'threads' | 'noun'> & { directory: string };

const NO_PRIORS =
  "There are too few distinct values for ComBat's priors, so each location was harmonised by itself.";

async function testMeasure(
  job: MeasureJob,
  tests: Tests,
  context: Context,
  take: (result: TestResult) => Promise<void> | void,
) {
  const { designs, isTested, harmonisation, within } = tests.model;
  const gathered = await job.read();
  const { maps, floor: skipped } = gathered;
  const warnings = harmonisation && !harmonise(maps, harmonisation, { skipped }) ? [NO_PRIORS] : [];
  if (harmonisation && maps.values.includes(NaN))
    warnings.push(
      `ComBat was not applied to the ${context.noun ?? 'voxel'}s that not everyone covers.`,
    );
  const icc =
    tests.icc && isTested && within
      ? intraclassCorrelations(maps, within.conditions.length, skipped)
      : undefined;
  await job.describe(gathered, icc);
  if (!isTested) return;
  const { permutationCount, seed, kind } = tests;
  const options = {
    ...context,
    lattice: job.lattice?.(),
    permutationCount,
    seed,
    skipped,
    onProgress: job.onProgress,
  };
  for await (const result of testStudy(maps, designs, options)) {
    const cautions = result.breaches.map((breach) => cautionOf(breach, kind));
    await take({ ...result, cautions, warnings: [...warnings, ...result.warnings] });
  }
}

/** Under a joint correction no result is final until all are known, so they wait on the disk. */
export async function testMeasures(
  jobs: MeasureJob[],
  tests: Tests,
  context: Context,
): Promise<void> {
  const waiting: (TestNull & { job: MeasureJob; file: string })[] = [];
  for (const [index, job] of jobs.entries()) {
    if (index > 0) await releaseMemory(context.threads);
    await testMeasure(job, tests, context, (result) => {
      if (!tests.isJoint) return job.finish(result);
      const file = join(context.directory, `result-${waiting.length}.bin`);
      waiting.push({
        job,
        file,
        drawsKey: result.drawsKey,
        drawP: result.drawP,
        rearrangements: result.rearrangements,
        isPermuted: !!result.pFwe,
      });
      return writeValue(file, result);
    });
  }
  const { correct, leastP } = jointCorrector(waiting);
  for (const { job, file } of waiting) {
    const result = readValue(file) as TestResult;
    if (leastP > SIGNIFICANCE_LEVEL) {
      result.warnings.push(
        `There are too few permutations for one correction over ${waiting.length} tests of ${context.noun ?? 'voxel'}s: no family-wise p can be below ${Number(leastP.toPrecision(2))}. Raise --permutations if the participants allow more, or test fewer measures.`,
      );
    }
    await job.finish({ ...result, ...correct(result) });
    await rm(file);
  }
}
