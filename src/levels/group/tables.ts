import { rowsOf, type Cell } from '../../formats/table-writer.js';
import { measureRow, MEASURES, type Measure } from '../../methods/measures.js';
import type { Cluster } from '../../methods/stats/clusters.js';
import type { Covariate } from '../../methods/stats/coding.js';
import type { Design } from '../../methods/stats/design.js';
import { ICC_FORMS, ICC_TITLES, type IccForm } from '../../methods/stats/icc.js';
import { firstOfEach } from '../../methods/stats/repeated.js';
import type { ContrastResult, Statistic } from '../../methods/stats/result.js';
import type { StrategyRow } from '../../report/group/data.js';
import type { Participant } from './cohorts.js';
import type { Observation } from './observations.js';
import type { GroupPlan } from './plan.js';

type Table = [columns: string[], rows: Cell[][]];
type Columns<Row> = Record<string, [description: string, cell: (row: Row) => Cell | undefined]>;

export const tableOf = <Row>(columns: Columns<Row>, rows: Row[]): Table => [
  Object.keys(columns),
  rows.map((row) => Object.values(columns).map(([, cell]) => cell(row) ?? null)),
];

/** The columns as a BIDS sidecar describes them. */
export const describeColumns = (columns: Columns<never>) =>
  Object.fromEntries(
    Object.entries(columns).map(([name, [text]]) => [name, { Description: text }]),
  );

const SURFACE_CLUSTER_COLUMNS: Columns<Cluster> = {
  voxels: ['The number of vertices or voxels.', (row) => row.voxelCount],
  volume: ['In cubic mm; n/a for vertices.', (row) => row.volumeMm3],
  area_mm2: ['On the midthickness mesh, in square mm; n/a for voxels.', (row) => row.areaMm2],
  structure: ['The structure that it lies in, as CIFTI names it.', (row) => row.structure],
  peak_vertex: ["The peak's vertex in its mesh, from 0; n/a for voxels.", (row) => row.peakVertex],
};

export const clusterColumns = (isF: boolean, isSurface = false): Columns<Cluster> => ({
  sign: ['1 for a positive effect, -1 for a negative one; n/a for an F test.', (row) => row.sign],
  voxels: ['The number of voxels.', (row) => row.voxelCount],
  volume: ['In cubic mm.', (row) => row.volumeMm3],
  ...(isSurface && SURFACE_CLUSTER_COLUMNS),
  x: ['The peak, in mm to the right.', (row) => row.peakMm[0]],
  y: ['The peak, in mm to the front.', (row) => row.peakMm[1]],
  z: ['The peak, in mm upwards.', (row) => row.peakMm[2]],
  ...(isF
    ? { peak_F: ['F at the peak, the voxel where it is largest.', (row) => row.peakStatistic] }
    : {
        peak_effect: ['The effect at the peak, the voxel of largest |t|.', (row) => row.peakEffect],
        peak_t: ['t at the peak.', (row) => row.peakStatistic],
      }),
  peak_z: ['z at the peak.', (row) => row.peakZ],
  peak_p_fdr: ['FDR-adjusted p at the peak.', (row) => row.peakPFdr],
  peak_p_fwe: ['Family-wise p at the peak, from the maximum statistic.', (row) => row.peakPFwe],
  peak_p_tfce: ['Family-wise p at the peak, from TFCE.', (row) => row.peakPTfce],
});

/** `row` is its place in the results, or −1 if too few participants have it. */
interface Parcel {
  index: number;
  name: string;
  row: number;
}
export type ParcelTest = Parcel & { result: ContrastResult };
type ParcelHub = Parcel & { hubShare: Float64Array; icc?: Record<IccForm, Float64Array> };

const PARCEL_COLUMNS: Columns<Parcel> = {
  index: ["The parcel's number in the atlas.", ({ index }) => index],
  name: ["The parcel's name.", ({ name }) => name],
};

const statisticColumn = (
  statistic: Statistic,
  description: string,
): Columns<ParcelTest>[string] => [description, ({ result, row }) => result[statistic]?.[row]];

export const PARCEL_TEST_COLUMNS: Columns<ParcelTest> = {
  contrast: [
    "The contrast, as the design table's sidecar defines it.",
    ({ result }) => result.name,
  ],
  ...PARCEL_COLUMNS,
  effect: statisticColumn('effect', "The contrast's estimate; n/a for an F test."),
  t: statisticColumn('t', 't; n/a for an F test.'),
  F: statisticColumn('F', 'F; n/a for a t test.'),
  z: statisticColumn('z', 'The normal deviate with the same p.'),
  p: statisticColumn('p', 'Uncorrected p: two-sided for t, and the upper tail for F.'),
  p_fdr: statisticColumn('pFdr', "Adjusted by Benjamini and Hochberg's procedure."),
  p_fwe: statisticColumn('pFwe', 'Family-wise p, from the maximum statistic over the parcels.'),
};

