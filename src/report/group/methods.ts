import type { Grid } from '../../geometry/grid.js';
import { measureTitle } from '../../methods/measures.js';
import { limitsSentence } from '../raw-limits.js';
import { counted, listed, nounOf, significant } from '../wording.js';
import type { GroupAnalysis, GroupReportData, ModelSettings } from './data.js';
import { modelSentences } from './model-sentences.js';
import { smoothingOf } from './neighbour-wording.js';

const exact = (value: number) => significant(value, 10);

function treatmentOf({ maps, fwhmMm }: ModelSettings, grid: Grid): string {
  const smoothed = fwhmMm > 0 && smoothingOf(grid, `${exact(fwhmMm)} mm FWHM`);
  const steps = {
    z: [smoothed, 'z-scored'],
    rank: ['replaced by the normal scores of their ranks', smoothed],
    raw: [smoothed],
  }[maps].filter((step) => step !== false);
  return steps.length > 0 ? `${listed(steps)} within each run, then ` : '';
}

function sampleSentences(data: GroupReportData, { designs, measures, model, mask }: GroupAnalysis) {
  const { maxMeanFdMm, minRetainedSeconds, minDof } = data.exclusion;
  const limits = [
    maxMeanFdMm !== undefined && `a mean framewise displacement above ${exact(maxMeanFdMm)} mm`,
    !!minRetainedSeconds && `less than ${exact(minRetainedSeconds)} s of data after censoring`,
    !!minDof && `fewer than ${exact(minDof)} degrees of freedom after denoising`,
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
    data.rawRoute && `Raw images were preprocessed by boldhub. ${limitsSentence(data.rawRoute)}`,
    limits.length > 0 && `Runs with ${limits.join(' or ')} were excluded.`,
    `Maps of ${listed(names)} were ${treatmentOf(model, mask.grid)}averaged over each participant’s ` +
      (model.within ? `runs of each ${model.within.name}.` : 'runs and sessions.'),
    `The analysis covered ${counted(designs[0].rows.length, 'participant')} and the ${counted(mask.voxels.length, nounOf(mask.grid))} present in ${share}` +
      (model.smallVolume ? ` and in the mask ${model.smallVolume}.` : '.'),
    `Hubs were summarised as the share of the participants in whom a ${nounOf(mask.grid)} was among the top tenth.`,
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
