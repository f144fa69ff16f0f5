// What is said of a test whose error rate does not hold for the data at hand.
import { listOf } from '../../io/natural-order.js';
import type { Breach } from '../../methods/stats/assumptions.js';
import type { Settings } from '../../settings/settings.js';

export interface Caution {
  /** A sentence without its full stop. */
  problem: string;
  /** The figure behind it, which differs between measures. */
  evidence?: string;
  remedy: string;
}

export type MapKind = NonNullable<Settings['groupMaps']>;

/** Welch's statistic goes badly wrong on skewed maps, so it gets ranks unless the user says otherwise. */
export const mapKindOf = ({ groupMaps, varianceGroups }: Settings): MapKind =>
  groupMaps ?? (varianceGroups === undefined ? 'z' : 'rank');

export function cautionOf(breach: Breach, kind: MapKind): Caution {
  switch (breach.kind) {
    case 'skew':
      return {
        problem: `The values are skewed over the participants${kind === 'rank' ? ', even as ranks' : ''}, which gives too many false positives`,
        evidence: `mean skewness ${breach.skewness.toFixed(2)}`,
        remedy:
          kind === 'rank'
            ? 'Make the maps with a more lenient threshold, so that fewer voxels tie at the lowest value.'
            : 'Use --group-maps rank.',
      };
    case 'variances':
      return {
        problem: `The groups of "${breach.factor}" differ in both size and variance, which gives too many false positives`,
        evidence: `the largest SD is ${breach.deviationRatio.toFixed(2)} times the smallest`,
        remedy: `Use --variance-groups ${breach.factor}.`,
      };
    case 'sphericity':
      return {
        problem:
          'Some conditions differ more erratically than others, as distant visits do, which gives too many false positives',
        evidence: `${breach.inflation.toFixed(2)} times the pooled variance`,
        remedy:
          "Choose two conditions at a time with the filter flags, or use --families participant_id, which keeps each participant's changes together.",
      };
    case 'lengths':
      return {
        problem:
          'The length of the runs goes with the contrast, and short runs give other maps than long ones',
        evidence: `a difference of about ${Math.round(100 * breach.difference)} %`,
        remedy:
          'Add retained_seconds to --model, or cut the runs to one length with --stop-tr at the participant level.',
      };
  }
}

export const RAW_MEAN: Caution = {
  problem: 'Raw values are above 0 nearly everywhere, so a test against 0 finds no hubs',
  remedy: 'Use --group-maps rank.',
};

export const UNPERMUTED_RELATIVES: Caution = {
  problem:
    'Without permutations, the p values take relatives to be independent, which gives too many false positives',
  remedy: 'Rely only on contrasts that have a family-wise p.',
};

export const unfittedBlocks = (column: string): Caution => ({
  problem: `Nothing is permuted for this test, so --blocks does not allow for "${column}"`,
  remedy: `Add ${column} to --model.`,
});

export const unnamedFamilies = (column: string): Caution => ({
  problem: `Some participants share a value of "${column}", and relatives who are tested as strangers give too many false positives`,
  remedy: `Use --families ${column}.`,
});

export const cautionText = ({ problem, evidence, remedy }: Caution) =>
  `${problem}${evidence ? ` (${evidence})` : ''}. ${remedy}`;

/** One warning for each kind of caution, which names the contrasts and the measures that have it. */
export function cautionWarnings(tests: { name: string; measure?: string; cautions: Caution[] }[]) {
  const byText = new Map<string, Map<string, string[]>>();
  for (const { name, measure, cautions } of tests) {
    for (const caution of cautions) {
      const text = cautionText({ ...caution, evidence: undefined });
      const contrasts = byText.get(text) ?? new Map<string, string[]>();
      byText.set(text, contrasts.set(name, [...(contrasts.get(name) ?? []), measure ?? []].flat()));
    }
  }
  return [...byText].map(([text, contrasts]) => {
    const names = [...contrasts].map(([name, measures]) =>
      measures.length > 0 ? `${name} (${measures.join(', ')})` : name,
    );
    return `The ${names.length > 1 ? 'tests' : 'test'} of ${listOf(names, 6)} ${names.length > 1 ? 'are' : 'is'} unsafe. ${text}`;
  });
}
