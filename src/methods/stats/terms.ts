// A term's columns and contrasts, which for an interaction are products of its covariates'.
import { norm } from '../../compute/linear-algebra.js';
import { average } from '../../signal/averages.js';
import { centredTwice, type Coding } from './coding.js';
import type { Term } from './formula.js';
import { capitalised } from './labels.js';

export interface Contrast {
  /** Letters and digits only, as a BIDS label. */
  name: string;
  /** With the names as the user typed them. */
  title: string;
  /** Rows with a weight for each column of the design. A t test has one row. */
  weights: number[][];
  isF: boolean;
  /** Absent for the mean, and for a contrast of the user's. */
  term?: Term;
  /** A contrast of the user's may take its name. */
  isReplaceable?: boolean;
  /** Its column is the blocks themselves, so no permutation within them can test it. */
  isUnpermuted?: boolean;
}

export interface Column {
  term: Term;
  name: string;
  values: Float64Array;
  /** Its length before centring, against which rounding is judged. */
  scale: number;
}

/** An interaction with more pairwise contrasts than this gets one for each of its columns. */
const MOST_PAIRS = 45;

/** Every way of taking one item from each list. */
const combinations = <T>(lists: T[][]): T[][] =>
  lists.reduce<T[][]>(
    (earlier, list) => earlier.flatMap((some) => list.map((item) => [...some, item])),
    [[]],
  );

/** Adding 0 turns −0 into 0. */
const productOf = (numbers: number[]) => numbers.reduce((a, b) => a * b, 1) + 0;

/** Takes out the mean of each `count` values in turn. */
export function centredWithin(values: Float64Array, count: number): Float64Array {
  const meanAt = (start: number) => average(values.subarray(start, start + count));
  return values.map((value, row) => value - meanAt(row - (row % count)));
}

/** @param suffix Tells a within-participant column from the between-participant one of the same term. */
export function columnsOf(codings: Coding[], suffix: string, conditionCount?: number): Column[] {
  return combinations(codings.map(({ columns }) => columns)).map((parts) => {
    const product = (_: number, row: number) =>
      productOf(parts.map(({ values, centre }) => values[row] - centre));
    const raw = parts.length === 1 ? parts[0].values : parts[0].values.map(product);
    const values = centredTwice(raw);
    return {
      term: codings.map(({ name }) => name),
      name: [...parts.map(({ name }) => name), suffix].filter(Boolean).join(':'),
      values: conditionCount ? centredWithin(values, conditionCount) : values,
      scale: norm(raw),
    };
  });
}

/** A term's pairwise contrasts, and its F test if it has several columns. */
export function contrastsOf(
  codings: Coding[],
  suffix: string,
  first: number,
  width: number,
): Contrast[] {
  const term = codings.map(({ name }) => name);
  const placed = (weights: number[]) =>
    Array.from({ length: width }, (_, column) => weights[column - first] ?? 0);
  const named = (labels: string[], titles: string[]) => ({
    name: labels.reduce((name, label) => `${name}By${capitalised(label)}`) + capitalised(suffix),
    title:
      titles
        .map((title) => (term.length > 1 ? title.replace(/.*: .*/, '($&)') : title))
        .join(' × ') + (suffix && `, ${suffix} participants`),
  });
  const pairs = combinations(codings.map(({ comparisons }) => comparisons)).map((parts) => ({
    ...named(
      parts.map(({ name }) => name),
      parts.map(({ title }) => title),
    ),
    weights: [placed(combinations(parts.map(({ weights }) => weights)).map(productOf))],
    isF: false,
    term,
    isReplaceable: parts.some(({ isColumn }) => !isColumn),
  }));
  const ofColumns = pairs.filter(({ isReplaceable }) => !isReplaceable);
  if (ofColumns.length === 1) return pairs;
  const labels = codings.map(({ label }) => label);
  const { name, title } = named(labels, term);
  const weights = ofColumns.flatMap((each) => each.weights);
  return [
    ...(pairs.length > MOST_PAIRS ? ofColumns : pairs),
    { name, title: `${title}: any difference`, weights, isF: true, term, isReplaceable: true },
  ];
}
