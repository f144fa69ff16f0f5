// The fields that the group level's sidecars share.
import { bidsUri } from '../../bids/dataset-path.js';
import type { Design } from '../../methods/stats/design.js';
import type { Contrast } from '../../methods/stats/terms.js';
import { describing, type Product } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { cautionText, mapKindOf } from './cautions.js';
import { includedRuns } from './cohorts.js';
import { outputOf } from './find-outputs.js';
import type { ModelPlan } from './model-plan.js';
import type { GroupPlan } from './plan.js';
import { cautionsOf, type GroupResult, type TestSummary } from './result.js';

/** The URIs of one product of all the included runs. */
export const sourcesOf = (plan: GroupPlan, each: Product) =>
  includedRuns(plan)
    .flatMap((run) => outputOf(run, each) ?? [])
    .map((file) => bidsUri(file, plan.destination.datasetDir));

/** Makes a function that plans a product with these sources, and with the fields that all sidecars share. */
export function withSources(sources: string[], settings: Settings) {
  return describing((result: GroupResult) => ({
    Participants: result.participants.length,
    Exclusion: {
      MaxMeanFdMm: settings.maxMeanFd ?? null,
      MinTimeSeconds: settings.minTime,
      MinDof: settings.minDof,
    },
    Preprocessing: result.preprocessing,
    Denoising: result.denoising,
    Fallbacks: result.fallbacks,
    Warnings: result.warnings,
    Sources: sources,
  }));
}

export const modelFields = ({ formula, within, isTested }: ModelPlan, settings: Settings) => ({
  Model: formula ? `mean + ${formula}` : 'mean',
  TestedMaps: mapKindOf(settings),
  Within: within && { Factor: within.name, Conditions: within.conditions },
  ...(isTested && {
    VarianceGroups: settings.varianceGroups,
    Blocks: settings.blocks,
    Families: settings.families,
    Harmonised: settings.harmonise,
    JointCorrection: settings.jointCorrection || undefined,
  }),
});

/** The weights by column, as the config takes them: a list for an F test. */
export function weightsOf({ names }: Design, { weights, isF }: Contrast) {
  const rows = weights.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
  return isF ? rows : rows[0];
}

export function rearrangementFields(
  { rearrangements }: Partial<TestSummary> = {},
  settings: Settings,
) {
  return (
    rearrangements && {
      Permutations: rearrangements.count,
      Exhaustive: rearrangements.exhaustive,
      SignFlips: rearrangements.flipsSigns,
      RandomSeed: settings.randomSeed,
    }
  );
}

/** Why a test's error rate does not hold. The list is empty if no check found fault. */
export const unsafeReasons = (result: GroupResult, test?: TestSummary) =>
  test && cautionsOf(result, test).map(cautionText);
