import { familyOf, measureTitle } from '../../centrality/measures.js';
import { formatThreshold } from '../../centrality/threshold.js';
import type { Censoring } from '../../denoise/strategy.js';
import { describeFlagging } from '../../report/censoring-wording.js';
import { aromaSidecars } from './aroma-sidecars.js';
import { confoundColumns, preprocessingFields } from './preprocessing-fields.js';
import { QC_COLUMNS } from './qc-columns.js';
import { commonWarnings, constantWarning } from './run-summary.js';
import { denoisingFields, imageFields, measureFields, nodeFields } from './sidecar-fields.js';
import type { RunRecord, Sidecar } from './sidecar-fields.js';

const DROPPED: Record<Censoring['method'], string> = {
  Kill: 'Dummy and censored volumes are left out.',
  Zero: 'Dummy volumes are left out, and censored ones are 0.',
  Interpolate: 'Dummy volumes are left out, and censored ones are interpolated.',
  SpikeRegression: 'Dummy volumes are left out, and each censored one had a regressor of its own.',
};

/** For the files that do not depend on the strategy. */
function inputSidecars(record: RunRecord): Record<string, Sidecar> {
  const { description, sources } = record;
  const { raw, fallbacks, warnings } = description.facts;
  const common = {
    Sources: [sources.inputs[0], ...sources.template],
    ...preprocessingFields(description),
    ...(raw && { Fallbacks: fallbacks, Warnings: warnings }),
  };
  const mean = raw
    ? 'The mean of the preprocessed volumes that are in a steady state'
    : "The input's mean over time";
  return {
    mean: { Description: `${mean}, inside the brain mask.`, ...imageFields(record), ...common },
    brain: {
      Description: 'The voxels that were denoised. They are in the field of view in every volume.',
      Type: 'Brain',
      ...imageFields(record),
      ...common,
    },
    confounds: {
      Description:
        'Confounds of the preprocessed run, with a row for each volume after truncation.',
      SamplingFrequency: 'TR',
      ...confoundColumns(description),
      ...common,
    },
    transform: {
      Description:
        "The 4 × 4 matrix that takes a point of the template to the same point of the run's realigned mean, both in RAS millimetres.",
      ...common,
    },
  };
}

function denoisingSidecars(record: RunRecord): Record<string, Sidecar> {
  const { description, sources, outputs, fitted } = record;
  const { censor } = description.denoising;
  const input = description.facts.raw
    ? 'preprocessed run'
    : description.despike
      ? 'despiked input'
      : 'input';
  const common = {
    Sources: [
      ...sources.inputs,
      ...(description.facts.raw ? [outputs.brain, outputs.confounds] : []),
    ],
    ...(Object.keys(sources.byKey).length > 0 && { RegressorFiles: sources.byKey }),
    ...denoisingFields(record),
  };
  const series = {
    ...imageFields(record),
    RepetitionTime: description.facts.repetitionTimeSeconds,
    ...common,
    Regressors: fitted.regressors,
    VoxelwiseRank: fitted.voxelwiseRank && {
      Mean: fitted.voxelwiseRank.mean,
      Most: fitted.voxelwiseRank.most,
    },
    CensoredVolumes: fitted.censoredVolumes,
    NonFiniteVoxels: fitted.nonFiniteCount,
    FlatVoxels: fitted.flatCount,
  };
  return {
    denoised: {
      Description: `Denoised BOLD with zero mean. ${DROPPED[censor?.method ?? 'Kill']}`,
      ...series,
    },
    removed: {
      Description: `What denoising took out: with the denoised image, it sums to the ${input}'s kept volumes.`,
      ...series,
    },
    design: {
      Description:
        'The regressors that all voxels share, as they were fitted, with a row for each volume in the fit.',
      ...common,
    },
    outliers: {
      Description: 'Censoring, with a row for each volume after the dummy ones.',
      framewise_displacement: {
        Description: censor
          ? `Flags each volume ${describeFlagging(censor)}.`
          : 'Censoring was off.',
        Levels: { 0: 'Kept', 1: 'Censored' },
      },
      ...common,
    },
    qc: { Description: "The run's quality measures.", ...QC_COLUMNS, ...common },
  };
}

const graphSidecar = ({ description }: RunRecord, nodes: string) => ({
  Description: `The graph at the degree threshold. "adjacency" is sparse and symmetric, with r on the edges; ${nodes}.`,
  Threshold: formatThreshold(description.centrality.degreeThreshold),
});

