import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import { capitalised, counted, grouped, listed, nounOf, plural } from '../wording.js';
import type { ContrastMaps, GroupAnalysis, ModelSettings } from './data.js';
import { CORRECTION_NAMES } from './layers.js';
import { clusterSentence, tfceSettings } from './neighbour-wording.js';

const namesOf = (contrasts: ContrastMaps[]) =>
  listed([...new Set(contrasts.map(({ name }) => name))]);

function fitSentences({ model, designs, measures, mask }: GroupAnalysis) {
  const noun = nounOf(mask.grid);
  const { formula, within, harmonised, varianceGroups } = model;
  const [between, repeated] = designs;
  const { contrasts } = measures[0];
  const [tTests, fTests] = [true, false].map((isT) =>
    contrasts.filter(({ effect }) => !!effect === isT),
  );
  const degrees = designs.map(({ degreesOfFreedom = 0 }) => degreesOfFreedom);
  const of = within ? 'the participants’ means' : 'the maps';
  return [
    harmonised &&
      `Differences between the sites (${harmonised}) were removed by ComBat (Johnson et al., 2007; Fortin et al., 2017), keeping the model’s other terms.`,
    between.columns.length > 1
      ? `At each ${noun}, a linear model with an intercept and centred covariates (${within ? between.columns.slice(1).join(', ') : formula}) was fitted to ${of} by least squares.`
      : `At each ${noun}, the group’s mean was compared with zero.`,
    Object.keys(between.centres).length > 0 &&
      'Covariates were centred before interactions were formed.',
    within &&
      `The effects of ${within.name} (${within.conditions.join(', ')}) were fitted in a second model, with a mean for each participant and the columns ${repeated.columns.join(', ')}.`,
    `Two-sided t tests assessed ${namesOf(tTests)}${fTests.length > 0 ? `, and F tests ${namesOf(fTests)}` : ''}.`,
    varianceGroups
      ? `Each level of ${varianceGroups} had its own variance (Welch’s t and F).`
      : `There ${degrees[0] === 1 ? 'was' : 'were'} ${counted(degrees[0], 'residual degree')} of freedom${within ? ` between participants, and ${grouped(degrees[1])} within` : ''}.`,
    contrasts.length > 1 &&
      measures.some(({ floorCount }) => floorCount) &&
      `${capitalised(plural(noun))} whose raw values accounted for less than half of the variance of their z-scores were not tested for differences (${listed(measures.map(({ measure, floorCount = 0 }) => `${grouped(floorCount)} for ${measure}`))}).`,
    !!model.partialCount &&
      `The ${counted(model.partialCount, noun)} that not everyone covered were fitted on the remaining participants, without permutations${harmonised ? ' or ComBat' : ''}.`,
    measures[0].icc &&
      `Reliability over ${within?.name} was mapped as ICC(1,1), ICC(2,1) and ICC(3,1) (Shrout and Fleiss, 1979).`,
  ];
}

function schemeOf({ within, blocks, families }: ModelSettings, contrasts: ContrastMaps[]): string {
  const [flipped, permuted] = [true, false].map((flips) =>
    contrasts.filter(({ inference }) => inference?.rearrangements?.flipsSigns === flips),
  );
  return [
    (permuted.length > 0 || new Set(flipped.map(({ name }) => name)).size > 1) &&
      'Freedman and Lane, 1983',
    flipped.length > 0 &&
      (permuted.length > 0 ? `sign flips for ${namesOf(flipped)}` : 'sign flips'),
    permuted.length > 0 && blocks && `within each level of ${blocks}`,
    families
      ? `whole families, by ${families}`
      : within && `${within.name} permuted within participants`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** The sentences on the model and its tests. Those that are false or undefined do not apply. */
export function modelSentences(analysis: GroupAnalysis) {
  const { model, measures, parcels } = analysis;
  const { grid } = analysis.mask;
  const contrasts = measures.flatMap((result) => result.contrasts);
  const corrections = new Set(contrasts.flatMap(({ inference }) => inference?.correction ?? []));
  if (corrections.size === 0)
    return [
      'There were too few participants for a statistical test, so only the mean is reported.',
    ];
  const exhausted = new Set(
    contrasts.flatMap(({ name, inference }) =>
      inference?.rearrangements?.exhaustive
        ? `${grouped(inference.rearrangements.count)} for ${name}`
        : [],
    ),
  );
  const statistic = contrasts.every(({ effect }) => effect) ? '|t|' : '|t| or F';
  const enhancement = corrections.has('tfce')
    ? ` and of its threshold-free cluster enhancement (TFCE; Smith and Nichols, 2009; ${tfceSettings(grid)})`
    : '';
  const unsafe = contrasts.filter(({ inference }) => inference?.cautions.length);
  return [
    ...fitSentences(analysis),
    `The false discovery rate was controlled by the method of Benjamini and Hochberg (1995)${model.isJoint ? ', at a level divided by the number of tests' : ''}.`,
    model.permutations > 0 &&
      `Family-wise p values came from ${exhausted.size > 0 ? 'up to ' : ''}${grouped(model.permutations)} permutations (${schemeOf(model, contrasts)}; random seed ${model.randomSeed}), by the maximum over ${plural(nounOf(grid))} of ${statistic}${enhancement}.`,
    exhausted.size > 0 &&
      `Where there were no more than that, all distinct ones were used (${listed([...exhausted])}).`,
    `Maps are shown at corrected p ≤ ${SIGNIFICANCE_LEVEL} (${[...corrections].map((each) => CORRECTION_NAMES[each]).join('; ')}), with ${model.isJoint ? 'one correction across this analysis’ measures and contrasts (for family-wise p, by the least p of each permutation)' : 'no correction across measures or contrasts'}.`,
    clusterSentence(grid),
    parcels &&
      `The same model was fitted to the centrality of all the parcels of ${parcels.atlas}, which were corrected among themselves and without TFCE.`,
    unsafe.length > 0 &&
      `The assumptions of the test of ${namesOf(unsafe)} were not met${unsafe.length < measures.length * new Set(unsafe.map(({ name }) => name)).size ? ' for some measures' : ''}.`,
  ];
}
