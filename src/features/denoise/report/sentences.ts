import { LONGEST_SPLINE_GAP } from '../../../methods/denoise/strategy.js';
import type { Censoring, Strategy } from '../../../methods/denoise/strategy.js';
import { cite } from '../../../report/references.js';
import { counted, fixed } from '../../../report/wording.js';
import { describeFlagging } from './censoring-wording.js';
import type { DenoisingReportData, Traces } from './data.js';
import { describeRegressors, describeVoxelwise } from './regressor-wording.js';

type Sentence = (data: DenoisingReportData) => string | false;

export const isFilterFitted = ({ filter }: Strategy) => filter === 'regress' || filter === 'cosine';

const hasBand = ({ highPassHz, lowPassHz }: Strategy) => highPassHz > 0 || lowPassHz > 0;
const isFiltered = (model: Strategy) => hasBand(model) && !isFilterFitted(model);

const dummyVolumes: Sentence = ({ plan: { dummyCount } }) =>
  dummyCount > 0 &&
  `The first ${dummyCount === 1 ? 'volume was' : `${dummyCount} volumes were`} discarded.`;

const motionFiltering: Sentence = ({ denoising: { motionFilter: filter } }) =>
  filter !== undefined &&
  `The motion parameters were ${
    filter.kind === 'notch'
      ? `notch filtered (${filter.lowHz}–${filter.highHz} Hz)`
      : `low-pass filtered (${filter.cutoffHz} Hz, order ${filter.order})`
  } before any use.`;

function interpolation(
  { filtering, censorFill }: Strategy,
  { longGapFill }: Traces['plan'],
): string {
  if (filtering !== 'together' || censorFill === 'linear') return 'linear interpolation';
  const long = ` (linear across gaps of more than ${LONGEST_SPLINE_GAP} volumes)`;
  return `cubic-spline interpolation${longGapFill === 'linear' ? long : ''}`;
}

function treatment(method: Censoring['method'], model: Strategy, fill: string): string {
  const isTogether = model.filtering === 'together';
  if (method === 'SpikeRegression')
    return 'each had a regressor of its own, and stayed in the result';
  if (method === 'Interpolate') {
    return isTogether
      ? `they were filled by ${fill}, left out of any regression, and stayed in the result`
      : 'they were replaced by linear interpolation for the regression, and stayed in the result';
  }
  const filled =
    isFiltered(model) && model.filtering !== 'before' && `filled by ${fill} for filtering, and `;
  const end = method === 'Kill' ? 'and of the result' : 'and set to 0 in the result';
  return `they were ${filled || ''}left out of any regression ${end}`;
}

const censoring: Sentence = ({ plan, denoising }) => {
  const { censor } = denoising;
  if (!censor) return 'No volumes were censored.';
  const { censored } = plan.degreesOfFreedom;
  const volumes = `Volumes ${describeFlagging(censor)}`;
  if (censored === 0) return `${volumes} would have been censored, but there were none.`;
  return `${volumes} were censored (${censored} of ${plan.outliers.length}): ${treatment(censor.method, denoising, interpolation(denoising, plan))}.`;
};

const detrending: Sentence = ({ plan }) =>
  plan.degreesOfFreedom.detrending > 1
    ? 'The mean and the linear trend were removed.'
    : 'The mean was removed.';

const filtering: Sentence = ({ denoising }) => {
  const { highPassHz, lowPassHz, filter, filterOrder } = denoising;
  if (!hasBand(denoising)) return 'No temporal filter was applied.';
  let band = `band-pass filtered (${highPassHz}–${lowPassHz} Hz)`;
  if (lowPassHz === 0) band = `high-pass filtered (${highPassHz} Hz)`;
  if (highPassHz === 0) band = `low-pass filtered (${lowPassHz} Hz)`;
  const means = {
    butterworth: `with a Butterworth filter of order ${filterOrder}, run forward and backward`,
    ideal: 'by setting their Fourier coefficients outside the band to 0',
    regress: 'by adding the sines and cosines of the frequencies outside the band to the model',
    cosine: 'by adding the discrete cosines outside the band to the model',
  }[filter];
  return `The series were ${band} ${means}.`;
};

function fitting(model: Strategy): string {
  const fit = 'removed in one least-squares fit';
  if (!isFiltered(model)) return `The model was ${fit}.`;
  if (model.filtering !== 'together')
    return `The model was not filtered, and was ${fit} ${model.filtering === 'after' ? 'before' : 'after'} the series were filtered.`;
  return `The model was ${model.detrend ? 'detrended and ' : ''}filtered like the data ${cite('Hallquist et al., 2013')}, and ${fit}.`;
}

const regression: Sentence = ({ plan, denoising, imageGroups }) => {
  const { regressorNames: names, design, degreesOfFreedom } = plan;
  const { voxelwise } = degreesOfFreedom;
  if (names.length + voxelwise === 0) return 'No nuisance regression was performed.';
  const redundant = names.filter((name) => !design.names.includes(name)).length;
  const source = denoising.name === '36P' ? ` ${cite('Satterthwaite et al., 2013')}` : '';
  const model = `The ${denoising.name} nuisance model${source}`;
  const own = `up to ${counted(voxelwise, 'regressor')} of each voxel’s own: ${describeVoxelwise(denoising.regressors)}.`;
  return [
    names.length > 0 &&
      `${model} had ${counted(names.length, 'regressor')}: ${describeRegressors(names, denoising.regressors, imageGroups)}.`,
    redundant > 0 &&
      `Of these, ${redundant} ${redundant === 1 ? 'was' : 'were'} flat or redundant and left out.`,
    voxelwise > 0 && (names.length > 0 ? `It also had ${own}` : `${model} had ${own}`),
    fitting(denoising),
  ]
    .filter(Boolean)
    .join(' ');
};

const remainder: Sentence = ({ plan, denoising }) => {
  const { remaining, filter, censored, voxelwise } = plan.degreesOfFreedom;
  const kept = plan.outliers.length - censored;
  let qualifier = voxelwise > 0 ? 'at least ' : '';
  if (filter > 0 && !isFilterFitted(denoising)) qualifier = 'an estimated ';
  const degrees =
    remaining > 0
      ? `${qualifier}${counted(remaining, 'temporal degree')} of freedom`
      : 'by estimate, no temporal degrees of freedom';
  const volumes = counted(kept, kept < plan.keptVolumes.length ? 'uncensored volume' : 'volume');
  return `This left ${volumes} (${fixed((kept * plan.repetitionTimeSeconds) / 60, 1)} min) and${remaining > 0 ? '' : ','} ${degrees}.`;
};

/** What denoising did to this run, in the order in which it was done. */
export function denoisingSentences(data: DenoisingReportData): string {
  const filtersLast = data.denoising.filtering === 'after';
  const fit = filtersLast ? [regression, filtering] : [filtering, regression];
  const sentences = [dummyVolumes, motionFiltering, censoring, detrending, ...fit, remainder];
  return sentences.flatMap((sentence) => sentence(data) || []).join(' ');
}
