import { isNumeric, type Covariate } from './coding.js';
import { addContrasts, type ConfiguredContrasts } from './configured-contrasts.js';
import { buildDesign, participantsNeeded, type Design } from './design.js';
import { withGroupings, type Groupings } from './exchangeability.js';
import type { Term } from './formula.js';
import { betweenModel, firstOfEach, withinTerms } from './repeated.js';

/** A model and its data. With `within`, the rows are each participant's conditions in turn. */
export interface Study extends Groupings {
  rowCount: number;
  covariates: Covariate[];
  terms: Term[];
  /** The covariate that holds the conditions. */
  within?: string;
  contrasts?: ConfiguredContrasts;
}

export function conditionCountOf({ covariates, within }: Study): number {
  const values = covariates.find(({ name }) => name === within)?.values;
  return values && !isNumeric(values) ? new Set(values).size : 1;
}

/** The fewest participants for whom the model of their means can be tested. */
export function leastParticipants(study: Study): number {
  const { covariates, terms } = betweenModel(
    study.covariates,
    study.terms,
    conditionCountOf(study),
  );
  return participantsNeeded(covariates, terms);
}

/** The design of the participants' means, and then any within-participant one. */
export function designsOf(study: Study): { designs: Design[]; warnings: string[] } {
  const { rowCount, covariates, within, blocks, families, varianceGroups } = study;
  const count = conditionCountOf(study);
  const between = betweenModel(covariates, study.terms, count);
  const plain = [buildDesign(between.covariates, rowCount / count, { terms: between.terms })];
  if (within !== undefined) {
    const terms = withinTerms(covariates, study.terms, within, count);
    plain.push(buildDesign(covariates, rowCount, { terms, within }));
  }
  const warnings = addContrasts(plain, study.contrasts ?? {});
  const designs = plain.map((design) => {
    const step = design.conditionCount ? 1 : count;
    const groupings = Object.entries({ blocks, families, varianceGroups }).flatMap(
      ([role, each]) =>
        each ? [[role, { ...each, values: firstOfEach(each.values, step) }] as const] : [],
    );
    return withGroupings(design, Object.fromEntries(groupings));
  });
  return { designs, warnings };
}
