import { formatEntities, omitEntities, parseBidsName } from '../../bids/entities.js';
import { STATISTICS } from '../../methods/stats/result.js';
import { runsAmong, type Analysis } from '../../pipeline/analysis.js';
import type { Job } from '../../pipeline/feature.js';
import { bidsPathsOf, groupPageName } from '../../pipeline/outputs/destination.js';
import { hasRules, matchedRules, ruleWarnings } from '../../pipeline/outputs/rule-warnings.js';
import * as group from '../group/products.js';
import { participantOf } from './outcomes.js';

/** The names that the group level is likely to give. Its contrasts are not known yet. */
function likelyGroupPaths({ run, job, outputSet }: Analysis): string[] {
  const products = [
    ...[group.INCLUSION_TABLE, group.GROUP_QC_TABLE, group.QUALITY_TABLE],
    ...[group.groupDesignTable({}), group.COVARIATES_TABLE, group.GROUP_MASK, group.COVERAGE_MAP],
    ...job.settings.measures.flatMap((measure) => [
      group.measureMap(measure, 'fdCorrelation'),
      group.measureMap(measure, 'hubShare'),
      group.clustersTable(measure, 'mean'),
      ...STATISTICS.map((stat) => group.statisticMap(measure, 'mean', stat)),
    ]),
  ].map((product) => ({ product }));
  const name = formatEntities(omitEntities(parseBidsName(run.name).entities, ['sub', 'run']));
  const { modelName } = job.settings;
  const set = group.groupOutputSet({ name, destination: { ...outputSet, modelName } });
  return [groupPageName(modelName), ...bidsPathsOf(products, set).values()];
}

/** Warns of idle sink rules and of names that are not BIDS. One config may serve both levels. */
export function sinkRuleWarnings({ settings: { sink } }: Job, analyses: Analysis[]): string[] {
  if (!hasRules(sink) || analyses.length === 0) return [];
  const paths = analyses.flatMap(({ products, outputSet, run }) => [
    ...bidsPathsOf(products, outputSet).values(),
    `sub-${participantOf(run)}.html`,
  ]);
  const forGroup = matchedRules(sink, likelyGroupPaths(runsAmong(analyses)[0]));
  return ruleWarnings(sink, paths, (name) => forGroup.includes(name));
}
