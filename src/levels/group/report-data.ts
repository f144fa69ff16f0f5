import { existsSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { formatEntities, omitEntities } from '../../bids/entities.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { rowsOf } from '../../formats/table-writer.js';
import { valuesWithin } from '../../geometry/mask.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import { groupPageOf, participantPageOf } from '../../pipeline/outputs/destination.js';
import { keyOf, writtenFile, type Product } from '../../pipeline/product.js';
import type {
  ContrastMaps,
  GroupAnalysis,
  GroupReportData,
  MeasureResult,
  QualityRow,
  StrategyRow,
} from '../../report/group/data.js';
import type { Settings } from '../../settings/settings.js';
import { VERSION } from '../../settings/version.js';
import { meanQuality } from './cohorts.js';
import type { MapPlan } from './plan.js';
import { motionMap, statisticMap, type Statistic } from './products.js';
import type { GroupResult } from './result.js';

const CORRECTED = { fdr: 'pFdr', fwe: 'pFwe', tfce: 'pTfce' } as const;

const linkFrom = (page: string, file: string) => relative(dirname(page), file).replaceAll(sep, '/');

/** @param page The page that will show the rows. */
export function strategyRows(results: GroupResult[], page: string): StrategyRow[] {
  return results.flatMap(({ name, strategy, destination, participants, summaries, qcFc }) => {
    if (participants.length === 0) return [];
    const quality = meanQuality(participants.map((participant) => participant.quality));
    return {
      strategy,
      analysis: name,
      link: linkFrom(page, groupPageOf(destination)),
      participantCount: participants.length,
      meanFdMm: quality.mean_fd ?? null,
      meanDofLost: quality.dof_lost ?? null,
      meanDofRemaining: quality.dof_remaining ?? null,
      medianFdCorrelation: Object.fromEntries(
        summaries.map(({ measure, medianFdCorrelation }) => [measure, medianFdCorrelation]),
      ),
      qcFc,
    };
  });
}

function qualityRows({ runs, destination }: GroupResult, page: string): QualityRow[] {
  return runs.map(({ entities, quality, excludedBecause }) => {
    const ownPage = participantPageOf(entities.sub, destination);
    return {
      participant: `sub-${entities.sub}`,
      run: formatEntities(omitEntities(entities, ['sub'])),
      link: existsSync(ownPage) ? linkFrom(page, ownPage) : undefined,
      quality,
      excludedBecause,
    };
  });
}

async function measureResults({ written, summaries }: GroupResult, { mask, design }: MapPlan) {
  const read = async (each: Product) => {
    const { values } = await readVolume(writtenFile(written, each) ?? keyOf(each));
    return new Float32Array(valuesWithin(mask, values));
  };
  const measures: MeasureResult[] = [];
  for (const { measure, tests, medianFdCorrelation } of summaries) {
    const contrasts: ContrastMaps[] = [];
    for (const { name, weights } of design.contrasts) {
      const readStatistic = (statistic: Statistic) => read(statisticMap(measure, name, statistic));
      const test = tests.find((each) => each.name === name);
      const inference = test && {
        z: await readStatistic('z'),
        correction: test.correction,
        // float32 stores 0.05 as a little more, which would no longer survive.
        correctedP: Float64Array.from(await readStatistic(CORRECTED[test.correction]), (p) =>
          p === Math.fround(SIGNIFICANCE_LEVEL) ? SIGNIFICANCE_LEVEL : p,
        ),
        exhaustiveCount: test.exhaustive ? test.permutationCount : undefined,
        clusters: test.clusters.map((cluster) => {
          return { ...cluster, peakP: cluster.peakPTfce ?? cluster.peakPFwe ?? cluster.peakPFdr };
        }),
      };
      contrasts.push({ name, weights, effect: await readStatistic('effect'), inference });
    }
    const fdCorrelation = medianFdCorrelation === null ? undefined : await read(motionMap(measure));
    measures.push({ measure, contrasts, fdCorrelation });
  }
  return measures;
}

async function analysisOf(result: GroupResult, maps: MapPlan, settings: Settings) {
  const { mask, design, formula, fwhmMm } = maps;
  const background = writtenFile(result.written, MEAN_IMAGE);
  const tests = result.summaries.flatMap((summary) => summary.tests);
  return {
    name: result.name,
    mask,
    background: background ? Float32Array.from((await readVolume(background)).values) : undefined,
    design: {
      participants: result.participants.map(({ label }) => `sub-${label}`),
      columns: design.names,
      rows: rowsOf(design.columns),
    },
    model: {
      formula,
      degreesOfFreedom: design.degreesOfFreedom || undefined,
      permutations: Math.max(0, ...tests.map(({ permutationCount }) => permutationCount)),
      randomSeed: settings.randomSeed,
      fwhmMm,
      minCoverage: settings.groupMaskCoverage,
    },
    measures: await measureResults(result, maps),
    qcFc: result.qcFc,
  } satisfies GroupAnalysis;
}

/** What one dataset's page shows. `own` are its analyses, and `all` those of every dataset. */
export async function reportData(
  own: GroupResult[],
  all: GroupResult[],
  settings: Settings,
  jobWarnings: string[],
): Promise<GroupReportData> {
  const page = groupPageOf(own[0].destination);
  const analyses: GroupAnalysis[] = [];
  for (const result of own)
    if (result.maps) analyses.push(await analysisOf(result, result.maps, settings));
  const warnings = own.flatMap(({ name, warnings }) =>
    warnings.map((warning) => (own.length > 1 ? `${name}: ${warning}` : warning)),
  );
  const strategies = own.flatMap(({ denoising, strategy }) => (denoising ? strategy : []));
  return {
    fromRaw: own.some(({ preprocessing }) => preprocessing?.Input === 'raw'),
    version: VERSION,
    strategy: [...new Set(strategies)].join(', ') || undefined,
    warnings: [...jobWarnings, ...warnings],
    runs: own.flatMap((result) => qualityRows(result, page)),
    exclusion: {
      maxMeanFdMm: settings.maxMeanFd,
      minRetainedSeconds: settings.minTime || undefined,
    },
    analyses,
    strategies: own.length < all.length ? strategyRows(all, page) : undefined,
  };
}