function voxelSidecars(record: RunRecord): Record<string, Sidecar> {
  const { description, mapped, constantMeasures = [], sources, outputs } = record;
  if (!mapped) return {};
  const common = {
    ...imageFields(record),
    ...denoisingFields(record),
    ...nodeFields(record),
    Nodes: mapped.nodeCount,
  };
  const Sources = [outputs.denoised, outputs.nodes];
  const sidecars: Record<string, Sidecar> = {
    nodes: {
      Description: 'The nodes: the voxels in the mask that are finite and not flat.',
      Type: sources.nodeMask.length > 0 ? 'ROI' : 'Brain',
      Sources: [outputs.denoised, ...sources.nodeMask],
      ...common,
    },
    graph: {
      ...graphSidecar(record, '"i", "j" and "k" are the voxel indices, from 0'),
      Sources,
      ...common,
    },
  };
  for (const map of mapped.maps) {
    const { measure } = map;
    const title = measureTitle(measure);
    const Warnings = [...commonWarnings(record), ...map.warnings];
    const fields = { ...measureFields(map, description.centrality), ...common, Warnings };
    const scored = {
      Sources: [outputs[measure], outputs.nodes],
      ...fields,
      ...(constantMeasures.includes(measure) && {
        Warnings: [...Warnings, constantWarning(measure)],
      }),
    };
    sidecars[measure] = { Description: `${title}.`, Sources, ...fields };
    sidecars[`${measure}_zstd`] = { Description: `${title}, z-scored over the nodes.`, ...scored };
    sidecars[`${measure}_smZstd`] = {
      Description: `${title}, smoothed within the nodes and then z-scored over them.`,
      SmoothingFwhmMm: description.fwhmMm,
      ...scored,
    };
  }
  return sidecars;
}

function parcelSidecars(record: RunRecord): Record<string, Sidecar> {
  const { description, parcelled, sources, outputs } = record;
  const { atlas, centrality: settings } = description;
  if (!atlas || !parcelled) return {};
  const stem = `atlas-${atlas.label}`;
  const common = {
    Sources: [outputs[`${stem}_timeseries`]],
    MinCoverage: atlas.minCoverage,
    Parcels: parcelled.parcelCount,
    Nodes: parcelled.coveredCount,
    ...denoisingFields(record),
    ...nodeFields(record),
    Warnings: [...commonWarnings(record), ...parcelled.warnings],
  };
  const sidecars: Record<string, Sidecar> = {
    timeseries: {
      Description:
        "The mean denoised series of each parcel's nodes, with a row for each kept volume.",
      SamplingFrequency: 'TR',
      RepetitionTime: description.facts.repetitionTimeSeconds,
      ...common,
      Sources: [outputs.denoised, ...sources.nodeMask, ...sources.atlas],
    },
    correlation: { Description: "Pearson's r between the parcels' series.", ...common },
    thresholded: {
      Description:
        'The same, with 0 on the diagonal and wherever there is no edge at the degree threshold.',
      Threshold: formatThreshold(settings.degreeThreshold),
      ...common,
    },
    graph: {
      ...graphSidecar(record, '"index" has the labels of the parcels that are not n/a'),
      ...common,
    },
  };
  const columns: Sidecar = {};
  for (const measure of settings.measures.filter((each) => familyOf(each) !== 'lfcd')) {
    const fields = measureFields(
      parcelled.maps.find((map) => map.measure === measure) ?? { measure },
      settings,
    );
    const title = `${measureTitle(measure)} of the parcels`;
    for (const [name, text] of [
      [measure, title],
      [`${measure}_zstd`, `${title}, z-scored over them`],
    ]) {
      columns[name] = { Description: `${text}.`, ...fields };
      const Description = `${text}, painted onto them; 0 for those that are n/a.`;
      sidecars[name] = { Description, ...fields, ...imageFields(record), ...common };
    }
  }
  sidecars.centrality = {
    Description: 'A row for each parcel; x, y and z are its centre in mm.',
    coverage: { Description: 'The share of the parcel that is nodes.' },
    ...columns,
    ...common,
  };
  return Object.fromEntries(
    Object.entries(sidecars).map(([name, each]) => [`${stem}_${name}`, each]),
  );
}

/** The sidecar of each work file that a run may have, by the file's stem. */
export function sidecarsOf(record: RunRecord): Record<string, Sidecar> {
  return {
    ...inputSidecars(record),
    ...aromaSidecars(record),
    ...denoisingSidecars(record),
    ...voxelSidecars(record),
    ...parcelSidecars(record),
  };
}
