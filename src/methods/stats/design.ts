import { norm, orthonormalBasis, RANK_TOLERANCE } from '../../compute/linear-algebra.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { centred } from '../../signal/averages.js';

/** A value for each participant. Text makes the covariate categorical. */
export interface Covariate {
  name: string;
  values: number[] | string[];
}

export interface Contrast {
  /** Letters and digits only, as a BIDS label. */
  name: string;
  /** One for each column of the design. */
  weights: number[];
}

export interface Design {
  /** `mean`, numeric terms as they were written, and term and level for categories: `sexM`. */
  names: string[];
  /** The first is all ones; the others are centred. */
  columns: Float64Array[];
  contrasts: Contrast[];
  degreesOfFreedom: number;
}

interface Column {
  term: string;
  name: string;
  contrastName: string;
  values: Float64Array;
}

const quoted = (names: readonly string[]) => names.map((name) => `"${name}"`).join(', ');

/** The terms of a formula such as `age + sex`. The mean is always fitted, and is not listed. */
export function parseModel(formula: string): string[] {
  if (formula.trim() === '') return [];
  const refuse = (problem: string) =>
    new BoldhubError('usage', `The model "${formula}" ${problem}.`, {
      remedy:
        'Join column names with +, as in "age + sex". ' +
        'For an interaction or a transformation, add a column to participants.tsv.',
    });
  const terms = formula.split('+').map((term) => term.trim());
  terms.forEach((term, index) => {
    if (term === '') throw refuse('has a + with no term beside it');
    if (term === '0' || /(^|\s)-/.test(term))
      throw refuse('removes a term or the mean, which is always fitted');
    if (!/^[\p{L}\p{M}\p{N}_.-]+$/u.test(term))
      throw refuse(`has the term "${term}", which is not a plain column name`);
    if (terms.indexOf(term) < index) throw refuse(`has "${term}" twice`);
  });
  return terms.filter((term) => term !== '1');
}

const capitalised = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);

/** `mean_fd` gives `meanFd`. */
function labelOf(text: string, description: string): string {
  const words = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z0-9]+/g);
  if (!words) {
    const problem = `${description} has no letter from A to Z and no digit to name files after.`;
    throw new BoldhubError('invalid-data', problem, { remedy: 'Rename it.' });
  }
  return words[0] + words.slice(1).map(capitalised).join('');
}

const isNumeric = (values: Covariate['values']): values is number[] =>
  values.every((value) => typeof value === 'number');

/** Sorted by code unit, which is the same in every locale. */
const levelsOf = (values: string[]) => [...new Set(values)].sort();

/** The fewest participants that leave the model a degree of freedom. Never throws. */
export function participantsNeeded(covariates: readonly Covariate[]): number {
  const widths = covariates.map(({ values }) =>
    isNumeric(values) ? 1 : Math.max(levelsOf(values).length - 1, 1),
  );
  return widths.reduce((sum, width) => sum + width, 2);
}

function constantTerm({ name, values }: Covariate): BoldhubError {
  return new BoldhubError(
    'invalid-data',
    `The model's term "${name}" is constant: it is ${JSON.stringify(values[0])} for all ${values.length} participants.`,
    { remedy: 'Take it out of the model.' },
  );
}

function assertDistinct(kind: string, named: { name: string; source: string }[]): void {
  // Some file systems do not tell upper from lower case.
  const sources = new Map<string, string>();
  for (const { name, source } of named) {
    const earlier = sources.get(name.toLowerCase());
    if (earlier !== undefined) {
      const problem = `Two ${kind} would both be named "${name}": ${earlier} and ${source}.`;
      throw new BoldhubError('invalid-data', problem, {
        remedy: 'Rename one: names must differ in more than case and punctuation.',
      });
    }
    sources.set(name.toLowerCase(), source);
  }
}

function columnsOf(covariate: Covariate): Column[] {
  const { name: term, values } = covariate;
  const label = labelOf(term, `The term "${term}"`);
  if (isNumeric(values)) {
    const odd = values.find((value) => !Number.isFinite(value));
    if (odd !== undefined) {
      const problem = `The model's term "${term}" has the value ${odd}; expected finite numbers.`;
      throw new BoldhubError('invalid-data', problem, { remedy: 'Correct it.' });
    }
    return [{ term, name: term, contrastName: label, values: Float64Array.from(values) }];
  }
  const levels = levelsOf(values).map((level) => {
    const source = `the level "${level}" of "${term}"`;
    return { level, source, name: capitalised(labelOf(level, capitalised(source))) };
  });
  if (levels.length < 2) throw constantTerm(covariate);
  assertDistinct('levels', levels);
  return levels.slice(1).map(({ level, name }) => ({
    term,
    name: label + name,
    contrastName: `${label}${name}Vs${levels[0].name}`,
    values: Float64Array.from(values, (value) => Number(value === level)),
  }));
}

