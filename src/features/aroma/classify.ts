import { basename, join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { readMask } from '../../dataset/geometry-files.js';
import { readMaskOnto } from '../../dataset/masks.js';
import { alreadyReported, type Notes } from '../../errors/notes.js';
import { readNoiseComponents, type AromaComponents } from '../../formats/aroma-files.js';
import type { MotionParameters } from '../../formats/motion-file.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { writeSeries } from '../../formats/nifti/series-writer.js';
import { readSeriesFile } from '../../formats/series-file.js';
import { readValue, writeValue } from '../../formats/value-file.js';
import type { Mask } from '../../geometry/mask.js';
import { componentFeatures } from '../../methods/denoise/aroma/features.js';
import { aromaMasks } from '../../methods/denoise/aroma/masks.js';
import { classify } from '../../methods/denoise/aroma/rule.js';
import { MOTION_COLUMNS } from '../../methods/denoise/head-motion.js';
import { implement, type InputsOf } from '../../pipeline/step.js';
import { readMotion } from '../denoise/input.js';
import { readTissues } from '../denoise/tissue-files.js';
import { countVolumes, type AromaView, type Decomposition } from './decomposition.js';
import { readExistingMaps, readExistingMixing } from './existing.js';
import { COMPONENT_MAPS } from './products.js';
import { CLASSIFY, type AromaFiles } from './steps.js';
import { requireSameComponents, writeAromaTables } from './tables.js';

type Inputs = InputsOf<typeof CLASSIFY>;
type RunVolumes = Awaited<ReturnType<typeof countVolumes>>;

async function readExisting(
  file: string,
  maps: string[],
  brain: Mask,
  volumes: RunVolumes,
): Promise<Decomposition> {
  const mixing = await readExistingMixing(file, volumes, alreadyReported());
  const read = maps.length > 0 ? await readExistingMaps(maps, brain, mixing.length) : undefined;
  return { mixing, maps: read };
}

async function readComputed({ decomposition }: Inputs): Promise<Decomposition> {
  if (!decomposition) throw new RangeError('The run has no decomposition.');
  return {
    ...(readValue(decomposition.courses) as Decomposition),
    maps: await readSeriesFile(decomposition.maps),
  };
}

/** The head motion as it was measured. A strategy's motion filter does not apply here. */
async function motionOf(
  inputs: Inputs,
  { motion }: AromaFiles,
  { confounds, volumeCount, truncation }: RunVolumes,
) {
  const run = { ...inputs, volumeCount, files: { truncation } };
  if (motion) return readMotion(motion, run, alreadyReported());
  if (!confounds || confounds.missing(MOTION_COLUMNS).length > 0) return undefined;
  return MOTION_COLUMNS.map((name) => confounds.values(name));
}

async function masksOf(
  { meanImage: meanFile, conventions, ownTissues }: Inputs,
  files: AromaFiles,
  brain: Mask,
  notes: Notes,
) {
  const isGiven = files.csfMask ?? files.csfProbseg ?? files.dseg;
  const images = isGiven ? files : { csfProbseg: ownTissues?.csfProbseg };
  const { probabilities, segmentation } = await readTissues(images, conventions, alreadyReported());
  const labelled = segmentation && {
    grid: segmentation.grid,
    values: Uint8Array.from(segmentation.values, (label) =>
      Number(Math.round(label) === segmentation.labels.CSF),
    ),
  };
  const read = async (file?: string) =>
    file ? readMaskOnto(file, brain.grid, 'mask', alreadyReported()) : undefined;
  const given = {
    csf: await read(files.csfMask),
    edge: await read(files.edgeMask),
    out: await read(files.outMask),
  };
  const { values: meanImage } = await readVolume(meanFile);
  return aromaMasks(
    brain,
    { csfProbability: probabilities?.CSF ?? labelled, meanImage, given },
    notes,
  );
}

/** Decides which of a run's components are noise, and writes them out. */
export const run = implement(CLASSIFY, async (inputs, context) => {
  const { directory, fileOf, notes, threadCount } = context;
  const { files, settings, repetitionTimeSeconds } = inputs;
  const volumes = await countVolumes(inputs);
  const brain = await readMask(inputs.brainMask);
  const { mixing, maps, varianceShares } = files.mixing
    ? await readExisting(files.mixing, files.maps, brain, volumes)
    : await readComputed(inputs);

  const motion = maps && (await motionOf(inputs, files, volumes));
  const masks = motion && (await masksOf(inputs, files, brain, notes));
  const steady = (values: Float64Array) => values.subarray(volumes.dummyCount);
  const features =
    maps &&
    motion &&
    masks &&
    componentFeatures({
      mixing: mixing.map(steady),
      thresholdedMaps: maps,
      brain,
      masks,
      motion: motion.map(steady) as MotionParameters,
      repetitionTimeSeconds,
      seed: settings.randomSeed,
    });
  const ruled = features?.map(classify);
  const list = files.corrections ?? files.noise;
  const noise = list
    ? await readNoiseComponents(list, mixing.length)
    : ruled?.flatMap(({ isNoise }, index) => (isNoise ? [index] : []));
  if (!noise) throw new RangeError('The components have neither verdicts nor features.');
  if (files.corrections && features && !files.mixing)
    await requireSameComponents(files.corrections, features);
  const verdicts = mixing.map((_, index) => ({
    isNoise: noise.includes(index),
    rationale: ruled?.[index].rationale ?? [],
  }));
  if (files.corrections)
    notes.fallbacks.push(`The noise components are those of ${basename(files.corrections)}.`);
  if (noise.length === mixing.length)
    notes.warnings.push(
      `All ${noise.length} ICA components were classed as noise. Check them in the report.`,
    );

  await writeAromaTables(fileOf, inputs.boldFile, { mixing, noise }, verdicts, features);
  if (maps) {
    await withThreads(threadCount, (threads) =>
      writeSeries(fileOf(COMPONENT_MAPS), brain.space, brain, maps, {
        repetitionTimeSeconds: 1,
        threads,
      }),
    );
  }
  const origin = files.mixing ? 'supplied' : 'computed';
  const [noiseComponents, aromaView] = ['components.v8', 'view.v8'].map((name) =>
    join(directory, name),
  );
  await writeValue(noiseComponents, { mixing, noise } satisfies AromaComponents);
  await writeValue(aromaView, {
    source: origin,
    fwhmMm: files.mixing ? undefined : settings.fwhmMm,
    thresholdedMaps: maps,
    ...{ mixing, verdicts, features, varianceShares, masks },
  } satisfies AromaView);
  const Decomposition = {
    Origin: origin,
    ClassifiedBy: files.corrections ? 'corrections' : list ? 'supplied' : 'rule',
    Components: mixing.length,
    NoiseComponents: noise.map((index) => index + 1),
    MaskShares: masks && { Csf: masks.csfShare, Edge: masks.edgeShare },
  };
  return { noiseComponents, aromaView, aromaFields: { Decomposition } };
});
