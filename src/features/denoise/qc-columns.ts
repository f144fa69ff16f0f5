import { column } from '../../pipeline/product.js';

/** The columns of the QC table, as a BIDS sidecar describes them. */
export const QC_COLUMNS = {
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
};
