import { existsSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { formatEntities, omitEntities } from '../../bids/entities.js';
import { groupPageOf, participantPageOf } from '../../pipeline/outputs/destination.js';
import type {
  GroupAnalysis,
  GroupReportData,
  QualityRow,
  StrategyRow,
} from '../../report/group/data.js';
import type { Settings } from '../../settings/settings.js';
import { VERSION } from '../../settings/version.js';
import { includedRuns, meanQuality } from './cohorts.js';
import { analysisOf } from './report-analysis.js';
import type { GroupResult } from './result.js';

const linkFrom = (page: string, file: string) => relative(dirname(page), file).replaceAll(sep, '/');

/** @param page The page that will show the rows. */
export function strategyRows(results: GroupResult[], page: string): StrategyRow[] {
  return results.flatMap(({ name, strategy, destination, participants, maps, summaries, qcFc }) => {
    if (participants.length === 0) return [];
    const quality = meanQuality(participants.map((participant) => participant.quality));
    return {
      strategy,
      analysis: name,
      isSurface: !!maps?.space.grid.surface,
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

/** A step counts as done if it was done to every raw run. */
function rawRouteOf(results: GroupResult[]): GroupReportData['rawRoute'] {
  const raw = results.filter(({ preprocessing }) => preprocessing?.Input === 'raw');
  if (raw.length === 0) return undefined;
  const unwarped = raw.flatMap(includedRuns).map(({ quality }) => 'fieldmap_similarity' in quality);
  return {
    isUnwarped: !unwarped.includes(false),
    isPartlyUnwarped: unwarped.includes(true) && unwarped.includes(false),
    isWarped: raw.every(({ preprocessing }) => preprocessing?.OutputSpace !== undefined),
  };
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
    rawRoute: rawRouteOf(own),
    version: VERSION,
    strategy: [...new Set(strategies)].join(', ') || undefined,
    warnings: [...jobWarnings, ...warnings],
    runs: own.flatMap((result) => qualityRows(result, page)),
    exclusion: {
      maxMeanFdMm: settings.maxMeanFd,
      minRetainedSeconds: settings.minTime || undefined,
      minDof: settings.minDof,
    },
    analyses,
    strategies: own.length < all.length ? strategyRows(all, page) : undefined,
  };
}
