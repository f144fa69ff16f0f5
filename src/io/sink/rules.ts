import { BoldhubError } from '../../errors/boldhub-error.js';
import { matchEach } from '../regex-limit.js';
import { compilePattern, compileReplacement } from './python-regex.js';

export type Substitution = readonly [find: string, replacement: string];
export type RegexpSubstitution = readonly [pattern: string | RegExp, replacement: string];

export interface RenamingRules {
  /** Literal pairs, applied in order, each to every occurrence. */
  substitutions?: readonly Substitution[];
  /** Applied likewise, after the literal ones; in Python's or JavaScript's syntax. */
  regexpSubstitutions?: readonly RegexpSubstitution[];
}

/** Renames many paths at once, since the time limit on a pattern is set once for each call. */
export type Rename = (paths: readonly string[]) => readonly string[];

interface Rule {
  /** The rule as a message names it. */
  name: string;
  rename: Rename;
  matchesAny(paths: readonly string[]): boolean;
}

const nameOf = ([find, replacement]: RegexpSubstitution) => `"${String(find)}" → "${replacement}"`;

/** An app sinks every run with the same rules. */
const compiledRules = new WeakMap<RegexpSubstitution, { given: RegexpSubstitution; rule: Rule }>();

function compileRegular(given: RegexpSubstitution): Rule {
  const [pattern, replacement] = given;
  const known = compiledRules.get(given);
  if (known?.given[0] === pattern && known.given[1] === replacement) return known.rule;
  const regex = compilePattern(pattern);
  const compiled = compileReplacement(replacement, regex);
  const name = nameOf(given);
  const title = `The sink rule ${name}`;
  const rule: Rule = {
    name,
    rename: (paths) => matchEach(title, paths, (path) => path.replace(regex, compiled)),
    matchesAny: (paths) =>
      matchEach(title, paths, (path) => path.search(regex) >= 0).includes(true),
  };
  compiledRules.set(given, { given: [pattern, replacement], rule });
  return rule;
}

function compileLiteral(given: Substitution): Rule {
  const [find, replacement] = given;
  if (find === '') {
    throw new BoldhubError('usage', `The substitution to "${replacement}" has nothing to find.`, {
      remedy: 'Give each rule as a pair: the text to find, then its replacement.',
    });
  }
  return {
    name: nameOf(given),
    rename: (paths) => paths.map((path) => path.split(find).join(replacement)),
    matchesAny: (paths) => paths.some((path) => path.includes(find)),
  };
}

const listRules = ({ substitutions = [], regexpSubstitutions = [] }: RenamingRules) => [
  ...substitutions.map(compileLiteral),
  ...regexpSubstitutions.map(compileRegular),
];

/** Checks the rules at once, so that a wrong one is found even if there is nothing to rename. */
export function compileRules(given: RenamingRules): Rename {
  const rules = listRules(given);
  return (paths) => rules.reduce((renamed, rule) => rule.rename(renamed), paths);
}

/** Tells of each rule whether it matches any of the paths, as the rules before it left them. */
export function traceRules(given: RenamingRules, paths: readonly string[]) {
  let renamed = paths;
  return listRules(given).map((rule) => {
    const isMatched = rule.matchesAny(renamed);
    renamed = rule.rename(renamed);
    return { name: rule.name, isMatched };
  });
}
