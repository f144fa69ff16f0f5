// Repeated measures as two models: one of the participants' means, and one of what is left.
import { createSeriesMatrix, sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { average } from '../../signal/averages.js';
import { isConstant, isNumeric, type Covariate } from './coding.js';
import { distinctTerms, type Term } from './formula.js';

/** Whether a covariate differs between the rows of some participant, who has `count` in turn. */
export const variesWithin = ({ values }: Covariate, count: number) =>
  values.some((value, row) => value !== values[row - (row % count)]);

export const firstOfEach = <T>(values: ArrayLike<T>, count: number): T[] =>
  Array.from({ length: values.length / count }, (_, at) => values[at * count]);

export const meanOfEach = (values: number[], count: number): number[] =>
  firstOfEach(values, count).map((_, at) => average(values.slice(at * count, (at + 1) * count)));

/** The model of the participants' means. It lacks the terms that have no mean, or the same for all. */
export function betweenModel(covariates: Covariate[], terms: Term[], count: number) {
  const kept = covariates.flatMap((covariate): Covariate[] => {
    const { name, values } = covariate;
    if (!variesWithin(covariate, count))
      return [{ name, values: firstOfEach<unknown>(values, count) as Covariate['values'] }];
    const means = isNumeric(values) && meanOfEach(values, count);
    return means && !isConstant(Float64Array.from(means)) ? [{ name, values: means }] : [];
  });
  const isKept = (name: string) => kept.some((covariate) => covariate.name === name);
  return { covariates: kept, terms: terms.filter((term) => term.every(isKept)) };
}

/** A term that is constant within participants enters by its interaction with the conditions. */
export function withinTerms(covariates: Covariate[], terms: Term[], within: string, count: number) {
  const varying = covariates.filter((each) => variesWithin(each, count)).map(({ name }) => name);
  const varies = (term: Term) => term.some((name) => varying.includes(name));
  return distinctTerms([
    [within],
    ...terms.filter((term) => !varies(term)).map((term) => [...term, within]),
    ...terms.filter(varies),
  ]);
}

/** Takes each participant's mean over the conditions out of the maps, and returns the means. */
export function takeMeans(maps: SeriesMatrix, count: number): SeriesMatrix {
  const { values, seriesCount, volumeCount } = maps;
  const means = createSeriesMatrix(seriesCount, volumeCount / count);
  for (let start = 0; start < values.length; start += count) {
    const mean = sumOf(values, start, start + count) / count;
    means.values[start / count] = mean;
    for (let at = start; at < start + count; at++) values[at] -= mean;
  }
  return means;
}
