import { TABLE_HEAD_RADIUS_MM } from '../raw/confounds-table.js';
import type { RunDescription } from './run-summary.js';

const column = (Description: string, Units?: string) => ({ Description, Units });

const CONFOUND_COLUMNS = {
  dvars: column("DVARS, as if the image's median were 1000."),
  std_dvars: column('Standardised DVARS (Nichols 2013).'),
  global_signal: column('The mean over the brain mask.'),
};

const MOTION_COLUMNS = {
  ...Object.fromEntries(
    ['x', 'y', 'z'].flatMap((axis) => [
      [`trans_${axis}`, column(`The head's shift from the reference along ${axis} (RAS).`, 'mm')],
      [`rot_${axis}`, column(`The head's rotation from the reference about ${axis}.`, 'rad')],
    ]),
  ),
  framewise_displacement: column(
    `Power's framewise displacement, for a head radius of ${TABLE_HEAD_RADIUS_MM} mm.`,
    'mm',
  ),
  rmsd: column("Jenkinson's RMS displacement since the volume before.", 'mm'),
};

/** The columns of a raw run's confounds table, as a BIDS sidecar describes them. */
export const confoundColumns = ({ facts }: RunDescription) => ({
  ...(facts.raw?.settings.realign && MOTION_COLUMNS),
  ...CONFOUND_COLUMNS,
});

/**
 * `Preprocessing` is the same for every run of a job, since the group level compares it.
 * `PreprocessingResults` is the run's own.
 */
export function preprocessingFields({ facts: { raw, volumeCount }, despike }: RunDescription) {
  if (!raw) return despike ? { Preprocessing: { Input: 'preprocessed', Despike: true } } : {};
  const { settings, template, result } = raw;
  return {
    Preprocessing: {
      Input: 'raw',
      StartTr: settings.startTr,
      StopTr: settings.stopTr,
      DetectNonSteadyState: settings.detectNonSteadyState,
      VoxelScale: settings.voxelScale,
      Despike: settings.despike,
      SliceTiming: settings.sliceTiming,
      TzeroSeconds: settings.tzeroSeconds,
      Realign: settings.realign,
      ...(settings.realign && { RealignTo: settings.realignTo, TwoPass: settings.twoPass }),
      Automask: settings.automask,
      ScaleGrandMean: settings.scaleGrandMean,
      ...(template && {
        Template: template.name,
        TemplateResolutionMm: settings.templateResolutionMm,
      }),
    },
    PreprocessingResults: {
      FirstVolume: settings.startTr,
      LastVolume: settings.startTr + volumeCount - 1,
      NonSteadyStateVolumes: result?.nonSteadyCount,
      DespikedShare: result?.spikeShare,
      SliceTimingCorrected: raw.sliceTimes !== undefined,
      TzeroSeconds: raw.sliceTimes?.tzeroSeconds,
      BrainVoxels: result?.brainVoxelCount,
      TemplateSimilarity: result?.similarity,
      GrandMeanFactor: result?.grandMeanFactor,
    },
  };
}
