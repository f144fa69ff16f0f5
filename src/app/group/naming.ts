import { join } from 'node:path';
import { planBidsSink, type BidsSinkOptions } from '../../io/sink/bids-sink.js';
import type { RegexpSubstitution } from '../../io/sink/rules.js';
import type { Settings } from '../config/settings.js';
import { stemOf, type Destination } from '../outputs/naming.js';
import type { GroupPlan, MapPlan } from './plan.js';

export const STATISTICS = ['effect', 't', 'z', 'p', 'pFdr', 'pFwe', 'pTfce'] as const;
export type Statistic = (typeof STATISTICS)[number];

const PAGE_NAME = 'group.html';

const CONTRAST = '(?<measure>[a-z]+)_(?<contrast>[A-Za-z0-9]+)';

/** Work names, and the endings of the BIDS names that they get. */
const ENDINGS = [
  [
    `${CONTRAST}_(?<stat>${STATISTICS.join('|')})`,
    'contrast-$<contrast>_stat-$<stat>_desc-$<measure>_statmap',
  ],
  [`${CONTRAST}_clusters`, 'contrast-$<contrast>_desc-$<measure>_clusters'],
  ['(?<measure>[a-z]+)_fdCorrelation', 'stat-fdCorrelation_desc-$<measure>_statmap'],
  ['coverage', 'stat-coverage_statmap'],
  ['mask', 'desc-group_mask'],
  ['mean', 'desc-mean_boldref'],
  ['(?<table>design|participants|qc|quality)', '$<table>'],
  ['(?<atlas>atlas-[^_/]+)_qcfc', '$<atlas>_stat-qcfc_relmat'],
];

export function sinkOptions(
  files: string[],
  workDir: string,
  { name, destination }: Pick<GroupPlan, 'name' | 'destination'>,
): BidsSinkOptions {
  const rules = ENDINGS.map(([workName, ending]): RegexpSubstitution => [
    String.raw`^(?:_[^/]*/)*${workName}(?<extension>\.[a-z.]+)$`,
    `group/${name && `${name}_`}${ending}$<extension>`,
  ]);
  const stages = { group: { files, rules } };
  return { baseDirectory: destination.datasetDir, stripDir: workDir, stages, ...destination.sink };
}

/** The page, under the user's rules. */
export function planGroupPage({ datasetDir, sink }: Destination): string {
  const stages = { page: { files: join('/unwritten', PAGE_NAME), rules: [['^', '']] as const } };
  const options = { baseDirectory: datasetDir, stripDir: '/unwritten', stages, ...sink };
  return planBidsSink(options)[0].destination;
}

function statisticsOf({ design }: MapPlan, { permutations, tfce }: Settings): readonly Statistic[] {
  if (design.degreesOfFreedom === 0) return ['effect'];
  const skipped = permutations === 0 ? ['pFwe', 'pTfce'] : tfce ? [] : ['pTfce'];
  return STATISTICS.filter((name) => !skipped.includes(name));
}

/** The work files that an analysis should give, sidecars included. */
export function workNames({ maps, participants, atlas }: GroupPlan, settings: Settings): string[] {
  const names = ['participants.tsv'];
  const correlates = participants.filter(({ quality }) => quality.mean_fd !== null).length >= 3;
  if (participants.length > 0) names.push('qc.tsv', 'quality.tsv');
  if (atlas && correlates) names.push(`atlas-${atlas.label}_qcfc.tsv`);
  if (maps) {
    names.push('design.tsv', 'mask.nii.gz', 'coverage.nii.gz');
    if (participants.some(({ runs }) => runs.some(({ files }) => files['mean.nii.gz'])))
      names.push('mean.nii.gz');
    for (const { measure } of maps.measures) {
      if (correlates) names.push(`${measure}_fdCorrelation.nii.gz`);
      for (const { name } of maps.design.contrasts) {
        const endings = statisticsOf(maps, settings).map((statistic) => `${statistic}.nii.gz`);
        if (endings.length > 1) endings.push('clusters.tsv');
        names.push(...endings.map((ending) => `${measure}_${name}_${ending}`));
      }
    }
  }
  return names.flatMap((name) => [name, `${stemOf(name)}.json`]);
}

export function plannedCopies(plan: GroupPlan, settings: Settings) {
  const folder = join('/unwritten', `_${plan.strategy}_${plan.name}`);
  const files = workNames(plan, settings).map((name) => join(folder, name));
  return planBidsSink(sinkOptions(files, '/unwritten', plan));
}
