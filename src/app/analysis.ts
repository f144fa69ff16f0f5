import { join, resolve } from 'node:path';
import { bidsUri } from '../bids/dataset-path.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { StrategyName } from '../denoise/strategies.js';
import type { SinkCopy } from '../io/sink/plan.js';
import { confoundFilesOf, denoisingSettingsOf, loadDenoisingPlan } from './check/denoising-plan.js';
import type { PlanInputs } from './check/denoising-plan.js';
import type { RunFacts } from './check/inspect-run.js';
import type { Settings } from './config/settings.js';
import { SOURCE_DATASET } from './outputs/dataset.js';
import { planOutputs, workNames, type Destination } from './outputs/naming.js';
import type { RunFiles } from './select/find-runs.js';
import type { SinkTarget } from './steps/sink.js';

/** One run under one strategy, checked as far as is possible without reading its voxels. */
export interface Analysis {
  run: RunFiles;
  strategy: StrategyName;
  facts: RunFacts;
  plan: PlanInputs;
  keptVolumeCount: number;
  warnings: string[];
  sources: { inputs: string[]; nodeMask?: string };
  destination: Destination;
  copies: SinkCopy[];
}

export interface Job {
  settings: Settings;
  datasetRoot: string;
  outputDir: string;
}

/** With several strategies, each has a whole dataset of its own. */
export const datasetDirOf = (strategy: string, { settings, outputDir }: Job) =>
  resolve(settings.strategy.length > 1 ? join(outputDir, strategy) : outputDir);

export function centralitySettingsOf(settings: Settings): CentralitySettings {
  const { measures, degreeThreshold, eigenvectorThreshold, lfcdThreshold } = settings;
  const { pTails, lfcdNeighbors } = settings;
  return { measures, degreeThreshold, eigenvectorThreshold, lfcdThreshold, pTails, lfcdNeighbors };
}

export async function checkAnalysis(
  run: RunFiles,
  facts: RunFacts,
  strategy: StrategyName,
  job: Job,
): Promise<Analysis> {
  const { settings, datasetRoot } = job;
  const plan: PlanInputs = {
    boldFile: run.bold,
    confoundFiles: confoundFilesOf(run, strategy),
    volumeCount: facts.volumeCount,
    repetitionTimeSeconds: facts.repetitionTimeSeconds,
    denoising: denoisingSettingsOf(settings, strategy),
  };
  const { keptVolumes, warnings } = await loadDenoisingPlan(plan);
  const uri = (file: string) => bidsUri(file, datasetRoot, SOURCE_DATASET);
  const inputs = [run.bold, run.mask ?? settings.mask, ...Object.values(plan.confoundFiles)];
  const destination = { datasetDir: datasetDirOf(strategy, job), sink: settings.sink };
  return {
    run,
    strategy,
    facts,
    plan,
    keptVolumeCount: keptVolumes.length,
    warnings: [...facts.warnings, ...warnings],
    sources: {
      inputs: inputs.filter((file) => file !== undefined).map(uri),
      nodeMask: settings.mask && uri(settings.mask),
    },
    destination,
    copies: [...planOutputs(run.name, workNames(settings), destination).values()],
  };
}

export function sinkTargetOf(analysis: Analysis, settings: Settings): SinkTarget {
  const { run, facts, sources, destination, plan } = analysis;
  return {
    runName: run.name,
    entities: run.entities,
    facts,
    sources,
    destination,
    denoising: plan.denoising,
    centrality: centralitySettingsOf(settings),
    fwhmMm: settings.fwhm,
  };
}
