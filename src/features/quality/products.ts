import { MEASURES, measureTitle } from '../../methods/measures.js';
import type { FinishedRun } from '../../pipeline/feature.js';
import { column, product, type PlannedProduct, type Sidecar } from '../../pipeline/product.js';
import { QUALITY, RIM_MM } from './steps.js';

export const QC_TABLE = product('qc', 'table', 'qc');

/** The columns that every QC table has, as a BIDS sidecar describes them. */
const RUN_COLUMNS = {
  mean_fd: column("Mean framewise displacement (Power's) after the dummy volumes.", 'mm'),
  mean_fd_post_censoring: column('Mean framewise displacement of the kept volumes.', 'mm'),
  max_fd: column('The largest framewise displacement.', 'mm'),
  mean_relative_rms: column("The mean of the confounds table's rmsd over the kept volumes.", 'mm'),
  max_relative_rms: column('The largest rmsd among the kept volumes.', 'mm'),
  mean_dvars_initial: column("Mean DVARS before denoising, in the image's units."),
  mean_dvars_final: column("Mean DVARS after denoising, in the image's units."),
  fd_dvars_correlation_initial: column("Pearson's r of FD and DVARS before denoising."),
  fd_dvars_correlation_final: column("Pearson's r of FD and DVARS after denoising."),
  num_dummy_volumes: column('Volumes dropped from the start.'),
  num_censored_volumes: column('Volumes censored.'),
  num_retained_volumes: column('Volumes kept.'),
  retained_seconds: column('The duration of the kept volumes.', 's'),
  num_regressors: column("The strategy's regressors."),
  dof_lost: column('Degrees of freedom lost to dropped volumes, the fit and the filter.'),
  dof_remaining: column("Degrees of freedom left; the filter's share is an estimate."),
  dof_effective: column('How many independent samples white noise is worth after this denoising.'),
};

/** The scores of a raw run's registrations. Higher is better in each. */
export const REGISTRATION_COLUMNS = {
  template_correlation: column(
    "Pearson's r of the fine detail of the warped T1w image and of the template, in its brain.",
  ),
  least_jacobian: column(
    'The least Jacobian determinant of the warp in the brain; below 0 it has folded.',
  ),
  coreg_similarity: column('The normalised mutual information of the run and the T1w image.'),
  template_similarity: column(
    'The normalised mutual information of the run and the image of --template.',
  ),
  fieldmap_similarity: column(
    "The normalised mutual information of the run and the field map's image.",
  ),
};

const NODE_COLUMNS = {
  median_tsnr: column("The nodes' median temporal SNR before denoising."),
  rim_share: column(`The share of the nodes within about ${RIM_MM} mm of the brain mask's edge.`),
};

/** The columns about each map, by the end of their names. Hubs are the top 5 % of the nodes. */
const MAP_COLUMNS = {
  skew: 'the skewness of the raw map',
  concentration: "the share of the map's sum that the top 5 % of the nodes hold",
  tsnr_ratio: 'the median temporal SNR of the top 5 % of the nodes, over median_tsnr',
  rim_ratio: 'the share of the top 5 % of the nodes that lie in the rim, over rim_share',
  split_half_r: "Pearson's r between the raw maps of the two halves of the series",
};

export type MapColumn = keyof typeof MAP_COLUMNS;

/** Every column that a QC table can have. */
export const QC_COLUMNS: Record<string, Sidecar> = {
  ...RUN_COLUMNS,
  ...NODE_COLUMNS,
  ...REGISTRATION_COLUMNS,
  ...Object.fromEntries(
    MEASURES.flatMap((measure) =>
      Object.entries(MAP_COLUMNS).map(([name, text]) => [
        `${measure}_${name}`,
        column(`${measureTitle(measure)}: ${text}.`),
      ]),
    ),
  ),
};

export const describeQcColumns = (names: string[]) =>
  Object.fromEntries(names.map((name) => [name, QC_COLUMNS[name]]));

export const qcProduct: PlannedProduct<FinishedRun> = {
  product: QC_TABLE,
  sidecar: (run) => ({
    Description: "The run's quality measures.",
    ...describeQcColumns(Object.keys(run.of(QUALITY).qualityRow)),
    Sources: run.sources,
    ...run.provenance,
  }),
};
