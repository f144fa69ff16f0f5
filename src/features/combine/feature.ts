import { BoldhubError } from '../../errors/boldhub-error.js';
import { isMapping } from '../../formats/json.js';
import { describeGrid, sameGrid } from '../../geometry/grid.js';
import type { AnalysisRequest, Feature, FinishedRun } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { sum } from '../../signal/averages.js';
import { MEAN_IMAGE } from '../read/products.js';
import { JOIN } from './steps.js';

function checkAlike(first: AnalysisRequest, other: AnalysisRequest): void {
  const describe = ({ facts, run }: AnalysisRequest) =>
    `${describeGrid(facts.space.grid)} and a repetition time of ${run.repetitionTimeSeconds} s`;
  const secondsApart = Math.abs(first.run.repetitionTimeSeconds - other.run.repetitionTimeSeconds);
  if (sameGrid(first.facts.space.grid, other.facts.space.grid) && secondsApart < 0.001) return;
  throw new BoldhubError(
    'invalid-data',
    `This run has ${describe(other)}, but ${first.run.name} has ${describe(first)}, so they cannot be combined.`,
    {
      file: other.run.bold,
      remedy: 'Leave one out with --bids-filter-file, or leave out --combine-runs.',
    },
  );
}

/** What the group level compares. The runs share their settings; slice timing counts if any had it, and distortion correction if all did. */
function joinedFields(runNames: string[], parts: FinishedRun[]) {
  const fields = parts.map(({ provenance }) => provenance);
  const preprocessing = fields.map((each) => each.Preprocessing).filter(isMapping);
  const isShifted = fields.some(
    ({ PreprocessingResults: results }) => isMapping(results) && results.SliceTimingCorrected,
  );
  const corrections = fields.map(({ PreprocessingResults: results }) =>
    isMapping(results) ? results.DistortionCorrection : undefined,
  );
  const results = {
    ...(isShifted && { SliceTimingCorrected: true }),
    ...(corrections.every(Boolean) && {
      DistortionCorrection: [...new Set(corrections)].join(', '),
    }),
  };
  return {
    Preprocessing:
      preprocessing.length > 0
        ? Object.fromEntries(preprocessing.flatMap(Object.entries))
        : undefined,
    PreprocessingResults: Object.keys(results).length > 0 ? results : undefined,
    Denoising: fields[0].Denoising,
    LongGapFill: fields.map((each) => each.LongGapFill).find(Boolean),
    Meshes: fields[0].Meshes,
    CombinedRuns: runNames,
  };
}

/** Joins the denoised series of a participant's runs, so that the features after it map them as one. */
export const combine: Feature = {
  analyses: ['joined'],

  checkJob({ settings: { combineRuns, measures, atlas, seed } }) {
    if (combineRuns && measures.length === 0 && !atlas && !seed)
      throw new BoldhubError(
        'usage',
        '--combine-runs needs some --measures, an --atlas or a --seed.',
      );
  },

  plan({ parts = [], strategy }) {
    for (const part of parts) checkAlike(parts[0], part);
    const runNames = parts.map(({ run }) => run.name);
    const volumeCount = sum(parts.map(({ facts }) => facts.keptVolumeCount));
    const sidecar = ({ imageFields }: FinishedRun) => ({
      Description: "The mean of the runs' mean images, inside all their brain masks.",
      ...imageFields,
      CombinedRuns: runNames,
    });
    return {
      tasks: [task(JOIN, { runNames, detrend: strategy.detrendForCentrality })],
      products: [{ product: MEAN_IMAGE, sidecar }],
      facts: { volumeCount, keptVolumeCount: volumeCount },
      inputs: parts.map(({ run }) => run.bold),
      provenance: (_run, finished) => joinedFields(runNames, finished),
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
};
