// What can be said against a design before any map is read.
import { dot } from '../../compute/linear-algebra.js';
import { findLengthBreach } from '../../methods/stats/assumptions.js';
import { isNumeric, MOST_PAIRED_LEVELS } from '../../methods/stats/coding.js';
import type { Design } from '../../methods/stats/design.js';
import { hasUnfittedBlocks, hasUnfittedGroups } from '../../methods/stats/exchangeability.js';
import { involvesMean } from '../../methods/stats/model.js';
import { meanOfEach, variesWithin } from '../../methods/stats/repeated.js';
import { conditionCountOf, type Study } from '../../methods/stats/study-designs.js';
import { centredWithin, type Contrast } from '../../methods/stats/terms.js';
import type { Settings } from '../../settings/settings.js';
import { average, sum } from '../../signal/averages.js';
import {
  cautionOf,
  mapKindOf,
  RAW_MEAN,
  unfittedBlocks,
  unnamedFamilies,
  UNPERMUTED_RELATIVES,
} from './cautions.js';
import type { Caution } from './cautions.js';
import type { Model } from './model.js';
import type { Observation } from './observations.js';

/** A contrast of these QC columns is one of run length on purpose. */
const LENGTH_COLUMNS = [
  'retained_seconds',
  'num_retained_volumes',
  'num_censored_volumes',
  'dof_remaining',
  'dof_effective',
];

/** Relatives whom the table shows, and whom no flag names. */
function hintedFamilies(observations: Observation[], { familyHint }: Model): Caution[] {
  if (!familyHint) return [];
  const byLabel = new Map(
    observations.map(({ label, runs }) => [label, familyHint.valueOf(runs[0])]),
  );
  const families = [...byLabel.values()].filter((family) => family !== undefined);
  return new Set(families).size < families.length ? [unnamedFamilies(familyHint.name)] : [];
}

/** Blocks and families act through the permutations, and so not on a test that has none. */
function idleGroupings(
  design: Design,
  contrast: Contrast,
  { permutations, blocks = '' }: Settings,
) {
  const isParametric = permutations === 0 || contrast.isUnpermuted === true;
  const isIdle = (isParametric || design.flipsSigns) && !involvesMean(design, contrast);
  return [
    ...(design.families && isParametric ? [UNPERMUTED_RELATIVES] : []),
    ...(hasUnfittedBlocks(design) && isIdle ? [unfittedBlocks(blocks)] : []),
  ];
}

/** By contrast, what makes its test unsafe whatever the maps hold. */
export function designCautions(
  designs: Design[],
  observations: Observation[],
  model: Model,
  settings: Settings,
): Map<string, Caution[]> {
  const kind = mapKindOf(settings);
  const ofFamilies = settings.families === undefined ? hintedFamilies(observations, model) : [];
  const seconds = observations.map(({ runs }) =>
    average(runs.map(({ quality }) => quality.retained_seconds ?? NaN)),
  );
  const entries = designs.flatMap((design) => {
    const lengths = Float64Array.from(
      meanOfEach(seconds, seconds.length / design.columns[0].length),
    );
    return design.contrasts.map((contrast) => {
      const isOfLength = contrast.term?.some((name) => LENGTH_COLUMNS.includes(name));
      const breaches = isOfLength ? [] : findLengthBreach(design, contrast, lengths);
      const cautions = [
        ...ofFamilies,
        ...idleGroupings(design, contrast, settings),
        ...breaches.map((breach) => cautionOf(breach, kind)),
      ];
      if (kind === 'raw' && involvesMean(design, contrast)) cautions.push(RAW_MEAN);
      return [contrast.name, cautions] as const;
    });
  });
  return new Map(entries);
}

/** The share of a covariate's changes within participants that is the same for everyone. */
function commonShare(values: number[], count: number): number {
  const changes = centredWithin(Float64Array.from(values), count);
  const means = Array.from({ length: count }, (_, at) =>
    average(changes.filter((_, row) => row % count === at)),
  );
  return (sum(means.map((mean) => mean ** 2)) * (values.length / count)) / dot(changes, changes);
}

export function designWarnings(study: Study, [between]: Design[], settings: Settings): string[] {
  const { covariates, within, blocks, families } = study;
  const count = conditionCountOf(study);
  const inStep = covariates.filter(
    (each) =>
      isNumeric(each.values) && variesWithin(each, count) && commonShare(each.values, count) > 0.8,
  );
  const large = between.factors.filter(
    ({ name, groups }) => new Set(groups).size > MOST_PAIRED_LEVELS && name !== settings.harmonise,
  );
  const unpermuted = between.contrasts.filter(({ isUnpermuted }) => isUnpermuted);
  return [
    ...inStep.map(
      ({ name }) =>
        `"${name}" changes nearly in step with ${within}, so the test of ${within} is of what is left beside it, and has little power. To test the whole change, use a column with each participant's first value.`,
    ),
    ...large.map(
      ({ name }) =>
        `"${name}" has more than ${MOST_PAIRED_LEVELS} levels, so each is tested against the first, and not against every other. Further pairs can be listed under "contrasts" in the config.`,
    ),
    unpermuted.length > 0 &&
      settings.permutations > 0 &&
      `No permutation within blocks can test ${unpermuted.map(({ name }) => name).join(', ')}, so these have no family-wise p. Their clusters follow the false discovery rate.`,
    hasUnfittedGroups(between) &&
      settings.permutations > 0 &&
      `Only the family-wise p values allow for "${(families ?? blocks)?.name}". The maps p, z and pFdr take the rows to be independent.`,
  ].filter((warning) => warning !== false);
}
