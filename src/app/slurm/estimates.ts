// What to ask Slurm for. The submitting machine's own limits play no part.
import { formatEntities, omitEntities, parseBidsName } from '../../bids/entities.js';
import { LIKELY_DENSITY } from '../../centrality/memory.js';
import { statisticsBytes } from '../../stats/analyse.js';
import { BYTES_PER_GB, type Limits } from '../../workflow/limits.js';
import { checkAnalysis, type Analysis } from '../analysis.js';
import { inspectAtlas } from '../check/atlas.js';
import { inspectRun } from '../check/inspect-run.js';
import type { Settings } from '../config/settings.js';
import type { Model } from '../group/model.js';
import * as memory from '../memory.js';
import type { RunOutcome } from '../outcomes.js';
import { largestStepBytes, savedGraphBytes, sizesOf } from '../resources.js';
import { findRuns } from '../select/find-runs.js';
import type { SubmissionContext } from './scripts.js';

/** For a dry run that is to measure a job, not to fit it in. */
export const UNLIMITED_GB = 2 ** 20;

/** Larger jobs wait longer in the queue than they save. */
const MOST_CPUS = 8;
const SECONDS_PER_CPU = 15;
/** From docs/performance.md: the steps that are linear in the data, and the AVX2 kernel. */
const SAMPLES_PER_SECOND = 5e6;
const MULTIPLY_ADDS_PER_SECOND = 9e10;
const PERMUTED_MAPS_PER_CPU = 2000;
/** Slurm kills a job that passes its request. */
const HEADROOM = 1.25;
const MEMORY_STEP_BYTES = 256 * memory.MIB;

const cpusFor = (shares: number) => Math.min(MOST_CPUS, Math.max(1, Math.ceil(shares)));

export const labelOf = ({ name }: { name: string }) => parseBidsName(name).entities.sub;

export const requestBytes = ({ memGb }: Settings, estimateBytes: number) =>
  memGb === undefined
    ? Math.ceil((HEADROOM * estimateBytes) / MEMORY_STEP_BYTES) * MEMORY_STEP_BYTES
    : memGb * BYTES_PER_GB;

/** The run that takes the most memory, among runs that have passed a dry run. */
export async function largestAnalysis(runs: RunOutcome[], context: SubmissionContext) {
  const { bidsDir, outputDir, settings } = context;
  const largest = runs.reduce((a, b) => (b.memoryBytes > a.memoryBytes ? b : a));
  const { runs: found, datasetRoot } = await findRuns(bidsDir, {
    ...settings,
    participantLabel: [labelOf(largest)],
    templates: settings.select.templates,
  });
  const [run] = found.filter(({ name }) => name === largest.name);
  const atlas = settings.atlas
    ? await inspectAtlas(settings.atlas, settings.atlasLabels)
    : undefined;
  const facts = await inspectRun(run, datasetRoot, settings, atlas);
  const job = { settings, datasetRoot, outputDir, atlas };
  return checkAnalysis(run, facts, largest.strategy, job);
}

/** For a task of `runCount` runs, none larger than `largest`. */
export function taskLimits(largest: Analysis, runCount: number, settings: Settings): Limits {
  const { input, nodes } = sizesOf(largest);
  const multiplyAdds =
    settings.measures.length > 0 ? (nodes.seriesCount ** 2 * nodes.volumeCount) / 2 : 0;
  const seconds =
    (input.seriesCount * input.volumeCount) / SAMPLES_PER_SECOND +
    multiplyAdds / MULTIPLY_ADDS_PER_SECOND;
  const cpuCount = settings.nCpus ?? cpusFor((runCount * seconds) / SECONDS_PER_CPU);
  const sideBySide = Math.min(runCount, cpuCount);
  const stepsBytes = Math.max(
    sideBySide * largestStepBytes(largest, settings, Math.floor(cpuCount / sideBySide)),
    savedGraphBytes(largest, settings, cpuCount, LIKELY_DENSITY),
  );
  return {
    cpuCount,
    memoryBytes: requestBytes(settings, memory.supervisorBytes(runCount) + stepsBytes),
  };
}

export function groupCpuCount(participantCount: number, settings: Settings): number {
  const permutationCount = Math.min(settings.permutations, 2 ** participantCount);
  return (
    settings.nCpus ?? cpusFor((permutationCount * settings.measures.length) / PERMUTED_MAPS_PER_CPU)
  );
}

function contrastCountOf({ terms }: Model, { contrasts }: Settings): number {
  const levelCounts = terms.map(({ column }) => {
    const levels = [...(column?.byLabel.values() ?? [])].filter(
      (value) => typeof value === 'string',
    );
    return Math.max(1, new Set(levels).size);
  });
  return levelCounts.reduce((a, b) => a + b, 1 + Object.keys(contrasts).length);
}

/** For maps that do not exist yet: it errs above the group level's own estimate in group/memory.ts. */
export function groupLimits(
  largest: Analysis,
  runs: RunOutcome[],
  model: Model,
  settings: Settings,
): Limits {
  const { seriesCount: voxelCount, gridVoxelCount } = sizesOf(largest).input;
  const participantCount = new Set(runs.map(labelOf)).size;
  const cohortOf = ({ name }: RunOutcome) =>
    formatEntities(omitEntities(parseBidsName(name).entities, ['sub', 'ses', 'run']));
  const cohortCount = new Set(runs.map(cohortOf)).size;
  const contrastCount = contrastCountOf(model, settings);
  const cpuCount = groupCpuCount(participantCount, settings);
  const pairCount = (largest.atlas?.names.length ?? 0) ** 2;

  const plansBytes = cohortCount * settings.strategy.length * 40 * (gridVoxelCount + pairCount);
  const fitBytes =
    cpuCount * memory.THREAD_BYTES +
    80 * voxelCount * (1 + contrastCount) +
    statisticsBytes(voxelCount, participantCount, gridVoxelCount, cpuCount, contrastCount);
  const mapCount = cohortCount * settings.measures.length * (contrastCount + 1);
  const pageBytes = 50_000 * runs.length + mapCount * (memory.MIB + 30 * voxelCount);
  const estimateBytes =
    memory.supervisorBytes(runs.length) +
    2 * (plansBytes + memory.mapStepBytes({ gridVoxelCount })) +
    Math.max(fitBytes, pageBytes, 300 * pairCount);
  return { cpuCount, memoryBytes: requestBytes(settings, estimateBytes) };
}
