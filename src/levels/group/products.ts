import { bidsUri } from '../../bids/dataset-path.js';
import { NODES_MASK } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { describeQcColumns, QC_TABLE } from '../../features/quality/products.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import { measureTitle, type Measure } from '../../methods/measures.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import type { Destination, OutputSet } from '../../pipeline/outputs/destination.js';
import { describing, product, type PlannedProduct, type Product } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { includedRuns } from './cohorts.js';
import { outputOf } from './find-outputs.js';
import type { GroupPlan, MapPlan } from './plan.js';
import type { GroupResult, TestSummary } from './result.js';
import { CLUSTER_COLUMNS, describeColumns, INCLUSION_COLUMNS, QUALITY_COLUMNS } from './tables.js';

export const STATISTICS = ['effect', 't', 'z', 'p', 'pFdr', 'pFwe', 'pTfce'] as const;
export type Statistic = (typeof STATISTICS)[number];

export const INCLUSION_TABLE = product('participants', 'table', 'participants');
export const GROUP_QC_TABLE = product('qc', 'table', 'qc');
export const QUALITY_TABLE = product('quality', 'table', 'quality');
export const GROUP_DESIGN_TABLE = product('design', 'table', 'design');
export const GROUP_MASK = product('mask', 'image', 'mask', { desc: 'group' });
export const COVERAGE_MAP = product('coverage', 'image', 'statmap', { stat: 'coverage' });

export const qcFcTable = (atlas: string) =>
  product(`atlas-${atlas}_qcfc`, 'table', 'relmat', { atlas, stat: 'qcfc' });

export const motionMap = (measure: Measure) =>
  product(`${measure}_fdCorrelation`, 'image', 'statmap', { stat: 'fdCorrelation', desc: measure });

export const statisticMap = (measure: Measure, contrast: string, stat: Statistic) =>
  product(`${measure}_${contrast}_${stat}`, 'image', 'statmap', { contrast, stat, desc: measure });

export const clustersTable = (measure: Measure, contrast: string) =>
  product(`${measure}_${contrast}_clusters`, 'table', 'clusters', { contrast, desc: measure });

export function groupOutputSet(plan: { name: string; destination: Destination }): OutputSet {
  return {
    ...plan.destination,
    recordName: `group_${plan.name}`,
    folder: 'group',
    prefix: plan.name,
  };
}

const MEANINGS: Record<Statistic, string> = {
  effect: "the contrast's estimate, in z-scores",
  t: "Student's t",
  z: 'the normal deviate with the p and the sign of t',
  p: 'two-sided p, uncorrected',
  pFdr: "two-sided p, adjusted by Benjamini and Hochberg's procedure",
  pFwe: 'family-wise p, from the maximum of |t| over permutations',
  pTfce: 'family-wise p, from the maximum of |TFCE| over permutations',
};

type Planned = PlannedProduct<GroupResult>;

function statisticsOf({ design }: MapPlan, { permutations, tfce }: Settings): readonly Statistic[] {
  if (design.degreesOfFreedom === 0) return ['effect'];
  const skipped = permutations === 0 ? ['pFwe', 'pTfce'] : tfce ? [] : ['pTfce'];
  return STATISTICS.filter((name) => !skipped.includes(name));
}

/** The URIs of one product of all the included runs. */
const sourcesOf = (plan: GroupPlan, each: Product) =>
  includedRuns(plan)
    .flatMap((run) => outputOf(run, each) ?? [])
    .map((file) => bidsUri(file, plan.destination.datasetDir));

/** A correlation with motion needs three participants whose motion is known. */
const correlatesWithMotion = ({ participants }: GroupPlan) =>
  participants.filter(({ quality }) => (quality.mean_fd ?? null) !== null).length >= 3;

/** Makes a function that plans a product with these sources, and with the fields that all sidecars share. */
function withSources(sources: string[], settings: Settings) {
  return describing((result: GroupResult) => ({
    Participants: result.participants.length,
    Exclusion: { MaxMeanFdMm: settings.maxMeanFd ?? null, MinTimeSeconds: settings.minTime },
    Preprocessing: result.preprocessing,
    Denoising: result.denoising,
    Fallbacks: result.fallbacks,
    Warnings: result.warnings,
    Sources: sources,
  }));
}

const modelFields = ({ design, formula }: MapPlan) => ({
  Model: formula ? `mean + ${formula}` : 'mean',
  DegreesOfFreedom: design.degreesOfFreedom,
});

const weightsByColumn = ({ design }: MapPlan, weights: number[]) =>
  Object.fromEntries(design.names.map((name, at) => [name, weights[at]]));

const tableSource = ({ participantsUrl }: GroupPlan) => (participantsUrl ? [participantsUrl] : []);