/** A large mean (a year, a date) leaves its rounding behind, which a second pass removes. */
const centredTwice = (values: Float64Array) => centred(centred(values));

function assertIndependent(columns: Column[]): void {
  const rankOf = (some: Column[]) =>
    orthonormalBasis(
      some.map(({ values }) => centredTwice(values)),
      some.map(({ values }) => norm(values)),
    ).vectors.length;
  const rank = rankOf(columns);
  if (rank === columns.length) return;
  const redundant = columns.filter((one) => rankOf(columns.filter((c) => c !== one)) >= rank);
  const terms = quoted([...new Set(redundant.map(({ term }) => term))]);
  throw new BoldhubError(
    'invalid-data',
    `The model's terms ${terms} are collinear among these participants: one follows from the others, so their effects cannot be told apart.`,
    { remedy: 'Take one of them out of the model.' },
  );
}

function customWeights(name: string, byColumn: Record<string, number>, names: string[]): number[] {
  const weights = names.map(() => 0);
  for (const [column, weight] of Object.entries(byColumn)) {
    if (!names.includes(column)) {
      throw new BoldhubError(
        'usage',
        `The contrast "${name}" weights "${column}", but the design's columns are ${quoted(names)}.`,
        { remedy: suggest(column, names) },
      );
    }
    weights[names.indexOf(column)] = weight;
  }
  if (!weights.every(Number.isFinite) || weights.every((weight) => weight === 0)) {
    throw new BoldhubError(
      'usage',
      `The contrast "${name}" has the weights ${weights.join(', ')}.`,
      { remedy: 'Give finite weights, of which at least one is not zero.' },
    );
  }
  return weights;
}

/**
 * The design of a linear model with the mean and the covariates. Each column has a contrast.
 * @param custom Further contrasts, each as weights by column name.
 */
export function buildDesign(
  covariates: readonly Covariate[],
  participantCount: number,
  custom: Record<string, Record<string, number>> = {},
): Design {
  for (const { name, values } of covariates) {
    if (values.length !== participantCount)
      throw new RangeError(`"${name}" has ${values.length} values, not ${participantCount}.`);
  }
  const needed = participantsNeeded(covariates);
  if (participantCount < needed) {
    const model = ['mean', ...covariates.map(({ name }) => name)].join(' + ');
    throw new BoldhubError(
      'invalid-data',
      `The model "${model}" needs at least ${needed} participants; found ${participantCount}.`,
      { remedy: 'Include more participants, or use fewer terms.' },
    );
  }
  const terms = covariates.flatMap((covariate) => {
    const columns = columnsOf(covariate);
    const [{ values }] = columns;
    if (norm(centredTwice(values)) <= RANK_TOLERANCE * norm(values)) throw constantTerm(covariate);
    return columns;
  });
  assertIndependent(terms);

  const named = [
    { name: 'mean', contrastName: 'mean', source: 'the mean' },
    ...terms.map((column) => ({ ...column, source: `the term "${column.term}"` })),
  ];
  assertDistinct('columns', named);
  const names = named.map(({ name }) => name);
  const contrasts = [
    ...named.map(({ contrastName, source }, column) => ({
      name: contrastName,
      source,
      weights: names.map((_, other) => Number(other === column)),
    })),
    ...Object.entries(custom).map(([name, byColumn]) => ({
      name: labelOf(name, `The contrast "${name}"`),
      source: `the configured contrast "${name}"`,
      weights: customWeights(name, byColumn, names),
    })),
  ];
  assertDistinct('contrasts', contrasts);
  return {
    names,
    columns: [
      new Float64Array(participantCount).fill(1),
      ...terms.map(({ values }) => centredTwice(values)),
    ],
    contrasts: contrasts.map(({ name, weights }) => ({ name, weights })),
    degreesOfFreedom: participantCount - names.length,
  };
}
