import { BoldhubError } from '../../errors/boldhub-error.js';

/** The names of a term's variables: one for a main effect, several for an interaction. */
export type Term = string[];

export const termText = (term: Term) => term.join(':');
const keyOf = (term: Term) => termText(term.toSorted());

/** Each term once, with main effects first. */
export const distinctTerms = (terms: Term[]): Term[] =>
  terms
    .filter((term, at) => terms.findIndex((other) => keyOf(other) === keyOf(term)) === at)
    .sort((a, b) => a.length - b.length);

/** The terms that an interaction contains and the model lacks, such as `age` in `dx + dx:age`. */
export const missingMargins = (terms: Term[]): Term[] =>
  distinctTerms(
    terms.flatMap((term) => term.map((name) => term.filter((other) => other !== name))),
  ).filter((margin) => margin.length > 0 && !terms.some((term) => keyOf(term) === keyOf(margin)));

/** The terms of a formula such as `dx * age + sex`. The mean is always fitted, and is not listed. */
export function parseModel(formula: string): Term[] {
  if (formula.trim() === '') return [];
  const refuse = (problem: string) =>
    new BoldhubError('usage', `The model "${formula}" ${problem}.`, {
      remedy:
        'Join column names with +, and with * or : for an interaction, as in "dx * age + sex". ' +
        'For a transformation, add a column to participants.tsv.',
    });
  const split = (text: string, sign: string) => {
    const parts = text.split(sign).map((part) => part.trim());
    if (parts.includes('')) throw refuse(`has a ${sign} with no term beside it`);
    return parts;
  };
  const twice = (names: string[]) => names.find((name, at) => names.indexOf(name) < at);
  const summands = split(formula, '+');
  const terms = summands.flatMap((summand) => {
    if (summand === '0' || /(^|\s)-/.test(summand))
      throw refuse('removes a term or the mean, which is always fitted');
    const crossed = split(summand, '*').map((part) => split(part, ':'));
    const odd = crossed.flat().find((name) => !/^[\p{L}\p{M}\p{N}_.-]+$/u.test(name));
    if (odd !== undefined) throw refuse(`has the term "${odd}", which is not a plain column name`);
    const repeated = twice(summands) ?? twice(crossed.flat());
    if (repeated !== undefined) throw refuse(`has "${repeated}" twice`);
    if (summand === '1') return [];
    return crossed.reduce<Term[]>(
      (earlier, term) => [...earlier, term, ...earlier.map((each) => [...each, ...term])],
      [],
    );
  });
  return distinctTerms(terms);
}
