import { orthonormalBasis } from '../../compute/linear-algebra.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { codingOf, groupsOf, isGrouping, isNumeric, levelsOf } from './coding.js';
import type { Covariate } from './coding.js';
import { termText, type Term } from './formula.js';
import { assertDistinct } from './labels.js';
import { columnsOf, contrastsOf, type Column, type Contrast } from './terms.js';

/** Which rows may change places. Each array numbers the rows' groups from 0. */
export interface Exchangeability {
  blocks?: Int32Array;
  families?: Int32Array;
  varianceGroups?: Int32Array;
  /** Every contrast is tested by sign flips, and not only those of the mean. */
  flipsSigns?: boolean;
}

export interface Design extends Exchangeability {
  /** `mean`, numeric terms as written, term and level for categories (`sexM`), and `sexM:age`. */
  names: string[];
  /** The first is all ones and the others are centred; but see `conditionCount`. */
  columns: Float64Array[];
  contrasts: Contrast[];
  degreesOfFreedom: number;
  /**
   * Set for a within-participant design, in which each participant has this many rows in turn.
   * It has no column of ones: the columns, like the maps, are centred within each participant.
   */
  conditionCount?: number;
  /** By column, the value that was subtracted before it entered an interaction. */
  centres: Record<string, number>;
  /** The covariates that put the rows in groups. */
  factors: { name: string; groups: Int32Array }[];
}

export interface DesignOptions {
  /** By default, each covariate is a main effect. */
  terms?: Term[];
  /** The covariate that holds the conditions of a within-participant design. */
  within?: string;
}

export const meanDesign = (rowCount: number): Design => ({
  names: ['mean'],
  columns: [new Float64Array(rowCount).fill(1)],
  contrasts: [{ name: 'mean', title: 'mean', weights: [[1]], isF: false }],
  degreesOfFreedom: rowCount - 1,
  centres: {},
  factors: [],
});

const mainEffects = (covariates: readonly Covariate[]) => covariates.map(({ name }) => [name]);

/** The fewest participants that leave the model a degree of freedom. Never throws. */
export function participantsNeeded(
  covariates: readonly Covariate[],
  terms = mainEffects(covariates),
): number {
  const widthOf = ({ values }: Covariate) =>
    isNumeric(values) ? 1 : Math.max(levelsOf(values).length - 1, 1);
  const widths = terms.map((term) =>
    covariates.reduce((width, each) => width * (term.includes(each.name) ? widthOf(each) : 1), 1),
  );
  return widths.reduce((sum, width) => sum + width, 2);
}

function assertIndependent(columns: Column[], within?: string): void {
  const rankOf = (some: Column[]) =>
    orthonormalBasis(
      some.map(({ values }) => values),
      some.map(({ scale }) => scale),
    ).vectors.length;
  const rank = rankOf(columns);
  if (rank === columns.length) return;
  const redundant = columns.filter((one) => rankOf(columns.filter((c) => c !== one)) >= rank);
  const terms = [...new Set(redundant.map(({ term }) => `"${termText(term)}"`))].join(', ');
  const remedies = [
    'Take one of them out of the model.',
    redundant.some(({ term }) => term.length > 1) &&
      'An interaction needs participants in every combination of its levels.',
    within && `For a value that changes in step with ${within}, such as age, use its first value.`,
  ];
  throw new BoldhubError(
    'invalid-data',
    `The model's terms ${terms} are collinear ${within ? 'within' : 'among these'} participants: one follows from the others, so their effects cannot be told apart.`,
    { remedy: remedies.filter(Boolean).join(' ') },
  );
}

/** The design of a linear model, with a contrast for each slope, pair of levels and factor. */
export function buildDesign(
  covariates: readonly Covariate[],
  rowCount: number,
  { terms = mainEffects(covariates), within }: DesignOptions = {},
): Design {
  for (const { name, values } of covariates) {
    if (values.length !== rowCount)
      throw new RangeError(`"${name}" has ${values.length} values, not ${rowCount}.`);
  }
  const used = covariates.filter(({ name }) => terms.flat().includes(name));
  const factors = used
    .filter(isGrouping)
    .map(({ name, values }) => ({ name, groups: groupsOf(values.map(String)) }));
  const conditions = factors.find(({ name }) => name === within)?.groups;
  const conditionCount = conditions && new Set(conditions).size;
  const columnCount = participantsNeeded(used, terms) - 2;
  const meanCount = conditionCount ? rowCount / conditionCount : 1;
  const degreesOfFreedom = rowCount - meanCount - columnCount;
  if (degreesOfFreedom < 1) {
    const model = ['mean', ...terms.map(termText)].join(' + ');
    const needed = Math.ceil(
      conditionCount ? (columnCount + 1) / (conditionCount - 1) : columnCount + 2,
    );
    throw new BoldhubError(
      'invalid-data',
      `The model "${model}" needs at least ${needed} participants; found ${rowCount / (conditionCount ?? 1)}.`,
      { remedy: 'Include more participants, or use fewer terms.' },
    );
  }

  // Beside an interaction of two factors, main effects weight the cells equally.
  const isFactor = (name: string) =>
    name !== within && used.some((each) => each.name === name && !isNumeric(each.values));
  const crossed = terms.map((term) => term.filter(isFactor)).filter((names) => names.length > 1);
  const codings = covariates.flatMap((covariate, at) =>
    used.includes(covariate)
      ? codingOf(covariate, at, crossed.flat().includes(covariate.name))
      : [],
  );
  const start = conditionCount ? { names: [], columns: [], contrasts: [] } : meanDesign(rowCount);
  const width = start.names.length + columnCount;
  const padded = (row: number[]) => Array.from({ length: width }, (_, at) => row[at] ?? 0);
  const contrasts = start.contrasts.map((each) => ({ ...each, weights: each.weights.map(padded) }));
  const columns: Column[] = [];
  for (const term of terms) {
    const parts = term.flatMap((name) => codings.filter((coding) => coding.name === name));
    const suffix = within === undefined || term.includes(within) ? '' : 'within';
    contrasts.push(...contrastsOf(parts, suffix, start.names.length + columns.length, width));
    columns.push(...columnsOf(parts, suffix, conditionCount));
  }
  assertIndependent(columns, within);
  const sourceOf = (term?: Term) => (term ? `the term "${termText(term)}"` : 'the mean');
  assertDistinct('columns', [
    ...start.names.map((name) => ({ name, source: sourceOf() })),
    ...columns.map(({ name, term }) => ({ name, source: sourceOf(term) })),
  ]);
  const interacting = terms.filter((term) => term.length > 1).flat();
  return {
    names: [...start.names, ...columns.map(({ name }) => name)],
    columns: [...start.columns, ...columns.map(({ values }) => values)],
    contrasts,
    degreesOfFreedom,
    conditionCount,
    centres: Object.fromEntries(
      codings
        .filter(({ name }) => interacting.includes(name))
        .flatMap((coding) => coding.columns.map(({ name, centre }) => [name, centre])),
    ),
    factors,
  };
}
