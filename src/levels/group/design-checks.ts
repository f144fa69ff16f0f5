// What can be said against a design before any map is read.
import { dot } from '../../compute/linear-algebra.js';
import { findLengthBreach } from '../../methods/stats/assumptions.js';
import { isNumeric, MOST_PAIRED_LEVELS } from '../../methods/stats/coding.js';
import type { Design } from '../../methods/stats/design.js';
import { termText } from '../../methods/stats/formula.js';
import { involvesMean } from '../../methods/stats/model.js';
import { meanOfEach, variesWithin } from '../../methods/stats/repeated.js';
import { conditionCountOf, type Study } from '../../methods/stats/study-designs.js';
import { centredWithin } from '../../methods/stats/terms.js';
import type { Settings } from '../../settings/settings.js';
import { average, sum } from '../../signal/averages.js';
import {
  cautionOf,
  mapKindOf,
  RAW_MEAN,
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

function familyCautions(observations: Observation[], { familyHint }: Model, settings: Settings) {
  if (settings.families !== undefined)
    return settings.permutations > 0 ? [] : [UNPERMUTED_RELATIVES];
  if (!familyHint) return [];
  const byLabel = new Map(
    observations.map(({ label, runs }) => [label, familyHint.valueOf(runs[0])]),
  );
  const families = [...byLabel.values()].filter((family) => family !== undefined);
  return new Set(families).size < families.length ? [unnamedFamilies(familyHint.name)] : [];
}

/** By contrast, what makes its test unsafe whatever the maps hold. */
export function designCautions(
  designs: Design[],
  observations: Observation[],
  model: Model,
  settings: Settings,
): Map<string, Caution[]> {
  const kind = mapKindOf(settings);
  const ofFamilies = familyCautions(observations, model, settings);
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
      const cautions = [...ofFamilies, ...breaches.map((breach) => cautionOf(breach, kind))];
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
  const { covariates, terms, within, blocks, families } = study;
  const count = conditionCountOf(study);
  const inStep = covariates.filter(
    (each) =>
      isNumeric(each.values) && variesWithin(each, count) && commonShare(each.values, count) > 0.8,
  );
  const large = between.factors.filter(
    ({ name, groups }) => new Set(groups).size > MOST_PAIRED_LEVELS && name !== settings.harmonise,
  );
  const unpermuted = between.contrasts.filter(({ isUnpermuted }) => isUnpermuted);
  const isBlockFitted = terms.some((term) => termText(term) === blocks?.name);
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
    between.flipsSigns === true &&
      blocks !== undefined &&
      !isBlockFitted &&
      `With these variance groups, signs are flipped and nothing is permuted, so --blocks has no effect. To allow for "${blocks.name}", add it to --model.`,
    families !== undefined &&
      settings.permutations > 0 &&
      'Only the family-wise p values allow for the families. The maps p, z and pFdr take relatives to be independent.',
  ].filter((warning) => warning !== false);
}
