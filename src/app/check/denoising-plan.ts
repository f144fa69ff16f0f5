import { planDenoising, type DenoisingPlan, type DenoisingSettings } from '../../denoise/plan.js';
import { STRATEGIES, type StrategyName } from '../../denoise/strategies.js';
import { readAromaComponents } from '../../formats/aroma-files.js';
import { readJsonObject } from '../../formats/json.js';
import { readTable } from '../../formats/table.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';

export type ConfoundFiles = Pick<
  RunFiles,
  'confounds' | 'confoundsJson' | 'aromaConfounds' | 'aromaMixing' | 'aromaNoise'
>;

export interface PlanInputs {
  /** For messages. */
  boldFile: string;
  confoundFiles: ConfoundFiles;
  volumeCount: number;
  repetitionTimeSeconds: number;
  denoising: DenoisingSettings;
}

export function denoisingSettingsOf(settings: Settings, strategy: StrategyName): DenoisingSettings {
  return {
    strategy,
    highPassHz: settings.highPass,
    lowPassHz: settings.lowPass,
    filterOrder: settings.filterOrder,
    fdThresholdMm: settings.fdThreshold,
    headRadiusMm: settings.headRadius,
    dummyScans: settings.dummyScans,
  };
}

/** Those of a run's files that the strategy reads; a fault in any other does not matter. */
export function confoundFilesOf(run: RunFiles, strategy: StrategyName): ConfoundFiles {
  const kinds = STRATEGIES[strategy].regressors.map(({ kind }) => kind);
  const { confounds, confoundsJson, aromaConfounds, aromaMixing, aromaNoise } = run;
  return {
    confounds,
    ...(kinds.includes('compcor') && { confoundsJson }),
    ...(kinds.includes('aroma') &&
      (aromaConfounds ? { aromaConfounds } : { aromaMixing, aromaNoise })),
  };
}

export async function loadDenoisingPlan(inputs: PlanInputs): Promise<DenoisingPlan> {
  const { confounds, confoundsJson, aromaConfounds, aromaMixing, aromaNoise } =
    inputs.confoundFiles;
  return planDenoising(
    {
      boldFile: inputs.boldFile,
      volumeCount: inputs.volumeCount,
      repetitionTimeSeconds: inputs.repetitionTimeSeconds,
      confounds: confounds ? await readTable(confounds) : undefined,
      confoundsMetadata: confoundsJson ? await readJsonObject(confoundsJson) : undefined,
      aromaConfounds: aromaConfounds ? await readTable(aromaConfounds) : undefined,
      aromaComponents:
        aromaMixing && aromaNoise ? await readAromaComponents(aromaMixing, aromaNoise) : undefined,
    },
    inputs.denoising,
  );
}
