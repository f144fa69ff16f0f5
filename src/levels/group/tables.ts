import { rowsOf, type Cell } from '../../formats/table-writer.js';
import { MEASURES } from '../../methods/measures.js';
import type { Cluster } from '../../methods/stats/clusters.js';
import type { Design } from '../../methods/stats/design.js';
import type { StrategyRow } from '../../report/group/data.js';
import type { Participant } from './cohorts.js';
import type { GroupPlan } from './plan.js';

type Table = [columns: string[], rows: Cell[][]];
type Columns<Row> = Record<string, [description: string, cell: (row: Row) => Cell | undefined]>;

const tableOf = <Row>(columns: Columns<Row>, rows: Row[]): Table => [
  Object.keys(columns),
  rows.map((row) => Object.values(columns).map(([, cell]) => cell(row) ?? null)),
];

/** The columns as a BIDS sidecar describes them. */
export const describeColumns = (columns: Columns<never>) =>
  Object.fromEntries(
    Object.entries(columns).map(([name, [text]]) => [name, { Description: text }]),
  );

export const CLUSTER_COLUMNS: Columns<Cluster> = {
  sign: ['1 for a positive effect, -1 for a negative one.', (row) => row.sign],
  voxels: ['The number of voxels.', (row) => row.voxelCount],
  volume: ['In cubic mm.', (row) => row.volumeMm3],
  x: ['The peak, in mm to the right.', (row) => row.peakMm[0]],
  y: ['The peak, in mm to the front.', (row) => row.peakMm[1]],
  z: ['The peak, in mm upwards.', (row) => row.peakMm[2]],
  peak_effect: ['The effect at the peak, the voxel of largest |t|.', (row) => row.peakEffect],
  peak_t: ['t at the peak.', (row) => row.peakT],
  peak_z: ['z at the peak.', (row) => row.peakZ],
  peak_p_fdr: ['FDR-adjusted p at the peak.', (row) => row.peakPFdr],
  peak_p_fwe: ['Family-wise p at the peak, from the maximum of |t|.', (row) => row.peakPFwe],
  peak_p_tfce: ['Family-wise p at the peak, from TFCE.', (row) => row.peakPTfce],
};

export const clusterTable = (clusters: Cluster[]) => tableOf(CLUSTER_COLUMNS, clusters);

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

export const QUALITY_COLUMNS: Columns<StrategyRow> = {
  strategy: ['The denoising strategy.', (row) => row.strategy],
  participants: ['The number included.', (row) => row.participantCount],
  mean_fd: ['The mean over participants, in mm.', (row) => row.meanFdMm],
  dof_lost: ['Degrees of freedom lost, on average.', (row) => row.meanDofLost],
  dof_remaining: ['Degrees of freedom left, on average.', (row) => row.meanDofRemaining],
  ...Object.fromEntries(
    MEASURES.map((measure): [string, Columns<StrategyRow>[string]] => [
      `fd_correlation_${measure}`,
      [
        `The median over voxels of |r| between ${measure} and mean FD.`,
        (row) => row.medianFdCorrelation[measure],
      ],
    ]),
  ),
  qcfc_median: ['The median over edges of |QC-FC|.', (row) => row.qcFc?.medianAbsolute],
  qcfc_significant: ['The share of edges with p < 0.05.', (row) => row.qcFc?.significantShare],
  qcfc_distance: ["Spearman's rho of QC-FC with distance.", (row) => row.qcFc?.distanceDependence],
};

export const qualityTable = (rows: StrategyRow[]) => tableOf(QUALITY_COLUMNS, rows);

export const designTable = (participants: Participant[], design: Design): Table => [
  ['participant_id', ...design.names],
  rowsOf(design.columns).map((row, index) => [`sub-${participants[index].label}`, ...row]),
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
