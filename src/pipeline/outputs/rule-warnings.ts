import { basename } from 'node:path';
import { isBidsName } from '../../bids/entities.js';
import { cleanUp } from '../../io/sink/bids-sink.js';
import { compileRules, traceRules, type RenamingRules } from '../../io/sink/rules.js';
import { pathsOf, readRunStates } from './run-records.js';

export const hasRules = ({ substitutions = [], regexpSubstitutions = [] }: RenamingRules) =>
  substitutions.length + regexpSubstitutions.length > 0;

/** The names of the rules that match any of these paths. */
export const matchedRules = (rules: RenamingRules, bidsPaths: readonly string[]) =>
  traceRules(rules, bidsPaths.map(cleanUp)).flatMap(({ name, isMatched }) =>
    isMatched ? name : [],
  );

const hasSubject = (path: string) => basename(path).startsWith('sub-');

const keepsBidsName = (before: string, after: string) =>
  !isBidsName(before) || (isBidsName(after) && (hasSubject(after) || !hasSubject(before)));

function nameWarnings(rules: RenamingRules, paths: readonly string[]): string[] {
  const renamed = compileRules(rules)(paths);
  const spoilt = [...paths.keys()].filter((at) => !keepsBidsName(paths[at], renamed[at]));
  if (spoilt.length === 0) return [];
  const [before, after] = [paths[spoilt[0]], renamed[spoilt[0]]];
  const count =
    spoilt.length === 1 ? '1 output a name that is' : `${spoilt.length} outputs names that are`;
  return [
    `The sink rules give ${count} not BIDS, so BIDS tools will not find them: ${basename(before)} becomes ${basename(after)}, by ${matchedRules(rules, [before]).join(' and ')}. ` +
      "A BIDS name is distinct key-label pairs (a participant's starts with sub-) and a suffix, joined by underscores. Change the rules if that matters to you.",
  ];
}

/**
 * Warns of each rule that matches none of a job's outputs, and of results that are not BIDS names.
 * @param bidsPaths The job's outputs, before the rules.
 * @param isUsedElsewhere Whether a rule, by its name, is for the other level's files.
 */
export function ruleWarnings(
  rules: RenamingRules,
  bidsPaths: readonly string[],
  isUsedElsewhere: (name: string) => boolean,
): string[] {
  const paths = [...new Set(bidsPaths)].map(cleanUp);
  if (paths.length === 0) return [];
  const idle = traceRules(rules, paths).filter(
    ({ name, isMatched }) => !isMatched && !isUsedElsewhere(name),
  );
  return [
    ...idle.map(
      ({ name }) =>
        `The sink rule ${name} matches no output of this job. Rules see paths such as ${paths[0]}, as the rules before them left them. Correct or remove it, unless it is for another job's files.`,
    ),
    ...nameWarnings(rules, paths),
  ];
}

/** `ruleWarnings` for the group level, where a rule for the participants' files is not idle. */
export async function groupRuleWarnings(
  rules: RenamingRules,
  bidsPaths: readonly string[],
  datasetDirs: readonly string[],
): Promise<string[]> {
  if (!hasRules(rules)) return [];
  const runs = (await Promise.all(datasetDirs.map((dir) => readRunStates(dir)))).flatMap((each) => [
    ...each,
  ]);
  const pages = runs.map(([name]) => `${name.split('_')[0]}.html`);
  const used = new Set([
    ...runs.flatMap(([, state]) => state.matchedRules ?? []),
    ...matchedRules(rules, [...pages, ...runs.flatMap(([, state]) => pathsOf(state))]),
  ]);
  // Without a record of the rules that renamed the participants' files, any rule may have.
  const isKnown = runs.some(([, state]) => state.matchedRules);
  return ruleWarnings(rules, bidsPaths, (name) => !isKnown || used.has(name));
}
