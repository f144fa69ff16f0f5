import { BoldhubError } from '../../errors/boldhub-error.js';
import { groupsOf, levelsOf } from '../../methods/stats/coding.js';
import type { Covariate } from '../../methods/stats/coding.js';
import type { Harmonisation } from '../../methods/stats/combat.js';
import { buildDesign, meanDesign, type Design } from '../../methods/stats/design.js';
import { distinctTerms, termText } from '../../methods/stats/formula.js';
import { variesWithin, withinTerms } from '../../methods/stats/repeated.js';
import {
  conditionCountOf,
  designsOf,
  leastParticipants,
} from '../../methods/stats/study-designs.js';
import type { Study } from '../../methods/stats/study-designs.js';
import type { Settings } from '../../settings/settings.js';
import { cautionWarnings, type Caution } from './cautions.js';
import { designCautions, designWarnings } from './design-checks.js';
import { GROUPING_FLAGS, type GroupingKey, type Model } from './model.js';
import { covariateOf, type Observation } from './observations.js';
import { summaryOf } from './sample.js';

/** The model as it is fitted to one analysis. */
export interface ModelPlan {
  formula: string;
  /** The design of the participants' means, and then any within-participant one. */
  designs: Design[];
  /** False if there are too few participants, in which case only the mean is computed. */
  isTested: boolean;
  within?: { name: string; conditions: string[] };
  harmonisation?: Harmonisation;
  /** Each variable's value in each row, and a line that sums them up. */
  covariates: (Covariate & { summary: string })[];
  /** By contrast, what makes its test unsafe whatever the maps hold. */
  cautions: Map<string, Caution[]>;
}

export const contrastsOf = ({ designs }: Pick<ModelPlan, 'designs'>) =>
  designs.flatMap((design) => design.contrasts.map((contrast) => ({ ...contrast, design })));

function harmonisationOf(study: Study, site: string, observations: Observation[]): Harmonisation {
  const { covariates, rowCount, within } = study;
  const values = covariates.find(({ name }) => name === site)?.values.map(String) ?? [];
  const peopleAt = (level: string) =>
    new Set(observations.filter((_, row) => values[row] === level).map(({ label }) => label));
  const lone = levelsOf(values).find((level) => peopleAt(level).size < 2);
  if (lone !== undefined) {
    const problem = `ComBat needs two participants at each site, but "${lone}" of "${site}" has only sub-${[...peopleAt(lone)][0]}.`;
    throw new BoldhubError('invalid-data', problem, { remedy: 'Leave that participant out.' });
  }
  const repeated =
    within === undefined
      ? []
      : withinTerms(covariates, study.terms, within, conditionCountOf(study));
  const terms = distinctTerms([...study.terms, ...repeated]).filter((term) => !term.includes(site));
  return {
    sites: groupsOf(values),
    kept: buildDesign(covariates, rowCount, { terms }).columns.slice(1),
  };
}

function studyOf(observations: Observation[], model: Model, settings: Settings): Study {
  const covariates = model.variables.map((variable) => covariateOf(variable, observations));
  const { terms, within } = model;
  const study = { rowCount: observations.length, covariates, terms, within: within?.name };
  const groupingOf = (key: GroupingKey) => {
    const covariate = covariates.find(({ name }) => name === settings[key]);
    if (!covariate || !variesWithin(covariate, conditionCountOf(study)))
      return covariate && { name: covariate.name, values: covariate.values.map(String) };
    const problem = `${GROUPING_FLAGS[key]} names "${covariate.name}", which differs between a participant's conditions.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Name a column with one value for each participant.',
    });
  };
  return {
    ...study,
    contrasts: settings.contrasts,
    blocks: groupingOf('blocks'),
    families: groupingOf('families'),
    varianceGroups: groupingOf('varianceGroups'),
  };
}

/** Builds the designs, and adds to `warnings` what the user should know of them. */
export function planModel(
  observations: Observation[],
  model: Model,
  settings: Settings,
  warnings: string[],
): ModelPlan {
  const study = studyOf(observations, model, settings);
  const conditionCount = conditionCountOf(study);
  const conditions = observations
    .slice(0, conditionCount)
    .flatMap(({ condition }) => condition ?? []);
  const described = {
    within: model.within && { name: model.within.name, conditions },
    covariates: study.covariates.map((covariate) => ({
      ...covariate,
      summary: summaryOf(covariate, conditionCount, covariate.name === settings.families),
    })),
  };
  const formula = model.terms.map(termText).join(' + ');
  const [count, needed] = [observations.length / conditionCount, leastParticipants(study)];
  if (count < needed) {
    warnings.push(
      `${formula ? `The model "${formula}"` : 'A test'} needs at least ${needed} participants, and there ${count === 1 ? 'is' : 'are'} ${count}. Only the mean was computed, and nothing was tested.`,
    );
    const designs = [{ ...meanDesign(count), degreesOfFreedom: 0 }];
    return { ...described, formula: '', designs, isTested: false, cautions: new Map() };
  }
  const { designs, warnings: ofContrasts } = designsOf(study);
  const { harmonise } = settings;
  // ComBat has removed what these would test.
  for (const design of designs)
    design.contrasts = design.contrasts.filter(({ term }) => !term || termText(term) !== harmonise);
  const cautions = designCautions(designs, observations, model, settings);
  warnings.push(
    ...ofContrasts,
    ...designWarnings(study, designs, settings),
    ...cautionWarnings([...cautions].map(([name, each]) => ({ name, cautions: each }))),
  );
  const harmonisation =
    harmonise === undefined ? undefined : harmonisationOf(study, harmonise, observations);
  return { ...described, formula, designs, isTested: true, harmonisation, cautions };
}
