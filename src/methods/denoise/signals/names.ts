import type { ImageGroup, Summary, Tissue } from '../strategy.js';

/** fMRIPrep's names for the tissues' mean signals. */
export const TISSUE_NAMES: Record<Tissue, string> = {
  WM: 'white_matter',
  CSF: 'csf',
  GM: 'gray_matter',
};
const COMP_COR_NAMES: Partial<Record<string, string>> = {
  csf_wm: 'a_comp_cor',
  wm: 'w_comp_cor',
  csf: 'c_comp_cor',
};
const SUMMARY_NAMES: Record<Summary['summary'], string> = {
  Mean: 'mean',
  NormMean: 'norm_mean',
  DetrendMean: 'detrend_mean',
  DetrendNormMean: 'detrend_norm_mean',
  PC: 'pc',
  DetrendPC: 'detrend_pc',
};

export const hasComponents = ({ summary }: Summary): boolean => summary.endsWith('PC');

function stemOf(group: ImageGroup): string {
  switch (group.kind) {
    case 'globalSignal':
      return 'global_signal';
    case 'tissue':
      return TISSUE_NAMES[group.tissue];
    case 'aCompCor': {
      const tissues = [...new Set(group.tissues)].sort().join('_').toLowerCase();
      return COMP_COR_NAMES[tissues] ?? `a_comp_cor_${tissues}`;
    }
    case 'tCompCor':
      return 't_comp_cor';
  }
}

/** A word for each setting that is not the usual one. */
function qualifiersOf(group: ImageGroup): (string | false)[] {
  const usual = group.kind.endsWith('CompCor') ? 'DetrendPC' : 'Mean';
  const words = [
    group.summary !== usual && SUMMARY_NAMES[group.summary],
    group.cosineFilter && 'cosine',
  ];
  if (group.kind === 'globalSignal') return words;
  if (group.kind === 'tCompCor') {
    const { threshold, bySlice, degree, erosionMm } = group;
    const cut = `${threshold.value}${threshold.unit === 'value' ? 'var' : threshold.unit.toLowerCase()}`;
    return [
      ...words,
      cut !== '2pct' && cut,
      bySlice && 'by_slice',
      degree !== 1 && `degree${degree}`,
      erosionMm > 0 && `erode${erosionMm}mm`,
    ];
  }
  const { erosion, extractionResolutionMm: resolutionMm } = group;
  return [
    ...words,
    erosion > 0 && `erode${erosion}`,
    resolutionMm !== undefined && `${resolutionMm}mm`,
  ];
}

/** The names of a group's columns: fMRIPrep's, with a word for each setting that changes the values. */
export function signalNames(group: ImageGroup): string[] {
  const name = [stemOf(group), ...qualifiersOf(group)]
    .filter(Boolean)
    .join('_')
    .replaceAll('.', 'p');
  if (!hasComponents(group)) return [name];
  return Array.from(
    { length: group.components },
    (_, k) => `${name}_${String(k).padStart(2, '0')}`,
  );
}
