import { familyOf, isWeighted, type Family } from '../centrality/measures.js';
import { thresholdOf, type CentralitySettings } from '../centrality/settings.js';
import { counted, fixed, grouped, significant } from './numbers.js';
import { cite } from './references.js';
import { describeRegressors, listed } from './regressor-wording.js';
import type { RunReportData } from './run-data.js';

type Centrality = NonNullable<RunReportData['centrality']>;
type MapFacts = Omit<Centrality['maps'][number], 'zScores'>;

/** What one step of the analysis did to this run, or false if it did nothing. */
type Step = (data: RunReportData) => string | false;

const were = (count: number) => (count === 1 ? 'was' : 'were');

const opening: Step = ({ plan, version, entities }) =>
  `The run (${counted(plan.volumeCount, 'volume')}, repetition time ${significant(plan.repetitionTimeSeconds, 5)} s${entities.space ? `, in ${entities.space} space` : ''}) was processed with boldhub ${version}.`;

const dummyVolumes: Step = ({ plan: { dummyCount } }) =>
  dummyCount > 0 &&
  `The first ${dummyCount === 1 ? 'volume was' : `${dummyCount} volumes were`} discarded.`;

const censoring: Step = ({ plan, denoising }) => {
  if (denoising.fdThresholdMm === 0) return 'No volumes were censored.';
  const { censored } = plan.degreesOfFreedom;
  const excess = `framewise displacement ${cite('Power et al., 2012')} above ${denoising.fdThresholdMm} mm`;
  if (censored === 0) return `No volume had a ${excess}, the threshold for censoring.`;
  return `Volumes with a ${excess} were censored (${censored} of ${plan.outliers.length}): they were filled by cubic-spline interpolation for the following steps, and left out of any regression and of the result.`;
};

const detrending: Step = ({ plan }) =>
  plan.degreesOfFreedom.detrending > 1
    ? 'The mean and the linear trend were removed.'
    : 'The mean was removed.';

const filtering: Step = ({ denoising: { highPassHz, lowPassHz, filterOrder } }) => {
  if (highPassHz === 0 && lowPassHz === 0) return 'No temporal filter was applied.';
  let band = `band-pass filtered (${highPassHz}–${lowPassHz} Hz)`;
  if (lowPassHz === 0) band = `high-pass filtered (${highPassHz} Hz)`;
  if (highPassHz === 0) band = `low-pass filtered (${lowPassHz} Hz)`;
  return `The series were ${band} with a Butterworth filter of order ${filterOrder}, run forward and backward.`;
};

const regression: Step = ({ plan, denoising }) => {
  const count = plan.regressorNames.length;
  if (count === 0) return 'No nuisance regression was performed.';
  const redundant = count - plan.design.names.length;
  const source = denoising.strategy === '36P' ? ` ${cite('Satterthwaite et al., 2013')}` : '';
  return [
    `The ${denoising.strategy} nuisance model${source} had ${counted(count, 'regressor')}: ${describeRegressors(plan.regressorNames)}.`,
    redundant > 0 && `Of these, ${redundant} ${were(redundant)} flat or redundant and left out.`,
    denoising.highPassHz > 0 || denoising.lowPassHz > 0
      ? `The model was detrended and filtered like the data ${cite('Hallquist et al., 2013')}, and removed in one least-squares fit.`
      : 'The model was detrended like the data, and removed in one least-squares fit.',
  ]
    .filter(Boolean)
    .join(' ');
};

const remainder: Step = ({ plan }) => {
  const kept = plan.keptVolumes.length;
  const { remaining, filter } = plan.degreesOfFreedom;
  const degrees =
    remaining > 0
      ? `${filter > 0 ? 'an estimated ' : ''}${counted(remaining, 'temporal degree')} of freedom`
      : 'by estimate, no temporal degrees of freedom';
  return `This left ${counted(kept, 'volume')} (${fixed((kept * plan.repetitionTimeSeconds) / 60, 1)} min) and${remaining > 0 ? '' : ','} ${degrees}.`;
};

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
  [opening, dummyVolumes, censoring, detrending, filtering, regression, remainder],
  [centrality, parcels],
];

/** Paragraphs of plain text for a paper's methods section, from what was done to this run. */
export function methodsParagraphs(data: RunReportData): string[] {
  return PARAGRAPHS.map((steps) => steps.flatMap((step) => step(data) || []).join(' ')).filter(
    (paragraph) => paragraph !== '',
  );
}
