import { measureTitle } from '../../methods/measures.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import { NOT_CORRECTED } from '../raw-limits.js';
import { counted, grouped, listed, significant } from '../wording.js';
import type { GroupAnalysis, GroupReportData } from './data.js';
import { CORRECTION_NAMES } from './layers.js';

const exact = (value: number) => significant(value, 10);

function sampleSentences(data: GroupReportData, { design, measures, model, mask }: GroupAnalysis) {
  const { maxMeanFdMm, minRetainedSeconds } = data.exclusion;
  const limits = [
    maxMeanFdMm !== undefined && `a mean framewise displacement above ${exact(maxMeanFdMm)} mm`,
    !!minRetainedSeconds && `less than ${exact(minRetainedSeconds)} s of data after censoring`,
  ].filter(Boolean);
  const names = measures.map(({ measure }) => measureTitle(measure).toLowerCase());
  const share =
    model.minCoverage < 1
      ? `at least ${exact(100 * model.minCoverage)}% of the participants`
      : 'every participant';
  return [
    `Group analysis was done with boldhub ${data.version}` +
      (data.strategy === undefined
        ? '.'
        : `, on runs denoised with the ${data.strategy} strategy.`),
    data.fromRaw && `Raw images were preprocessed by boldhub. ${NOT_CORRECTED}`,
    limits.length > 0 && `Runs with ${limits.join(' or ')} were excluded.`,
    `Maps of ${listed(names)} were ` +
      (model.fwhmMm > 0 ? `smoothed (Gaussian, ${exact(model.fwhmMm)} mm FWHM) and ` : '') +
      'z-scored within each run, then averaged over each participant’s runs and sessions.',
    `The analysis covered ${counted(design.participants.length, 'participant')} and the ${counted(mask.voxels.length, 'voxel')} present in ${share}.`,
  ];
}

function modelSentences({ model, measures }: GroupAnalysis) {
  const contrasts = measures.flatMap((result) => result.contrasts);
  const corrections = new Set(contrasts.flatMap(({ inference }) => inference?.correction ?? []));
  if (model.degreesOfFreedom === undefined || corrections.size === 0) {
    return [
      'There were too few participants for a statistical test, so only the mean is reported.',
    ];
  }
  const { formula, permutations } = model;
  const names = [...new Set(contrasts.map(({ name }) => name))];
  const exhausted = new Set(
    contrasts.flatMap(({ name, inference }) =>
      inference?.exhaustiveCount ? `${grouped(inference.exhaustiveCount)} for ${name}` : [],
    ),
  );
  const scheme = formula ? 'Freedman and Lane, 1983; sign flips for the mean' : 'sign flips';
  const enhancement =
    corrections.has('tfce') &&
    ` and of its threshold-free cluster enhancement (TFCE; Smith and Nichols, 2009; E = 0.5, H = 2, 6-connectivity)`;
  return [
    formula
      ? `At each voxel, a linear model with an intercept and centred covariates (${formula}) was fitted by least squares.`
      : 'At each voxel, the group’s mean was compared with zero.',
    `The ${names.length > 1 ? `contrasts ${listed(names)} were` : `contrast ${names[0]} was`} assessed by two-sided t tests with ${counted(model.degreesOfFreedom, 'degree')} of freedom.`,
    'The false discovery rate was controlled by the method of Benjamini and Hochberg (1995).',
    permutations > 0 &&
      `Family-wise p values came from ${exhausted.size > 0 ? 'up to ' : ''}${grouped(permutations)} permutations (${scheme}; random seed ${model.randomSeed}), by the maximum over voxels of |t|${enhancement || ''}.`,
    exhausted.size > 0 &&
      `Where there were no more than that, all distinct ones were used (${listed([...exhausted])}).`,
    `Maps are shown at corrected p ≤ ${SIGNIFICANCE_LEVEL} (${[...corrections].map((each) => CORRECTION_NAMES[each]).join('; ')}), with no correction across measures or contrasts.`,
    'Clusters are 6-connected sets of surviving voxels of one sign.',
  ];
}

/** A paragraph for a paper, which says only what was done. */
export function groupMethods(data: GroupReportData, analysis: GroupAnalysis): string {
  const { qcFc } = analysis;
  const quality =
    qcFc &&
    `Residual motion was assessed by correlating each edge of ${qcFc.atlas} with mean framewise displacement over participants (QC-FC), and by the rank correlation of QC-FC with the distance between parcels.`;
  const maps =
    analysis.measures.length > 0
      ? [...sampleSentences(data, analysis), ...modelSentences(analysis)]
      : [];
  return [...maps, quality].filter(Boolean).join(' ');
}
