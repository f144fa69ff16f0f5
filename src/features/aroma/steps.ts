import type { Truncation } from '../../formats/truncation.js';
import { decompositionBytes } from '../../methods/denoise/ica/decompose.js';
import type { AromaSettings, Strategy } from '../../methods/denoise/strategy.js';
import { mapStepBytes, processBytes, type RunSize } from '../../pipeline/memory.js';
import type { Sidecar } from '../../pipeline/product.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import type { FileConventions } from '../denoise/input.js';
import { NOISE_COMPONENTS } from '../denoise/steps.js';
import { OWN_CONFOUNDS, OWN_TISSUES } from '../preprocess/steps.js';
import { RUN_DATA } from '../read/steps.js';

const { data, file, list, number, optional, record } = field;
const { series, brainMask, meanImage } = RUN_DATA;

const AROMA_FILES = record({
  mixing: optional(file()),
  noise: optional(file()),
  maps: list(file()),
  /** The user's verdicts, which beat all others. */
  corrections: optional(file()),
  motion: optional(file()),
  csfProbseg: optional(file()),
  dseg: optional(file()),
  dsegTable: optional(file()),
  csfMask: optional(file()),
  edgeMask: optional(file()),
  outMask: optional(file()),
});

export type AromaFiles = ReturnType<typeof AROMA_FILES.check>;

/** Both steps count the dummy volumes from these, as denoising will. */
const VOLUME_PARAMETERS = {
  boldFile: file(),
  confounds: optional(file()),
  truncation: optional(data<Truncation>()),
  dummyScans: data<Strategy['dummyScans']>(),
};

/** The time courses, as a `Decomposition`, and the thresholded maps. */
const DECOMPOSITION = { decomposition: record({ courses: file(), maps: file() }) };

/** The maps are held as they are and in a file's bytes, and the time courses also as text. */
export const componentBytes = ({ seriesCount, volumeCount }: RunSize, componentCount: number) =>
  componentCount * (12 * seriesCount + 300 * volumeCount);

export const ICA = defineStep({
  name: 'ica',
  scope: 'run',
  module: new URL('./ica.js', import.meta.url),
  parameters: { ...VOLUME_PARAMETERS, settings: data<AromaSettings>() },
  needs: { series, brainMask },
  uses: OWN_CONFOUNDS,
  gives: DECOMPOSITION,
  isThreaded: () => true,
  memory: ({ settings }, { input }, threadCount) =>
    processBytes(threadCount) +
    16 * input.gridVoxelCount +
    decompositionBytes(input, input.gridVoxelCount, threadCount, settings.components),
});

/** Classifies the decomposition of the step above, or the existing one of `files.mixing`. */
export const CLASSIFY = defineStep({
  name: 'aroma',
  scope: 'run',
  module: new URL('./classify.js', import.meta.url),
  parameters: {
    ...VOLUME_PARAMETERS,
    files: AROMA_FILES,
    settings: data<AromaSettings>(),
    repetitionTimeSeconds: number(),
    conventions: data<FileConventions>(),
    /** The most components that there can be. */
    componentCount: number(),
    /** The voxels of all the tissue images and masks together. */
    tissueVoxelCount: number(),
  },
  needs: { series, brainMask, meanImage },
  uses: { ...OWN_CONFOUNDS, ...OWN_TISSUES, ...DECOMPOSITION },
  gives: {
    ...NOISE_COMPONENTS,
    /** An `AromaView`. */
    aromaView: file(),
    aromaFields: data<Sidecar>(),
  },
  memory: ({ componentCount, tissueVoxelCount }, { input }) =>
    mapStepBytes(input) + componentBytes(input, componentCount) + 16 * tissueVoxelCount,
});
