import { norm, RANK_TOLERANCE } from '../../compute/linear-algebra.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { average, centred } from '../../signal/averages.js';
import { labelOf, levelLabels } from './labels.js';

/** A value for each row of a design. Text makes the covariate categorical. */
export interface Covariate {
  name: string;
  values: number[] | string[];
}

/** A slope, or the difference of two levels. */
export interface Comparison {
  name: string;
  /** With the names as the user typed them. */
  title: string;
  /** One for each column of the covariate. */
  weights: number[];
  /** Whether it is the coefficient of one column. */
  isColumn: boolean;
}

/** A covariate as columns: its numbers, or 0 and 1 for each level but the first. */
export interface Coding {
  name: string;
  label: string;
  /** `centre` is taken from the values before they enter an interaction. */
  columns: { name: string; values: Float64Array; centre: number }[];
  comparisons: Comparison[];
}

/** A larger factor, such as many sites, has too many pairs: each level is set against the first. */
export const MOST_PAIRED_LEVELS = 10;

export const isNumeric = (values: Covariate['values']): values is number[] =>
  values.every((value) => typeof value === 'number');

/** Two numbers, such as 0 and 1, stand for two groups as two words do. */
export const isGrouping = ({ values }: Covariate) =>
  !isNumeric(values) || new Set(values).size === 2;

/** Sorted by code unit, which is the same in every locale. */
export const levelsOf = (values: readonly string[]) => [...new Set(values)].sort();

/** For each row, the position of its value among the levels. */
export function groupsOf(values: readonly string[]): Int32Array {
  const positions = new Map(levelsOf(values).map((level, at) => [level, at]));
  return Int32Array.from(values, (value) => positions.get(value) ?? 0);
}

/** A large mean (a year, a date) leaves its rounding behind, which a second pass removes. */
export const centredTwice = (values: Float64Array) => centred(centred(values));

export const isConstant = (values: Float64Array) =>
  norm(centredTwice(values)) <= RANK_TOLERANCE * norm(values);

function constantTerm({ name, values }: Covariate): BoldhubError {
  return new BoldhubError(
    'invalid-data',
    `The model's term "${name}" is constant: it is ${JSON.stringify(values[0])} for all ${values.length} participants.`,
    { remedy: 'Take it out of the model.' },
  );
}

/**
 * @param position The covariate's place in the model, which labels it if its name cannot.
 * @param weighsEqually Centres a factor on equal shares of its levels, and not on the sample's.
 */
export function codingOf(covariate: Covariate, position: number, weighsEqually: boolean): Coding {
  const { name, values } = covariate;
  const label = labelOf(name) ?? `term${position + 1}`;
  if (isNumeric(values)) {
    const odd = values.find((value) => !Number.isFinite(value));
    if (odd !== undefined) {
      const problem = `The model's term "${name}" has the value ${odd}; expected finite numbers.`;
      throw new BoldhubError('invalid-data', problem, { remedy: 'Correct it.' });
    }
    const column = { name, values: Float64Array.from(values), centre: average(values) };
    if (isConstant(column.values)) throw constantTerm(covariate);
    const slope = { name: label, title: name, weights: [1], isColumn: true };
    return { name, label, columns: [column], comparisons: [slope] };
  }
  const levels = levelsOf(values);
  if (levels.length < 2) throw constantTerm(covariate);
  const { labels, isPlain } = levelLabels(name, levels);
  const columns = levels.slice(1).map((level, at) => {
    const marks = Float64Array.from(values, (value) => Number(value === level));
    return {
      name: isPlain ? label + labels[at + 1] : `${name}[${level}]`,
      values: marks,
      centre: weighsEqually ? 1 / levels.length : average(marks),
    };
  });
  const difference = (high: number, low: number) => ({
    name: `${label}${labels[high]}Vs${labels[low]}`,
    title: `${name}: ${levels[high]} minus ${levels[low]}`,
    weights: columns.map((_, at) => Number(at + 1 === high) - Number(at + 1 === low)),
    isColumn: low === 0,
  });
  const lows = levels.length > MOST_PAIRED_LEVELS ? [0] : [...levels.keys()];
  const comparisons = lows.flatMap((low) =>
    [...levels.keys()].slice(low + 1).map((high) => difference(high, low)),
  );
  return { name, label, columns, comparisons };
}
