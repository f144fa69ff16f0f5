import { ROTATION_COLUMNS, TRANSLATION_COLUMNS, type Expansion } from '../denoise/strategies.js';
import { counted } from './numbers.js';
import { cite } from './references.js';

/** `a`, `a and b`, `a, b and c`. */
export const listed = (items: readonly string[]) =>
  items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');

const MOTION = [...TRANSLATION_COLUMNS, ...ROTATION_COLUMNS];

const SIGNALS = new Map([
  ['global_signal', 'the global signal'],
  ['white_matter', 'the mean white-matter signal'],
  ['csf', 'the mean cerebrospinal-fluid signal'],
]);

const EXPANSIONS: Record<Expansion, string> = {
  derivative1: 'backward differences',
  power2: 'squares',
  derivative1_power2: 'squared differences',
};

const compCor = (tissue: string) => (count: number) =>
  `${counted(count, 'anatomical CompCor component')} of ${tissue} ${cite('Behzadi et al., 2007')}`;

/** Older tables write `Cosine00` for `cosine_00`. */
const numbered = (prefix: string) =>
  new RegExp(`^${`${prefix}_`.replaceAll('_', '[_ ]?')}\\d+$`, 'i');

/** Families of numbered regressors. A new kind of regressor gets a row here. */
const FAMILIES: [pattern: RegExp, phrase: (count: number) => string][] = [
  [numbered('w_comp_cor'), compCor('white matter')],
  [numbered('c_comp_cor'), compCor('cerebrospinal fluid')],
  [numbered('a_comp_cor'), compCor('white matter and of cerebrospinal fluid')],
  [numbered('cosine'), (count) => counted(count, 'discrete cosine term')],
  [
    numbered('aroma_orth_motion'),
    (count) =>
      `${counted(count, 'ICA-AROMA noise component')} ${cite('Pruim et al., 2015')}, made orthogonal to the signal components`,
  ],
];

function describeColumns(names: string[]): string {
  const hasMotion = MOTION.every((name) => names.includes(name));
  const others = hasMotion ? names.filter((name) => !MOTION.includes(name)) : names;
  return listed([
    ...(hasMotion ? ['the six motion parameters'] : []),
    ...others.map((name) => SIGNALS.get(name) ?? name),
  ]);
}

/** Puts regressors into words, from their names. One that is not known is given by its name. */
export function describeRegressors(names: readonly string[]): string {
  const suffixes = Object.keys(EXPANSIONS) as Expansion[];
  const expanded = new Set(names.flatMap((name) => suffixes.map((suffix) => `${name}_${suffix}`)));
  const byExpansions = new Map<string, string[]>();
  for (const name of names) {
    if (expanded.has(name) || FAMILIES.some(([pattern]) => pattern.test(name))) continue;
    const own = suffixes.filter((suffix) => names.includes(`${name}_${suffix}`));
    const wording = listed(own.map((suffix) => EXPANSIONS[suffix]));
    byExpansions.set(wording, [...(byExpansions.get(wording) ?? []), name]);
  }
  const phrases = [...byExpansions].map(
    ([wording, columns]) => describeColumns(columns) + (wording && `, with their ${wording}`),
  );
  for (const [pattern, phrase] of FAMILIES) {
    const count = names.filter((name) => pattern.test(name)).length;
    if (count > 0) phrases.push(phrase(count));
  }
  return phrases.join('; ');
}
