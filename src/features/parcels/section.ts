import { formatThreshold } from '../../methods/centrality/threshold.js';
import { measureRow, methodOf } from '../../methods/measures.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { counted, grouped, listed, significant } from '../../report/wording.js';
import { nodeSentences } from '../centrality/section.js';
import { CENTRALITY } from '../centrality/steps.js';
import { PARCELS } from './steps.js';

export const parcelsSentence = (
  atlas: string,
  parcelCount: number,
  coveredCount: number,
  minCoverage: number,
) =>
  `The denoised series were also averaged within the parcels of the atlas ${atlas}; ${grouped(coveredCount)} of its ${counted(parcelCount, 'parcel')} had the required coverage of ${significant(100 * minCoverage, 6)} % and ${coveredCount === 1 ? 'was' : 'were'} analysed as a network.`;

export const section: SectionWriter = (run) => {
  const { label, names, minCoverage, parcelSummary, settings } = run.of(PARCELS);
  // If there are voxelwise maps, their section has said this already.
  const opening = run.find(CENTRALITY) ? [] : nodeSentences(run.of(PARCELS));
  const own = parcelsSentence(label, names.length, parcelSummary.coveredCount, minCoverage);
  const rule = `The parcels' degree used the threshold ${formatThreshold(settings.degreeThreshold)}.`;
  const hasDegree = settings.measures.some(
    (measure) => methodOf(measure) === 'degree' && !measureRow(measure).isAveraged,
  );
  const averaged = settings.measures.filter((measure) => measureRow(measure).isAveraged);
  const means =
    averaged.length > 0
      ? [
          `The voxels' ${listed(averaged)} ${averaged.length > 1 ? 'were' : 'was'} averaged within each parcel.`,
        ]
      : [];
  return { analysis: [...opening, own, ...(hasDegree ? [rule] : []), ...means].join(' ') };
};
