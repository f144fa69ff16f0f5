import { COMPCOR_GROUPS, compCorNames } from '../../methods/preprocess/tissue-confounds.js';
import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { column, describing, product, type Product, type Sidecar } from '../../pipeline/product.js';
import type { StepResults } from '../../pipeline/step-results.js';
import { MEAN_IMAGE } from '../read/products.js';
import { TABLE_HEAD_RADIUS_MM } from './confounds-table.js';
import { isMotionFirst } from './motion-order.js';
import { PREPROCESS, type RawPlan } from './steps.js';

export const BRAIN_MASK = product('brain', 'image', 'mask', { desc: 'brain' });
export const CONFOUNDS_TABLE = product('confounds', 'table', 'timeseries', { desc: 'confounds' });
export const TRANSFORM = product('transform', 'text', 'xfm', {
  from: 'boldref',
  to: 'template',
  mode: 'image',
});

export const COREGISTRATION: Product = {
  ...product('coregistration', 'text', 'xfm', {
    from: 'boldref',
    to: 'T1w',
    mode: 'image',
    desc: 'coreg',
  }),
  isNative: true,
};
export const COREGISTERED_REFERENCE: Product = {
  ...product('reference', 'image', 'boldref', { desc: 'coreg' }),
  isNative: true,
};

const CONFOUND_COLUMNS = {
  dvars: column("DVARS, as if the image's median were 1000."),
  std_dvars: column('Standardised DVARS (Nichols 2013).'),
  global_signal: column('The mean over the brain mask.'),
};

const TISSUE_COLUMNS = {
  white_matter: column('The mean over white matter, away from grey matter.'),
  csf: column('The mean over CSF, away from grey matter.'),
  ...Object.fromEntries(
    COMPCOR_GROUPS.flatMap((group) => {
      const Mask = group.tissues.length > 1 ? 'combined' : group.tissues[0];
      const entry = {
        ...column('A principal component of its mask, after the cosine columns were removed.'),
        ...{ Method: 'aCompCor', Mask, Retained: true },
      };
      return compCorNames(group).map((name) => [name, entry] as const);
    }),
  ),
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

/** The sidecars' `Preprocessing`, which the group level compares; see `splitMotionOrder`. */
export function preprocessingSettingsFields(raw: RawPlan): Sidecar {
  const { settings, template, outputSpace } = raw;
  return {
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
    ...(isMotionFirst(raw) && { MotionBeforeSliceTiming: true }),
    Automask: settings.automask,
    ScaleGrandMean: settings.scaleGrandMean,
    ...(template && {
      Template: template.name,
      TemplateResolutionMm: settings.templateResolutionMm,
    }),
    ...(outputSpace && { OutputSpace: outputSpace }),
  };
}

/** `Preprocessing` holds the settings, and `PreprocessingResults` what was found in this run. */
export function preprocessingFields(run: StepResults): Sidecar {
  const { raw, preprocessingResults } = run.of(PREPROCESS);
  return {
    Preprocessing: preprocessingSettingsFields(raw),
    PreprocessingResults: preprocessingResults,
  };
}

/** These products carry the notes of the checks and of preprocessing, and none of a later step. */
function commonFields(run: FinishedRun): Sidecar {
  const { bold, template, sbref } = run.of(PREPROCESS);
  const { fallbacks, warnings } = run.notes(PREPROCESS);
  return {
    Sources: [bold, template ?? [], sbref ?? []].flat().map(run.uriOf),
    ...preprocessingFields(run),
    Fallbacks: fallbacks,
    Warnings: warnings,
  };
}

export function preprocessingProducts({
  settings,
  template,
  outputSpace,
}: RawPlan): Plan['products'] {
  const described = describing(commonFields);
  const transform = described(TRANSFORM, () => ({
    Description:
      "The 4 × 4 matrix that takes a point of the template to the same point of the run's realigned mean, both in RAS millimetres.",
  }));
  const coregistration = [
    described(COREGISTRATION, () => ({
      Description:
        "The ITK transform that takes a point of the T1w image to the same point of the run's desc-coreg reference.",
    })),
    described(COREGISTERED_REFERENCE, () => ({
      Description:
        "The run's realigned mean or its sbref, after any distortion correction, as it was registered to the T1w image.",
    })),
  ];
  return [
    described(MEAN_IMAGE, (run) => ({
      Description:
        'The mean of the preprocessed volumes that are in a steady state, inside the brain mask.',
      ...run.imageFields,
    })),
    described(BRAIN_MASK, (run) => ({
      Description: 'The voxels that were denoised. They are in the field of view in every volume.',
      Type: 'Brain',
      ...run.imageFields,
    })),
    described(CONFOUNDS_TABLE, () => ({
      Description:
        'Confounds of the preprocessed run, with a row for each volume after truncation.',
      SamplingFrequency: 'TR',
      ...(settings.realign && MOTION_COLUMNS),
      ...CONFOUND_COLUMNS,
      ...(outputSpace && TISSUE_COLUMNS),
    })),
    ...(template ? [transform] : []),
    ...(outputSpace ? coregistration : []),
  ];
}
