// The products of each measure, for voxels and for parcels.
import { orthonormalBasis } from '../../compute/linear-algebra.js';
import { mapProduct } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { measureTitle } from '../../methods/measures.js';
import { ICC_FORMS, ICC_TITLES } from '../../methods/stats/icc.js';
import { involvesMean } from '../../methods/stats/model.js';
import { SIGNIFICANCE_LEVEL, STATISTICS, type Statistic } from '../../methods/stats/result.js';
import type { Contrast } from '../../methods/stats/terms.js';
import type { PlannedProduct } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { mapKindOf } from './cautions.js';
import { hasNeighbours } from './meshes.js';
import { contrastsOf } from './model-plan.js';
import type { GroupPlan, MapPlan } from './plan.js';
import {
  clustersImage,
  clustersTable,
  measureMap,
  parcelHubsTable,
  parcelTestsTable,
  statisticMap,
} from './products.js';
import type { GroupResult } from './result.js';
import {
  modelFields,
  rearrangementFields,
  sourcesOf,
  unsafeReasons,
  weightsOf,
  withSources,
} from './sidecar-fields.js';
import {
  clusterColumns,
  describeColumns,
  parcelHubColumns,
  PARCEL_TEST_COLUMNS,
} from './tables.js';

type Planned = PlannedProduct<GroupResult>;

const UNITS = { z: 'z-scores', rank: 'normal scores of ranks', raw: "the measure's own units" };

function meaningOf(statistic: Statistic, { isF }: Contrast, settings: Settings): string {
  const author =
    settings.varianceGroups === undefined ? (isF ? "Fisher's" : "Student's") : "Welch's";
  const p = isF ? 'upper-tail p' : 'two-sided p';
  return {
    effect: `the contrast's estimate, in ${UNITS[mapKindOf(settings)]}`,
    t: `${author} t`,
    F: `${author} F`,
    z: `the normal deviate with ${isF ? 'the upper tail of F' : 'the p and the sign of t'}`,
    p: `${p}, uncorrected`,
    pFdr: `${p}, adjusted by Benjamini and Hochberg's procedure${settings.jointCorrection ? ' and multiplied by the number of tests' : ''}`,
    pFwe: `family-wise p, from the maximum of ${isF ? 'F' : '|t|'} over permutations`,
    pTfce: 'family-wise p, from the maximum of |TFCE| over permutations',
  }[statistic];
}

const rankOf = ({ weights }: Contrast) =>
  orthonormalBasis(weights.map((row) => Float64Array.from(row))).vectors.length;

function statisticsOf({ isF, isUnpermuted }: Contrast, { permutations, tfce }: Settings) {
  const skipped: Statistic[] = isF ? ['effect', 't'] : ['F'];
  if (permutations === 0 || isUnpermuted) skipped.push('pFwe', 'pTfce');
  if (!tfce) skipped.push('pTfce');
  return STATISTICS.filter((name) => !skipped.includes(name));
}

/** A correlation with motion needs three participants whose motion is known. */
export const correlatesWithMotion = ({ participants }: GroupPlan) =>
  participants.filter(({ quality }) => (quality.mean_fd ?? null) !== null).length >= 3;

