// The values of C-PAC 1.8.7's two base pipelines, in the sections that are read here.

const measure = (weights: string[], option: string, threshold: number) => ({
  weight_options: weights,
  correlation_threshold_option: `${option} threshold`,
  correlation_threshold: threshold,
});

const BLANK = {
  functional_preproc: {
    run: false,
    truncation: { start_tr: 0 },
    scaling: { run: false, scaling_factor: 10 },
    despiking: { run: [false], space: 'native' },
    slice_timing_correction: { run: [false] },
    motion_estimates_and_correction: {
      run: false,
      motion_correction: {
        'AFNI-3dvolreg': { functional_volreg_twopass: true },
        motion_correction_reference: ['mean'],
        motion_correction_reference_volume: 0,
      },
    },
    distortion_correction: { run: [false] },
    func_masking: { run: false, using: ['AFNI'] },
    generate_func_mean: { run: false },
    normalize_func: { run: false },
  },
  nuisance_corrections: {
    '1-ICA-AROMA': { run: [false], denoising_type: 'nonaggr' },
    '2-nuisance_regression': {
      run: [false],
      create_regressors: true,
      ingress_regressors: {
        run: false,
        Regressors: { Name: 'default', Columns: ['global_signal'] },
      },
      lateral_ventricles_mask:
        '$FSLDIR/data/atlases/HarvardOxford/HarvardOxford-lateral-ventricles-thr25-2mm.nii.gz',
      bandpass_filtering_order: 'After',
    },
  },
  network_centrality: {
    run: false,
    template_specification_file: '/cpac_templates/Mask_ABIDE_85Percent_GM.nii.gz',
    degree_centrality: measure([], 'Sparsity', 0.001),
    eigenvector_centrality: measure([], 'Sparsity', 0.001),
    local_functional_connectivity_density: measure([], 'Correlation', 0.6),
  },
  amplitude_low_frequency_fluctuation: {
    run: false,
    highpass_cutoff: [0.01],
    lowpass_cutoff: [0.1],
  },
  regional_homogeneity: { run: false, cluster_size: 27 },
  post_processing: {
    spatial_smoothing: { run: false, output: ['smoothed'], smoothing_method: ['FSL'], fwhm: [4] },
  },
};

const WITHOUT_GLOBAL_SIGNAL = {
  Motion: { include_delayed: true, include_squared: true, include_delayed_squared: true },
  aCompCor: {
    summary: { method: 'DetrendPC', components: 5 },
    tissues: ['WhiteMatter', 'CerebrospinalFluid'],
    extraction_resolution: 2,
  },
  CerebrospinalFluid: { summary: 'Mean', extraction_resolution: 2, erode_mask: true },
  PolyOrt: { degree: 2 },
  Bandpass: { bottom_frequency: 0.01, top_frequency: 0.1 },
};

const DEFAULT = {
  functional_preproc: {
    run: true,
    slice_timing_correction: { run: [true] },
    motion_estimates_and_correction: { run: true, motion_correction: { using: ['3dvolreg'] } },
    distortion_correction: { run: [true] },
    func_masking: { run: true },
    generate_func_mean: { run: true },
    normalize_func: { run: true },
  },
  nuisance_corrections: {
    '2-nuisance_regression': {
      run: [true],
      Regressors: [
        { Name: 'default', ...WITHOUT_GLOBAL_SIGNAL, GlobalSignal: { summary: 'Mean' } },
        { Name: 'defaultNoGSR', ...WITHOUT_GLOBAL_SIGNAL },
      ],
      regressor_masks: { erode_anatomical_brain_mask: { brain_mask_erosion_mm: 30 } },
    },
  },
  network_centrality: {
    run: true,
    degree_centrality: { weight_options: ['Binarized', 'Weighted'] },
    eigenvector_centrality: { weight_options: ['Weighted'] },
    local_functional_connectivity_density: { weight_options: ['Binarized', 'Weighted'] },
  },
  amplitude_low_frequency_fluctuation: { run: true },
  regional_homogeneity: { run: true },
  post_processing: { spatial_smoothing: { run: true } },
};

/** Each base pipeline as a list of layers, in which a later one beats an earlier one. */
export const PRECONFIGS = { blank: [BLANK], default: [BLANK, DEFAULT] };