function measureProducts(
  plan: GroupPlan,
  maps: MapPlan,
  index: number,
  settings: Settings,
): Planned[] {
  const { measure, map, settings: mapSettings } = maps.measures[index];
  const title = measureTitle(measure);
  const inputs = sourcesOf(plan, map);
  const motion = withSources(inputs, settings)(motionMap(measure), () => ({
    Description: `${title}: Pearson's r with mean FD over participants; NaN where it is undefined.`,
    ...mapSettings,
  }));
  const described = withSources([...inputs, ...tableSource(plan)], settings);
  const ofContrasts = maps.design.contrasts.flatMap(({ name, weights }) => {
    const common = {
      ...mapSettings,
      ...modelFields(maps),
      Contrast: weightsByColumn(maps, weights),
    };
    const testOf = ({ summaries }: GroupResult) =>
      summaries[index].tests.find((each) => each.name === name);
    const permutationFields = (test?: TestSummary) =>
      test?.permutationCount
        ? {
            Permutations: test.permutationCount,
            Exhaustive: test.exhaustive,
            RandomSeed: settings.randomSeed,
          }
        : {};
    const statistics = statisticsOf(maps, settings).map((statistic) =>
      described(statisticMap(measure, name, statistic), (result) => ({
        Description: `${title}, contrast ${name}: ${MEANINGS[statistic]}.`,
        ...common,
        ...((statistic === 'pFwe' || statistic === 'pTfce') && permutationFields(testOf(result))),
      })),
    );
    const clusters = described(clustersTable(measure, name), (result) => ({
      Description: `${title}, contrast ${name}: voxels of one sign, joined by faces, that survive the correction.`,
      ...describeColumns(CLUSTER_COLUMNS),
      Correction: testOf(result)?.correction,
      Alpha: SIGNIFICANCE_LEVEL,
      ...common,
      ...permutationFields(testOf(result)),
    }));
    return maps.design.degreesOfFreedom > 0 ? [...statistics, clusters] : statistics;
  });
  return correlatesWithMotion(plan) ? [motion, ...ofContrasts] : ofContrasts;
}

function mapProducts(plan: GroupPlan, maps: MapPlan, settings: Settings): Planned[] {
  const fromMasks = withSources(sourcesOf(plan, NODES_MASK), settings);
  const meanImages = sourcesOf(plan, MEAN_IMAGE);
  const mean = withSources(meanImages, settings)(MEAN_IMAGE, () => ({
    Description: 'The mean image.',
  }));
  return [
    withSources([...tableSource(plan), ...sourcesOf(plan, QC_TABLE)], settings)(
      GROUP_DESIGN_TABLE,
      () => ({
        Description: 'The design as it was fitted: all columns but the mean are centred.',
        ...modelFields(maps),
        Contrasts: Object.fromEntries(
          maps.design.contrasts.map(({ name, weights }) => [name, weightsByColumn(maps, weights)]),
        ),
      }),
    ),
    fromMasks(GROUP_MASK, () => ({
      Description: 'The voxels that at least this share of the participants cover.',
      Type: 'Brain',
      GroupMaskCoverage: settings.groupMaskCoverage,
    })),
    fromMasks(COVERAGE_MAP, () => ({
      Description: 'The share of the participants who cover a voxel.',
    })),
    ...(meanImages.length > 0 ? [mean] : []),
    ...maps.measures.flatMap((_, index) => measureProducts(plan, maps, index, settings)),
  ];
}

/** The products that an analysis will publish, with their sidecars. */
export function plannedProducts(plan: GroupPlan, settings: Settings): Planned[] {
  const { maps, atlas, participants } = plan;
  const fromQc = withSources(sourcesOf(plan, QC_TABLE), settings);
  const products = [
    fromQc(INCLUSION_TABLE, () => ({
      Description: 'Who was included, who was not, and why.',
      ...describeColumns(INCLUSION_COLUMNS),
    })),
  ];
  if (participants.length > 0) {
    products.push(
      fromQc(GROUP_QC_TABLE, () => ({
        Description: "Means over each participant's included runs.",
        ...describeQcColumns(participants.flatMap(({ quality }) => Object.keys(quality))),
      })),
      fromQc(QUALITY_TABLE, () => ({
        Description: 'Denoising quality over the group, for each strategy that was analysed.',
        ...describeColumns(QUALITY_COLUMNS),
      })),
    );
  }
  if (atlas && correlatesWithMotion(plan)) {
    const described = withSources(
      sourcesOf(plan, atlasProducts(atlas.label).correlation),
      settings,
    );
    const qcFc = described(qcFcTable(atlas.label), () => ({
      Description: "For each pair of parcels, Pearson's r over participants of its r with mean FD.",
    }));
    // Too few participants may have both the atlas and a record of motion.
    products.push({ ...qcFc, isOptional: true });
  }
  return maps ? [...products, ...mapProducts(plan, maps, settings)] : products;
}
