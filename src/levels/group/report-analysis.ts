// Reads back one analysis' maps, in the form that the report takes.
import { basename } from 'node:path';
import { MEAN_IMAGE } from '../../features/read/products.js';
import { readImageMap } from '../../formats/image.js';
import { rowsOf } from '../../formats/table-writer.js';
import { valuesWithin } from '../../geometry/mask.js';
import type { Design } from '../../methods/stats/design.js';
import { firstOfEach } from '../../methods/stats/repeated.js';
import { SIGNIFICANCE_LEVEL, type Statistic } from '../../methods/stats/result.js';
import { keyOf, writtenFile, type Product } from '../../pipeline/product.js';
import type {
  ContrastMaps,
  GroupAnalysis,
  GroupDesign,
  MeasureResult,
} from '../../report/group/data.js';
import type { Settings } from '../../settings/settings.js';
import { cautionText, mapKindOf } from './cautions.js';
import { contrastsOf } from './model-plan.js';
import type { MapPlan } from './plan.js';
import { measureMap, statisticMap } from './products.js';
import { cautionsOf, type GroupResult, type MeasureSummary } from './result.js';

const CORRECTED = { fdr: 'pFdr', fwe: 'pFwe', tfce: 'pTfce' } as const;

async function measureResult(
  result: GroupResult,
  { mask, model }: MapPlan,
  summary: MeasureSummary,
): Promise<MeasureResult> {
  const { measure, tests, floorCount, medianFdCorrelation } = summary;
  const read = async (each: Product) => {
    const { values } = await readImageMap(writtenFile(result.written, each) ?? keyOf(each));
    return new Float32Array(valuesWithin(mask, values));
  };
  const readMap = (stat: Parameters<typeof measureMap>[1]) => read(measureMap(measure, stat));
  const contrasts: ContrastMaps[] = [];
  for (const { name, title, isF } of contrastsOf(model)) {
    const readStatistic = (statistic: Statistic) => read(statisticMap(measure, name, statistic));
    const test = tests.find((each) => each.name === name);
    const inference = test && {
      z: await readStatistic('z'),
      correction: test.correction,
      // float32 stores 0.05 as a little more, which would no longer survive.
      correctedP: Float64Array.from(await readStatistic(CORRECTED[test.correction]), (p) =>
        p === Math.fround(SIGNIFICANCE_LEVEL) ? SIGNIFICANCE_LEVEL : p,
      ),
      rearrangements: test.rearrangements,
      cautions: cautionsOf(result, test).map(cautionText),
      clusters: test.clusters.map((cluster) => {
        return { ...cluster, peakP: cluster.peakPTfce ?? cluster.peakPFwe ?? cluster.peakPFdr };
      }),
    };
    contrasts.push({
      name,
      title,
      effect: isF ? undefined : await readStatistic('effect'),
      inference,
    });
  }
  return {
    measure,
    contrasts,
    floorCount,
    hubShare: await readMap('hubShare'),
    fdCorrelation: medianFdCorrelation === null ? undefined : await readMap('fdCorrelation'),
    icc: writtenFile(result.written, measureMap(measure, 'icc11'))
      ? {
          icc11: await readMap('icc11'),
          icc21: await readMap('icc21'),
          icc31: await readMap('icc31'),
        }
      : undefined,
  };
}

function designOf({ observations }: GroupResult, design: Design): GroupDesign {
  const { names, columns, degreesOfFreedom, centres, contrasts, conditionCount } = design;
  const rows = firstOfEach(observations, observations.length / columns[0].length);
  return {
    rowNames: rows.map(
      ({ label, condition }) => `sub-${label}${conditionCount ? ` ${condition}` : ''}`,
    ),
    columns: names,
    rows: rowsOf(columns),
    degreesOfFreedom: degreesOfFreedom || undefined,
    centres,
    contrasts,
  };
}

function parcelsOf(result: GroupResult, { model }: MapPlan): GroupAnalysis['parcels'] {
  const { atlas, parcelSummaries } = result;
  if (!atlas || parcelSummaries.length === 0) return undefined;
  const measures = parcelSummaries.map(({ measure, tests }) => ({
    measure,
    contrasts: contrastsOf(model).map(({ title }, at) => {
      return { ...tests[at], title, cautions: cautionsOf(result, tests[at]).map(cautionText) };
    }),
  }));
  return { atlas: atlas.label, measures };
}

export async function analysisOf(
  result: GroupResult,
  maps: MapPlan,
  settings: Settings,
): Promise<GroupAnalysis> {
  const { mask, model, fwhmMm } = maps;
  const { varianceGroups, blocks, families, harmonise, groupMask } = settings;
  const background = writtenFile(result.written, MEAN_IMAGE);
  const tests = result.summaries.flatMap((summary) => summary.tests);
  const measures: MeasureResult[] = [];
  for (const summary of result.summaries) measures.push(await measureResult(result, maps, summary));
  return {
    name: result.name,
    mask,
    background: background ? Float32Array.from((await readImageMap(background)).values) : undefined,
    designs: model.designs.map((design) => designOf(result, design)),
    sample: model.covariates,
    model: {
      formula: model.formula,
      maps: mapKindOf(settings),
      within: model.within,
      ...{ varianceGroups, blocks, families, harmonised: harmonise },
      isJoint: settings.jointCorrection,
      smallVolume: groupMask && basename(groupMask),
      permutations: Math.max(0, ...tests.map(({ rearrangements }) => rearrangements?.count ?? 0)),
      randomSeed: settings.randomSeed,
      fwhmMm,
      minCoverage: settings.groupMaskCoverage,
      partialCount: maps.partialCount,
    },
    measures,
    parcels: parcelsOf(result, maps),
    qcFc: result.qcFc,
  };
}
