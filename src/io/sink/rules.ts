import { BoldhubError } from '../../errors/boldhub-error.js';
import { compilePattern, compileReplacement } from './python-regex.js';

export type Substitution = readonly [find: string, replacement: string];
export type RegexpSubstitution = readonly [pattern: string | RegExp, replacement: string];

export interface RenamingRules {
  /** Literal pairs, applied in order, each to every occurrence. */
  substitutions?: readonly Substitution[];
  /** Applied likewise, after the literal ones; in Python's or JavaScript's syntax. */
  regexpSubstitutions?: readonly RegexpSubstitution[];
}

export type Rename = (path: string) => string;

/** An app sinks every run with the same rules. */
const compiledRules = new WeakMap<
  RegexpSubstitution,
  { rule: RegexpSubstitution; rename: Rename }
>();

function compileRegular(rule: RegexpSubstitution): Rename {
  const [pattern, replacement] = rule;
  const known = compiledRules.get(rule);
  if (known?.rule[0] === pattern && known.rule[1] === replacement) return known.rename;
  const regex = compilePattern(pattern);
  const compiled = compileReplacement(replacement, regex);
  const rename = (path: string) => path.replace(regex, compiled);
  compiledRules.set(rule, { rule: [pattern, replacement], rename });
  return rename;
}

/** Checks the rules at once, so that a wrong one is found even if there is nothing to rename. */
export function compileRules({
  substitutions = [],
  regexpSubstitutions = [],
}: RenamingRules): Rename {
  const literal = substitutions.map(([find, replacement]): Rename => {
    if (find !== '') return (path) => path.split(find).join(replacement);
    throw new BoldhubError('usage', `The substitution to "${replacement}" has nothing to find.`, {
      remedy: 'Give each rule as a pair: the text to find, then its replacement.',
    });
  });
  const regular = regexpSubstitutions.map(compileRegular);
  const rules = [...literal, ...regular];
  return (path) => rules.reduce((renamed, rule) => rule(renamed), path);
}
