import { familyOf, isWeighted, type Family } from '../centrality/measures.js';
import { thresholdOf, type CentralitySettings } from '../centrality/settings.js';
import { aromaSentences } from './aroma-methods.js';
import { denoisingSentences } from './denoising-methods.js';
import { counted, grouped, significant } from './numbers.js';
import { preprocessingSentences } from './preprocessing-methods.js';
import { cite } from './references.js';
import type { RunReportData } from './run-data.js';
import { listed } from './wording.js';

type Centrality = NonNullable<RunReportData['centrality']>;
type MapFacts = Omit<Centrality['maps'][number], 'zScores'>;

/** What one step of the analysis did to this run, or false if it did nothing. */
type Step = (data: RunReportData) => string | false;

const were = (count: number) => (count === 1 ? 'was' : 'were');

const opening: Step = ({ plan, version, entities }) =>
  `The run (${counted(plan.volumeCount, 'volume')}, repetition time ${significant(plan.repetitionTimeSeconds, 5)} s${entities.space ? `, in ${entities.space} space` : ''}) was processed with boldhub ${version}.`;

/** Which pairs count for a map, such as `r > 0.25`; undefined if all do. */
export function describeThreshold(map: MapFacts, settings: CentralitySettings): string | undefined {
  const threshold = thresholdOf(map.measure, settings);
  const cutoff = significant(map.cutoffR);
  switch (threshold.kind) {
    case 'none':
      return undefined;
    case 'r':
      return `r > ${threshold.value}`;
    case 'p':
      return `r > ${cutoff} (${settings.pTails === 1 ? 'one' : 'two'}-tailed p < ${threshold.value}, uncorrected)`;
    case 'sparsity': {
      const weakest = map.edgeCount ? ` (r ≥ ${cutoff})` : '';
      return `a positive r among the strongest ${significant(100 * threshold.value, 10)} % of all pairs${weakest}`;
    }
  }
}

function describeFamily(family: Family, maps: MapFacts[], settings: CentralitySettings): string {
  const measures = maps.map((map) => map.measure);
  const either = (binary: string, weighted: string) =>
    listed(measures.map((measure) => (isWeighted(measure) ? weighted : binary)));
  const threshold = describeThreshold(maps[0], settings);
  switch (family) {
    case 'degree':
      return `Degree centrality ${cite('Buckner et al., 2009')} was ${
        threshold
          ? `${either('the number (binary)', 'the summed r (weighted)')} of a voxel’s connections with ${threshold}`
          : 'the sum of a voxel’s correlations with all others'
      }.`;
    case 'eigenvector':
      return `Eigenvector centrality ${cite('Lohmann et al., 2010')} was the leading eigenvector of ${
        threshold
          ? `${either('the binary', 'the r-weighted')} graph of connections with ${threshold}`
          : `the unthresholded matrix (1 + r)/2 ${cite('Wink et al., 2012')}`
      }.`;
    case 'lfcd':
      return `Local functional connectivity density ${cite('Tomasi and Volkow, 2010')} was ${either('the size (binary)', 'the summed r (weighted)')} of the ${settings.lfcdNeighbors}-connected cluster grown from each seed voxel, itself included, through voxels that correlated with it at ${threshold}.`;
  }
}

const nodeSeries: Step = ({ denoising, plan, centrality, parcels }) =>
  (centrality !== undefined || parcels !== undefined) &&
  [
    denoising.censor?.method === 'Zero' &&
      plan.degreesOfFreedom.censored > 0 &&
      'The zeroed volumes stayed in the series that were correlated.',
    denoising.detrendForCentrality &&
      'A linear trend was removed from each denoised series before correlation.',
  ]
    .filter(Boolean)
    .join(' ');

const centrality: Step = ({ centrality }) => {
  if (!centrality?.maps.length) return false;
  const { maps, settings, nodes, fwhmMm } = centrality;
  const families = [...new Set(maps.map((map) => familyOf(map.measure)))];
  const smoothing = `, both as they were and after Gaussian smoothing within those voxels (FWHM ${fwhmMm} mm)`;
  return [
    `Connectivity was Pearson’s correlation, r, between the denoised series of ${counted(nodes.voxels.length, 'voxel')}.`,
    ...families.map((family) => {
      const own = maps.filter((map) => familyOf(map.measure) === family);
      return describeFamily(family, own, settings);
    }),
    `Maps were converted to z-scores across the analysed voxels${fwhmMm > 0 ? smoothing : ''}.`,
  ].join(' ');
};

const parcels: Step = ({ parcels }) =>
  parcels !== undefined &&
  `The denoised series were also averaged within the parcels of the atlas ${parcels.atlas}; ${grouped(parcels.coveredCount)} of its ${counted(parcels.parcelCount, 'parcel')} had the required coverage of ${significant(100 * parcels.minCoverage, 6)} % and ${were(parcels.coveredCount)} analysed as a network.`;

/** The steps of each paragraph, in the order in which they are done. */
const PARAGRAPHS: Step[][] = [
  [opening, preprocessingSentences, aromaSentences, denoisingSentences],
  [nodeSeries, centrality, parcels],
];

/** Paragraphs of plain text for a paper's methods section, from what was done to this run. */
export function methodsParagraphs(data: RunReportData): string[] {
  return PARAGRAPHS.map((steps) => steps.flatMap((step) => step(data) || []).join(' ')).filter(
    (paragraph) => paragraph !== '',
  );
}
