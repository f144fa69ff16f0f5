// What to ask Slurm for. The submitting machine's own limits play no part.
import { formatEntities, omitEntities, parseBidsName, type Entities } from '../bids/entities.js';
import { atlasOf } from '../features/parcels/feature.js';
import { voxelFitBytes } from '../levels/group/memory.js';
import type { Model } from '../levels/group/model.js';
import { participantOf, type RunOutcome } from '../levels/participant/outcomes.js';
import { LIKELY_DENSITY } from '../methods/centrality/memory.js';
import { MOST_PAIRED_LEVELS } from '../methods/stats/coding.js';
import { runsAmong, type Analysis } from '../pipeline/analysis.js';
import { mapStepBytes, MIB, sizesOf, supervisorBytes } from '../pipeline/memory.js';
import { largestStepBytes } from '../pipeline/resources.js';
import type { Settings } from '../settings/settings.js';
import { sum } from '../signal/averages.js';
import { BYTES_PER_GB, type Limits } from '../workflow/limits.js';

/** The limit of a dry run that only measures a job. */
export const UNLIMITED_GB = 2 ** 20;

/** With more CPUs than this, a job tends to wait longer in the queue than it saves. */
const MOST_CPUS = 8;
const SECONDS_PER_CPU = 15;
/** The speeds in docs/performance.md of the steps that are linear in the data, and of the AVX2 kernel. */
const SAMPLES_PER_SECOND = 5e6;
const MULTIPLY_ADDS_PER_SECOND = 9e10;
const PERMUTED_MAPS_PER_CPU = 2000;
/** The request exceeds the estimate by this factor, since Slurm kills a job that passes it. */
const HEADROOM = 1.25;
const MEMORY_STEP_BYTES = 256 * MIB;

const cpusFor = (shares: number) => Math.min(MOST_CPUS, Math.max(1, Math.ceil(shares)));

export const requestBytes = ({ memGb }: Settings, estimateBytes: number) =>
  memGb === undefined
    ? Math.ceil((HEADROOM * estimateBytes) / MEMORY_STEP_BYTES) * MEMORY_STEP_BYTES
    : memGb * BYTES_PER_GB;

/** The analysis that takes the most memory. */
export const largestAnalysis = (analyses: Analysis[]) =>
  runsAmong(analyses)
    .map((analysis) => ({ analysis, bytes: largestStepBytes(analysis, 1) }))
    .reduce((a, b) => (b.bytes > a.bytes ? b : a)).analysis;

/** What to request for a task of `runCount` runs, none larger than `largest`. */
export function taskLimits(largest: Analysis, runCount: number, settings: Settings): Limits {
  const { input, nodes } = sizesOf(largest.facts);
  const multiplyAdds =
    settings.measures.length > 0 ? (nodes.seriesCount ** 2 * nodes.volumeCount) / 2 : 0;
  const seconds =
    (input.seriesCount * input.volumeCount) / SAMPLES_PER_SECOND +
    multiplyAdds / MULTIPLY_ADDS_PER_SECOND;
  const cpuCount = settings.nCpus ?? cpusFor((runCount * seconds) / SECONDS_PER_CPU);
  const sideBySide = Math.min(runCount, cpuCount);
  const stepsBytes = Math.max(
    sideBySide * largestStepBytes(largest, Math.floor(cpuCount / sideBySide)),
    // A saved graph's size is not known until its edges are counted.
    largestStepBytes(
      { ...largest, facts: { ...largest.facts, density: LIKELY_DENSITY } },
      cpuCount,
    ),
  );
  return { cpuCount, memoryBytes: requestBytes(settings, supervisorBytes(runCount) + stepsBytes) };
}

export function groupCpuCount(participantCount: number, settings: Settings): number {
  const permutationCount = Math.min(settings.permutations, 2 ** participantCount);
  return (
    settings.nCpus ?? cpusFor((permutationCount * settings.measures.length) / PERMUTED_MAPS_PER_CPU)
  );
}

/** At least the number of the model's contrasts. */
function contrastCountOf(
  { terms, variables, within }: Model,
  runs: Entities[],
  settings: Settings,
): number {
  const pairCountOf = (name: string) => {
    const variable = variables.find((each) => each.name === name);
    const values = runs.map((entities) => variable?.valueOf({ entities, quality: {} }));
    const { size } = new Set(values.filter((value) => typeof value === 'string'));
    return size > MOST_PAIRED_LEVELS ? size : Math.max(1, (size * (size - 1)) / 2);
  };
  const counts = terms.map(
    (term) => term.reduce((count, name) => count * pairCountOf(name), 1) + 1,
  );
  const crossings = within ? 2 + pairCountOf(within.name) : 1;
  return crossings * (1 + sum(counts)) + Object.keys(settings.contrasts).length;
}

/** What to request for a group job whose maps do not exist yet. It is at least the group level's own estimate. */
export async function groupLimits(
  largest: Analysis,
  runs: RunOutcome[],
  model: Model,
  settings: Settings,
): Promise<Limits> {
  const { seriesCount: voxelCount, gridVoxelCount } = sizesOf(largest.facts).input;
  const participantCount = new Set(runs.map(participantOf)).size;
  const cohortOf = ({ name }: RunOutcome) =>
    formatEntities(omitEntities(parseBidsName(name).entities, ['sub', 'ses', 'run']));
  const cohortCount = new Set(runs.map(cohortOf)).size;
  const contrastCount = contrastCountOf(
    model,
    runs.map(({ name }) => parseBidsName(name).entities),
    settings,
  );
  const cpuCount = groupCpuCount(participantCount, settings);
  const pairCount = ((await atlasOf(largest.job))?.names.length ?? 0) ** 2;

  const plansBytes = cohortCount * settings.strategy.length * 40 * (gridVoxelCount + pairCount);
  const rowCount = model.within ? runs.length : participantCount;
  const fitBytes =
    voxelFitBytes({ voxelCount, gridVoxelCount, rowCount, participantCount }, cpuCount) +
    80 * voxelCount +
    16 * settings.permutations * (3 + settings.measures.length * contrastCount);
  const mapCount = cohortCount * settings.measures.length * (contrastCount + 3);
  const pageBytes = 50_000 * runs.length + mapCount * (MIB + 30 * voxelCount);
  const estimateBytes =
    supervisorBytes(runs.length) +
    2 * (plansBytes + mapStepBytes({ gridVoxelCount })) +
    Math.max(fitBytes, pageBytes, 300 * pairCount);
  return { cpuCount, memoryBytes: requestBytes(settings, estimateBytes) };
}
