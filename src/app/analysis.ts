import { basename, join, resolve } from 'node:path';
import { bidsUri } from '../bids/dataset-path.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { SinkCopy } from '../io/sink/plan.js';
import { refuseOwnOutputs, type AromaWork } from './aroma/check.js';
import type { AtlasFacts } from './check/atlas.js';
import { listFiles } from './check/denoising-files.js';
import type { PlanInputs } from './check/denoising-input.js';
import { checkDenoisingOf, type ImageWork } from './check/denoising-plan.js';
import type { RunFacts } from './check/inspect-run.js';
import type { Settings } from './config/settings.js';
import { aromaNames, planOutputs, workNames, type Destination } from './outputs/naming.js';
import type { RunDescription } from './outputs/run-summary.js';
import type { Sources } from './outputs/sidecar-fields.js';
import type { RunFiles } from './select/find-runs.js';

/** One run under one strategy, checked as far as is possible without reading its voxels. */
export interface Analysis {
  run: Pick<RunFiles, 'name' | 'entities' | 'bold' | 'mask'>;
  strategy: string;
  facts: RunFacts;
  plan: PlanInputs;
  imageWork: ImageWork;
  /** If the strategy needs the run's ICA components. */
  aroma?: AromaWork;
  atlas?: AtlasFacts;
  /** At most. */
  keptVolumeCount: number;
  warnings: string[];
  sources: Sources;
  destination: Destination;
  copies: SinkCopy[];
}

export interface Job {
  settings: Settings;
  datasetRoot: string;
  outputDir: string;
  atlas?: AtlasFacts;
  /** Rewrites the paths in a message, if the folders stand in for remote ones. */
  shown?: (text: string) => string;
}

/** With several strategies, each has a whole dataset of its own. */
export const datasetDirOf = (strategy: string, { settings, outputDir }: Job) =>
  resolve(settings.strategy.length > 1 ? join(outputDir, strategy) : outputDir);

export const destinationOf = (strategy: string, job: Job): Destination => ({
  datasetDir: datasetDirOf(strategy, job),
  sink: job.settings.sink,
});

export function centralitySettingsOf(settings: Settings): CentralitySettings {
  const { measures, degreeThreshold, eigenvectorThreshold, lfcdThreshold } = settings;
  const { pTails, lfcdNeighbors } = settings;
  return { measures, degreeThreshold, eigenvectorThreshold, lfcdThreshold, pTails, lfcdNeighbors };
}

export async function checkAnalysis(
  run: RunFiles,
  runFacts: RunFacts,
  strategy: string,
  job: Job,
): Promise<Analysis> {
  const { settings, datasetRoot, atlas, shown = String } = job;
  const { plan, aroma, byKey, imageWork, notes, keptVolumeCount, warnings } =
    await checkDenoisingOf(run, runFacts, settings.models[strategy], settings);
  const facts = {
    ...runFacts,
    warnings: [...runFacts.warnings, ...notes.warnings].map(shown),
    fallbacks: [...settings.fallbacks, ...runFacts.fallbacks, ...notes.fallbacks].map(shown),
  };
  const source = run.raw ? 'raw' : 'preprocessed';
  const uris = (files: (string | undefined)[]) =>
    files.flatMap((file) => (file === undefined ? [] : bidsUri(file, datasetRoot, source)));
  const brainMask =
    run.raw && settings.preprocessing.automask ? undefined : (run.mask ?? settings.mask);
  const inputs = [
    run.bold,
    brainMask,
    settings.template,
    ...listFiles({ ...plan.files, aroma: listFiles(aroma?.files ?? {}) }),
  ];
  const names = [...workNames(settings, atlas?.label, run.raw), ...aromaNames(aroma)];
  const destination = destinationOf(strategy, job);
  const copies = [...planOutputs(run.name, names, destination).values()];
  if (aroma) refuseOwnOutputs(aroma, copies);
  const { name, entities, bold, mask } = run;
  return {
    run: { name, entities, bold, mask },
    strategy,
    facts,
    plan,
    imageWork,
    aroma,
    atlas,
    keptVolumeCount,
    warnings: [...facts.warnings, ...warnings],
    sources: {
      inputs: uris(inputs),
      byKey: Object.fromEntries([...byKey].map(([key, files]) => [key, uris(files)])),
      nodeMask: uris([settings.mask]),
      template: uris([settings.template]),
      atlas: uris([settings.atlas, atlas?.labelsFile]),
    },
    destination,
    copies,
  };
}

export function descriptionOf(
  { run, facts, plan }: Analysis,
  { settings, atlas }: Job,
): RunDescription {
  return {
    runName: run.name,
    entities: run.entities,
    facts,
    despike: settings.despike,
    denoising: plan.denoising,
    tissueRules: {
      threshold: settings.tissueThreshold,
      labels: settings.tissueLabels,
      ventricleMask: settings.ventricleMask && basename(settings.ventricleMask),
    },
    aromaMasks: {
      csf: settings.aromaCsfMask && basename(settings.aromaCsfMask),
      edge: settings.aromaEdgeMask && basename(settings.aromaEdgeMask),
      out: settings.aromaOutMask && basename(settings.aromaOutMask),
    },
    centrality: centralitySettingsOf(settings),
    fwhmMm: settings.fwhm,
    atlas: atlas && { label: atlas.label, minCoverage: settings.minCoverage },
  };
}
