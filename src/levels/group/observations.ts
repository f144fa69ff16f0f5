// Sorts an analysis' runs into the rows of its model, and leaves out those that cannot be one.
import { BoldhubError } from '../../errors/boldhub-error.js';
import { listOf } from '../../io/natural-order.js';
import { levelsOf, type Covariate } from '../../methods/stats/coding.js';
import { average } from '../../signal/averages.js';
import { includedRuns, participantsOf, type Cohort, type GroupRun } from './cohorts.js';
import type { Variable } from './covariates/variables.js';
import type { Model } from './model.js';

/** The runs that are averaged into one row: a participant's, or with --within those of one condition. */
export interface Observation {
  label: string;
  condition?: string;
  runs: GroupRun[];
}

/** Marks the runs that lack a value of the model as excluded. */
function excludeIncomplete(cohort: Cohort, { variables, files, listed, within }: Model): void {
  const isListed = new Set(listed);
  for (const { label, runs } of participantsOf(cohort)) {
    for (const run of runs) {
      const missing = variables.filter((variable) => variable.valueOf(run) === undefined);
      const own = missing.find(
        ({ name, isQuality }) => isQuality || (within?.entity && name === within.name),
      );
      const isOfSession = missing.some((each) =>
        runs.some((other) => each.valueOf(other) !== undefined),
      );
      const names = missing.map(({ name }) => name).join(', ');
      if (own) run.excludedBecause = `Its ${own.name} is not known.`;
      else if (missing.length === 0) continue;
      else if (files.length > 0 && !isListed.has(label))
        run.excludedBecause = "The participant is not in the participants' table.";
      else
        run.excludedBecause = `${isOfSession ? 'Its session' : 'The participant'} has no value for ${names}.`;
    }
  }
}

function byCondition(cohort: Cohort, factor: Variable, warnings: string[]): Observation[] {
  const { name } = factor;
  const conditionOf = (run: GroupRun) => String(factor.valueOf(run));
  const conditions = levelsOf(includedRuns(cohort).map(conditionOf));
  if (conditions.length === 1) {
    const problem = `--within needs two conditions or more, but every run of ${cohort.name} has the ${name} ${conditions[0]}.`;
    const remedy = 'Widen the filter flags, or choose with --task-id the tasks that were repeated.';
    throw new BoldhubError('invalid-data', problem, { remedy });
  }
  const lacking: string[] = [];
  const observations = participantsOf(cohort).flatMap(({ label, runs }) => {
    const own = conditions.map((condition) => {
      return { label, condition, runs: runs.filter((run) => conditionOf(run) === condition) };
    });
    const lacked = own.flatMap((each) => (each.runs.length === 0 ? each.condition : [])).join(', ');
    if (lacked === '') return own;
    lacking.push(`sub-${label} (${lacked})`);
    for (const run of runs)
      run.excludedBecause = `The participant has no usable run with the ${name} ${lacked}.`;
    return [];
  });
  const remedy =
    'To compare fewer conditions, choose them with the filter flags, such as --session-label.';
  if (lacking.length > 0 && observations.length === 0) {
    const problem = `No participant of ${cohort.name} has every ${name} (${listOf(conditions)}). These lack one: ${listOf(lacking, 5)}.`;
    throw new BoldhubError('nothing-selected', problem, { remedy });
  }
  if (lacking.length > 0)
    warnings.push(
      `These participants lack a ${name} and are left out: ${listOf(lacking)}. ${remedy}`,
    );
  return observations;
}

/** The rows of the model, with each participant's conditions in turn. Marks the other runs as excluded. */
export function observationsOf(cohort: Cohort, model: Model, warnings: string[]): Observation[] {
  excludeIncomplete(cohort, model);
  const factor = model.variables.find(({ name }) => name === model.within?.name);
  if (factor) return byCondition(cohort, factor, warnings);
  return participantsOf(cohort).map(({ label, runs }) => ({ label, runs }));
}

/** A variable's value in each row. Numbers are averaged over the runs, as the maps are. */
export function covariateOf(variable: Variable, observations: Observation[]): Covariate {
  const { name, isQuality } = variable;
  const values = observations.map(({ label, runs }) => {
    const own = runs.map((run) => variable.valueOf(run));
    const isAlike = own.every((value) => value === own[0]);
    if (isAlike && !(isQuality && typeof own[0] === 'number')) return own[0];
    if (own.every((value) => typeof value === 'number')) return average(own);
    const problem = `The runs of sub-${label} would be averaged, but they differ in "${name}": ${listOf(own.map(String))}.`;
    const remedy = `Compare them with --within ${name}, or choose one session with --session-label.`;
    throw new BoldhubError('invalid-data', problem, { remedy });
  });
  return { name, values: values as Covariate['values'] };
}