export function measureProducts(
  plan: GroupPlan,
  maps: MapPlan,
  index: number,
  settings: Settings,
): Planned[] {
  const { measure, map, settings: mapSettings } = maps.measures[index];
  const { model } = maps;
  const title = measureTitle(measure);
  const hasClusters = hasNeighbours(maps.space);
  const isSurface = !!maps.space.grid.surface;
  const inputs = sourcesOf(plan, mapKindOf(settings) === 'z' ? map : mapProduct(measure));
  const ofMeasure = (stat: Parameters<typeof measureMap>[1], meaning: string) =>
    withSources(inputs, settings)(measureMap(measure, stat), () => ({
      Description: `${title}: ${meaning}.`,
      ...mapSettings,
      ...(stat in ICC_TITLES ? modelFields(model, settings) : { TestedMaps: mapKindOf(settings) }),
    }));
  const described = withSources([...inputs, ...plan.tableUrls], settings);
  const ofContrasts = contrastsOf(model).flatMap((contrast) => {
    const { name, design, isF } = contrast;
    const testOf = ({ summaries }: GroupResult) =>
      summaries[index].tests.find((each) => each.name === name);
    const fields = (result: GroupResult) => ({
      Unsafe: unsafeReasons(result, testOf(result)),
      ...mapSettings,
      ...modelFields(model, settings),
      // Welch's differ between voxels.
      DegreesOfFreedom: design.varianceGroups ? undefined : design.degreesOfFreedom,
      GroupMask: plan.groupMaskUrl,
      Meshes: isSurface ? maps.meshUrls : undefined,
      NumeratorDegreesOfFreedom: isF ? rankOf(contrast) : undefined,
      ContrastTitle: contrast.title,
      Contrast: weightsOf(design, contrast),
      FloorVoxels: involvesMean(design, contrast) ? undefined : result.summaries[index].floorCount,
    });
    const statistics = (
      model.isTested
        ? statisticsOf(contrast, { ...settings, tfce: settings.tfce && hasClusters })
        : ['effect' as const]
    ).map((statistic) =>
      described(statisticMap(measure, name, statistic), (result) => ({
        Description: `${title}, contrast ${name}: ${meaningOf(statistic, contrast, settings)}.`,
        ...fields(result),
        ...((statistic === 'pFwe' || statistic === 'pTfce') &&
          rearrangementFields(testOf(result), settings)),
      })),
    );
    const clusters = described(clustersTable(measure, name), (result) => ({
      Description: `${title}, contrast ${name}: ${isSurface ? 'grayordinates' : 'voxels'}${isF ? '' : ' of one sign'}, joined by ${isSurface ? 'mesh edges, or by faces within a subcortical structure' : 'faces'}, that survive the correction. In the image, each cluster holds the number of its row in the table.`,
      ...describeColumns(clusterColumns(isF, isSurface)),
      Correction: testOf(result)?.correction,
      Alpha: SIGNIFICANCE_LEVEL,
      ...fields(result),
      ...rearrangementFields(testOf(result), settings),
    }));
    return model.isTested && hasClusters
      ? [...statistics, clusters, { ...clusters, product: clustersImage(measure, name) }]
      : statistics;
  });
  return [
    ofMeasure(
      'hubShare',
      'the share of the participants in whom the voxel is among the top tenth of the nodes',
    ),
    ...(correlatesWithMotion(plan)
      ? [
          ofMeasure(
            'fdCorrelation',
            "Pearson's r with mean FD over participants; NaN where it is undefined",
          ),
        ]
      : []),
    ...(settings.icc && model.isTested ? ICC_FORMS : []).map((form) =>
      ofMeasure(
        form,
        `${ICC_TITLES[form]}, over ${model.within?.name}; NaN where the raw value hardly differs`,
      ),
    ),
    ...(maps.floorMeasures.includes(measure)
      ? [
          ofMeasure(
            'floor',
            '1 where the raw value hardly differs between participants, so that no difference is tested',
          ),
        ]
      : []),
    ...ofContrasts,
  ];
}

export function parcelProducts(
  plan: GroupPlan,
  { model, parcelMeasures }: MapPlan,
  settings: Settings,
): Planned[] {
  const atlas = plan.atlas?.label ?? '';
  const described = withSources(
    [...sourcesOf(plan, atlasProducts(atlas).centrality), ...plan.tableUrls],
    settings,
  );
  return parcelMeasures.flatMap(({ measure, settings: shared }, index) => {
    const title = `${measureTitle(measure)} of the parcels`;
    const hubs = described(parcelHubsTable(atlas, measure), () => ({
      Description: `${title}, over the group. A parcel that too few participants have is n/a.`,
      ...describeColumns(parcelHubColumns(settings.icc)),
      ...shared,
      TestedMaps: mapKindOf(settings),
    }));
    const tests = described(parcelTestsTable(atlas, measure), (result) => ({
      Description: `${title}: a row for each contrast and parcel. A parcel that too few participants have is n/a.`,
      ...describeColumns(PARCEL_TEST_COLUMNS),
      ...shared,
      ...modelFields(model, settings),
      FloorParcels: result.parcelSummaries[index].floorCount,
      Tests: Object.fromEntries(
        result.parcelSummaries[index].tests.map((test) => [
          test.name,
          { Unsafe: unsafeReasons(result, test), ...rearrangementFields(test, settings) },
        ]),
      ),
    }));
    return [hubs, tests];
  });
}
