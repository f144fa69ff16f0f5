import { aromaSection } from '../../src/features/aroma/section.js';
import { mapsSection, nodeSentences } from '../../src/features/centrality/section.js';
import { denoisingSection } from '../../src/features/denoise/report/section.js';
import { parcelsSentence } from '../../src/features/parcels/section.js';
import { preprocessingSection } from '../../src/features/preprocess/section.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { qualityRow } from '../../src/methods/denoise/quality.js';
import { presetStrategy } from '../../src/methods/denoise/strategies.js';
import { methodsParagraphs, renderRunSection } from '../../src/report/run-section.js';

const noise = (n) => (Math.sin(n * 12.9898) * 43758.5453) % 1;
const series = (seriesCount, volumeCount, valueOf) => ({
  seriesCount,
  volumeCount,
  values: Float32Array.from({ length: seriesCount * volumeCount }, (_, at) =>
    valueOf(Math.floor(at / volumeCount), at % volumeCount),
  ),
});

/** 40 volumes of 2 s: 2 dummy ones, and volumes 10, 11 and 30 censored. Volume 20 has a spike. */
export function exampleRun({
  regressorNames = ['global_signal', 'csf'],
  denoising = {},
  model = {},
} = {}) {
  const grid = {
    shape: [6, 10, 10],
    affine: [
      [-25, 0, 0, 62.5],
      [0, 25, 0, -112.5],
      [0, 0, 25, -112.5],
    ],
  };
  const brain = maskWhere(grid, (voxel) => voxel >= 120 && voxel < 480);
  const outliers = new Uint8Array(38).map((_, time) => +[10, 11, 30].includes(time + 2));
  const keptVolumes = Int32Array.from(outliers.keys(), (time) => time + 2).filter(
    (volume) => !outliers[volume - 2],
  );
  const regressors = regressorNames.length;
  const detrending = regressors > 0 ? 2 : 1;
  const plan = {
    warnings: [],
    fallbacks: [],
    volumeCount: 40,
    repetitionTimeSeconds: 2,
    dummyCount: 2,
    framewiseDisplacementMm: Float64Array.from(outliers, (censored) => (censored ? 0.8 : 0.1)),
    outliers,
    keptVolumes,
    fittedVolumes: keptVolumes,
    regressorNames,
    design: {
      names: regressorNames,
      columns: regressorNames.map((_, n) => Float64Array.from(keptVolumes, (t) => noise(t + n))),
    },
    degreesOfFreedom: {
      ...{ volumes: 40, dummy: 2, censored: 3, regressors, regressorRank: regressors },
      ...{ voxelwise: 0, detrending, filter: 20, remaining: 15 - regressors - detrending },
    },
  };
  const dvars = {
    dvarsBefore: new Float64Array(38).map((_, time) => time && 10 + noise(time)),
    dvarsAfter: new Float64Array(35).map((_, time) => time && 4 + noise(time)),
  };
  const valueOf = (row, volume) => (volume === 20 ? 50 : noise(40 * row + volume));
  const zScores = new Float64Array(600).map((_, voxel) => 3 * noise(voxel));
  return {
    name: 'sub-01_task-rest',
    entities: { sub: '01', task: 'rest' },
    version: '1.2.3',
    warnings: [],
    fallbacks: [],
    quality: qualityRow(plan, dvars),
    denoising: {
      ...presetStrategy('27P', {
        ...{ highPassHz: 0.01, lowPassHz: 0.08, filter: 'butterworth', filterOrder: 3 },
        ...{ fdThresholdMm: 0.5, headRadiusMm: 50, dummyScans: 2, ...denoising },
      }),
      ...model,
    },
    imageGroups: [],
    plan,
    ...dvars,
    sampleBefore: series(20, 40, valueOf),
    sampleAfter: series(20, 35, (row, at) => valueOf(row, keptVolumes[at])),
    brain,
    meanImage: new Float64Array(600).map((_, voxel) => 1000 + 100 * noise(voxel)),
    centrality: {
      settings: {
        measures: ['dcw', 'ecw', 'lfcdb'],
        degreeThreshold: { kind: 'sparsity', value: 0.007 },
        eigenvectorThreshold: { kind: 'none' },
        lfcdThreshold: { kind: 'p', value: 0.001 },
        pTails: 2,
        lfcdNeighbors: 18,
      },
      fwhmMm: 6,
      nodes: brain,
      maps: [
        { measure: 'dcw', cutoffR: 0.4321, edgeCount: 452, warnings: [], zScores },
        { measure: 'ecw', warnings: [], zScores },
        { measure: 'lfcdb', cutoffR: 0.5322, warnings: [], zScores },
      ],
    },
  };
}

/** The run's heading and its features' sections, as the report step would gather them. */
function partsOf(run) {
  const { plan, brain, meanImage, centrality, parcels } = run;
  const sections = [
    run.preprocessing && preprocessingSection(run.preprocessing, brain),
    run.aroma && aromaSection(run.aroma, run),
    denoisingSection(run),
    centrality &&
      mapsSection(
        { ...centrality, nodeCount: centrality.nodes.voxels.length, brain, meanImage },
        nodeSentences({
          detrend: run.denoising.detrendForCentrality,
          zeroedCount:
            run.denoising.censor?.method === 'Zero' ? plan.degreesOfFreedom.censored : undefined,
        }),
      ),
    parcels && {
      analysis: parcelsSentence(
        parcels.atlas,
        parcels.parcelCount,
        parcels.coveredCount,
        parcels.minCoverage,
      ),
    },
  ];
  const { volumeCount, repetitionTimeSeconds } = plan;
  return [
    { ...run, space: run.entities.space, volumeCount, repetitionTimeSeconds },
    sections.filter(Boolean),
  ];
}

export const markupOf = (run) => renderRunSection(...partsOf(run));
export const paragraphsOf = (run) => methodsParagraphs(...partsOf(run));
