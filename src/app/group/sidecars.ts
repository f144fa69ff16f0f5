import { bidsUri } from '../../bids/dataset-path.js';
import { measureTitle } from '../../centrality/measures.js';
import { SIGNIFICANCE_LEVEL } from '../../stats/result.js';
import type { Settings } from '../config/settings.js';
import { QC_COLUMNS } from '../outputs/qc-columns.js';
import type { Sidecar } from '../outputs/sidecar-fields.js';
import { includedRuns } from './cohorts.js';
import { STATISTICS, type Statistic } from './naming.js';
import type { MapPlan } from './plan.js';
import type { GroupResult } from './result.js';
import { CLUSTER_COLUMNS, describeColumns, INCLUSION_COLUMNS, QUALITY_COLUMNS } from './tables.js';

const MEANINGS: Record<Statistic, string> = {
  effect: "the contrast's estimate, in z-scores",
  t: "Student's t",
  z: 'the normal deviate with the p and the sign of t',
  p: 'two-sided p, uncorrected',
  pFdr: "two-sided p, adjusted by Benjamini and Hochberg's procedure",
  pFwe: 'family-wise p, from the maximum of |t| over permutations',
  pTfce: 'family-wise p, from the maximum of |TFCE| over permutations',
};

function sourcesOf(result: GroupResult, workName: string): string[] {
  return includedRuns(result).flatMap(({ files: { [workName]: file } }) =>
    file ? bidsUri(file, result.destination.datasetDir) : [],
  );
}

function mapSidecars(result: GroupResult, maps: MapPlan, settings: Settings) {
  const { design, formula } = maps;
  const table = result.participantsUrl ? [result.participantsUrl] : [];
  const model = {
    Model: formula ? `mean + ${formula}` : 'mean',
    DegreesOfFreedom: design.degreesOfFreedom,
  };
  const weightsOf = (weights: number[]) =>
    Object.fromEntries(design.names.map((column, at) => [column, weights[at]]));
  const nodes = sourcesOf(result, 'nodes.nii.gz');
  const sidecars: Record<string, Sidecar> = {
    design: {
      Description: 'The design as it was fitted: all columns but the mean are centred.',
      Sources: [...table, ...sourcesOf(result, 'qc.tsv')],
      ...model,
      Contrasts: Object.fromEntries(design.contrasts.map((c) => [c.name, weightsOf(c.weights)])),
    },
    mask: {
      Description: 'The voxels that at least this share of the participants cover.',
      Type: 'Brain',
      GroupMaskCoverage: settings.groupMaskCoverage,
      Sources: nodes,
    },
    coverage: { Description: 'The share of the participants who cover a voxel.', Sources: nodes },
    mean: { Description: 'The mean image.', Sources: sourcesOf(result, 'mean.nii.gz') },
  };
  maps.measures.forEach(({ measure, workName, settings: mapSettings }, index) => {
    const title = measureTitle(measure);
    const inputs = sourcesOf(result, workName);
    sidecars[`${measure}_fdCorrelation`] = {
      Description: `${title}: Pearson's r with mean FD over participants; NaN where it is undefined.`,
      ...mapSettings,
      Sources: inputs,
    };
    for (const { name, weights } of design.contrasts) {
      const test = result.summaries[index].tests.find((each) => each.name === name);
      const common = { ...mapSettings, ...model, Contrast: weightsOf(weights) };
      const permuted = test?.permutationCount
        ? {
            Permutations: test.permutationCount,
            Exhaustive: test.exhaustive,
            RandomSeed: settings.randomSeed,
          }
        : {};
      const Sources = [...inputs, ...table];
      for (const statistic of STATISTICS) {
        sidecars[`${measure}_${name}_${statistic}`] = {
          Description: `${title}, contrast ${name}: ${MEANINGS[statistic]}.`,
          ...common,
          ...((statistic === 'pFwe' || statistic === 'pTfce') && permuted),
          Sources,
        };
      }
      sidecars[`${measure}_${name}_clusters`] = {
        Description: `${title}, contrast ${name}: voxels of one sign, joined by faces, that survive the correction.`,
        ...describeColumns(CLUSTER_COLUMNS),
        Correction: test?.correction,
        Alpha: SIGNIFICANCE_LEVEL,
        ...common,
        ...permuted,
        Sources,
      };
    }
  });
  return sidecars;
}

/** The sidecar of each work file that an analysis may have, by the file's stem. */
export function sidecarsOf(result: GroupResult, settings: Settings): Record<string, Sidecar> {
  const { maps, atlas } = result;
  const Sources = sourcesOf(result, 'qc.tsv');
  const own: Record<string, Sidecar> = {
    participants: {
      Description: 'Who was included, who was not, and why.',
      ...describeColumns(INCLUSION_COLUMNS),
      Sources,
    },
    qc: { Description: "Means over each participant's included runs.", ...QC_COLUMNS, Sources },
    quality: {
      Description: 'Denoising quality over the group, for each strategy that was analysed.',
      ...describeColumns(QUALITY_COLUMNS),
      Sources,
    },
    ...(atlas && {
      [`atlas-${atlas.label}_qcfc`]: {
        Description:
          "For each pair of parcels, Pearson's r over participants of its r with mean FD.",
        Sources: sourcesOf(result, `atlas-${atlas.label}_correlation.tsv`),
      },
    }),
    ...(maps && mapSidecars(result, maps, settings)),
  };
  const shared = {
    Participants: result.participants.length,
    Exclusion: { MaxMeanFdMm: settings.maxMeanFd ?? null, MinTimeSeconds: settings.minTime },
    Preprocessing: result.preprocessing,
    Denoising: result.denoising,
    Fallbacks: result.fallbacks,
    Warnings: result.warnings,
  };
  return Object.fromEntries(
    Object.entries(own).map(([stem, { Sources, ...sidecar }]) => [
      stem,
      { ...sidecar, ...shared, Sources },
    ]),
  );
}