export const parcelHubColumns = (hasIcc: boolean): Columns<ParcelHub> => ({
  ...PARCEL_COLUMNS,
  hub_share: [
    'The share of the participants in whom the parcel is among the top tenth.',
    ({ hubShare, row }) => hubShare[row],
  ],
  ...Object.fromEntries(
    (hasIcc ? ICC_FORMS : []).map((form): [string, Columns<ParcelHub>[string]] => [
      form,
      [`${ICC_TITLES[form]}.`, ({ icc, row }) => icc?.[form][row]],
    ]),
  ),
});

export const INCLUSION_COLUMNS: Columns<{ label: string; run?: string; reason?: string }> = {
  participant_id: ['The participant.', ({ label }) => `sub-${label}`],
  run: ["The run's entities; n/a for a participant who has no run.", ({ run }) => run],
  included: ['1 if the run was analysed, else 0.', ({ reason }) => Number(reason === undefined)],
  reason: ['Why it was left out.', ({ reason }) => reason],
};

export const inclusionTable = ({ runs, absent }: GroupPlan) =>
  tableOf(INCLUSION_COLUMNS, [
    ...runs.map((run) => ({ label: run.entities.sub, run: run.name, reason: run.excludedBecause })),
    ...absent.map((label) => ({ label, reason: 'No output of the participant was selected.' })),
  ]);

const motionColumns = (measures: Measure[]): Columns<StrategyRow> =>
  Object.fromEntries(
    measures.map((measure): [string, Columns<StrategyRow>[string]] => [
      `fd_correlation_${measure}`,
      [
        `The median over voxels of |r| between ${measure} and mean FD.`,
        (row) => row.medianFdCorrelation[measure],
      ],
    ]),
  );

const QUALITY_COLUMNS: Columns<StrategyRow> = {
  strategy: ['The denoising strategy.', (row) => row.strategy],
  participants: ['The number included.', (row) => row.participantCount],
  mean_fd: ['The mean over participants, in mm.', (row) => row.meanFdMm],
  dof_lost: ['Degrees of freedom lost, on average.', (row) => row.meanDofLost],
  dof_remaining: ['Degrees of freedom left, on average.', (row) => row.meanDofRemaining],
  ...motionColumns(MEASURES.filter((measure) => !measureRow(measure).isAveraged)),
  qcfc_median: ['The median over edges of |QC-FC|.', (row) => row.qcFc?.medianAbsolute],
  qcfc_significant: ['The share of edges with p < 0.05.', (row) => row.qcFc?.significantShare],
  qcfc_distance: ["Spearman's rho of QC-FC with distance.", (row) => row.qcFc?.distanceDependence],
};

/** Centrality always has its columns. The other measures have theirs at the end, if they were analysed. */
export const qualityColumns = (measures: Measure[]) => ({
  ...QUALITY_COLUMNS,
  ...motionColumns(measures),
});

/** The columns that name a row of a design: the participant, and in a within-participant one the condition. */
function rowNames(observations: Observation[], rowCount: number): Table {
  const isWithin = rowCount === observations.length && observations[0].condition !== undefined;
  const rows = firstOfEach(observations, observations.length / rowCount);
  return isWithin
    ? [
        ['participant_id', 'condition'],
        rows.map(({ label, condition = null }) => [`sub-${label}`, condition]),
      ]
    : [['participant_id'], rows.map(({ label }) => [`sub-${label}`])];
}

export function designTable(observations: Observation[], { names, columns }: Design): Table {
  const [heads, rows] = rowNames(observations, columns[0].length);
  return [[...heads, ...names], rowsOf(columns).map((row, at) => [...rows[at], ...row])];
}

export const covariatesTable = (observations: Observation[], covariates: Covariate[]): Table => [
  ['participant_id', ...covariates.map(({ name }) => name)],
  observations.map(({ label }, row) => [
    `sub-${label}`,
    ...covariates.map(({ values }) => values[row]),
  ]),
];

export function qcTable(participants: Participant[]): Table {
  const names = [...new Set(participants.flatMap(({ quality }) => Object.keys(quality)))];
  return [
    ['participant_id', 'num_runs', ...names],
    participants.map(({ label, runs, quality }) => [
      `sub-${label}`,
      runs.length,
      ...names.map((name) => quality[name] ?? null),
    ]),
  ];
}
