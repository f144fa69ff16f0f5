import { isMapping } from '../../formats/json.js';
import { CENSOR_METHODS, SUMMARIES, type Expansion } from '../../methods/denoise/strategy.js';
import type { ConfigValue } from '../config-value.js';
import type {
  CensorInput,
  RegressorInput,
  SummaryInput,
  TissueInput,
} from '../strategies/input.js';
import { existingFile, isOn } from './translation.js';

export interface SelectorContext {
  /** How far `regressor_masks` erodes the brain mask. */
  brainErosionMm: number | undefined;
  /** Records that a setting is not followed as it is written. */
  fallBack: (setting: ConfigValue, sentence: string) => void;
}

const EXPANSION_KEYS: Record<string, Expansion> = {
  include_delayed: 'delayed',
  include_backdiff: 'backdiff',
  include_squared: 'squared',
  include_delayed_squared: 'delayedSquared',
  include_backdiff_squared: 'backdiffSquared',
};
const SAMPLING_KEYS = ['extraction_resolution', 'erode_mask', 'erode_mask_mm'];

/** Reads a selector's expansions, and refuses any further key that is not among `otherKeys`. */
function expanded(selector: ConfigValue, otherKeys: string[]) {
  selector.only([...otherKeys, ...Object.keys(EXPANSION_KEYS)]);
  const expansions = Object.entries(EXPANSION_KEYS)
    .filter(([key]) => isOn(selector.at(key)))
    .map(([, expansion]) => expansion);
  return { expansions };
}

function summarised(selector: ConfigValue, { fallBack }: SelectorContext): SummaryInput {
  const setting = selector.at('summary');
  const isLong = isMapping(setting.value);
  const summary = (
    isLong ? setting.only(['method', 'components', 'filter']).at('method') : setting
  ).choice(SUMMARIES);
  const filter =
    isLong && setting.at('filter').value !== '' && setting.at('filter').ifSet?.choice(['cosine']);
  if (filter && summary === 'DetrendPC')
    fallBack(setting.at('filter'), 'is left aside with DetrendPC, as in C-PAC');
  const components = (isLong && setting.at('components').ifSet?.count(1)) || 1;
  return {
    summary,
    ...(summary.endsWith('PC') && { components }),
    cosineFilter: Boolean(filter) && summary !== 'DetrendPC',
    source: 'image',
  };
}

function tissue(selector: ConfigValue, context: SelectorContext, otherKeys: string[] = []) {
  const expansions = expanded(selector, ['summary', ...SAMPLING_KEYS, ...otherKeys]);
  const resolution = selector.at('extraction_resolution');
  const options: TissueInput = {
    ...summarised(selector, context),
    erosion: Number(isOn(selector.at('erode_mask'))),
  };
  if (resolution.isSet && resolution.value !== 'Functional')
    options.extractionResolutionMm = resolution.number({ above: 0 });
  if (isOn(selector.at('erode_mask_mm')))
    context.fallBack(selector.at('erode_mask_mm'), 'is left aside; erode_mask is followed');
  return { ...options, ...expansions };
}

function aCompCor(selector: ConfigValue, context: SelectorContext): RegressorInput[] {
  const options = tissue(selector, context, ['tissues']);
  const labels = { WhiteMatter: 'WM', CerebrospinalFluid: 'CSF', GreyMatter: 'GM' } as const;
  const names = selector.at('tissues').checked({ kind: 'names', choices: Object.keys(labels) });
  const tissues = (names as (keyof typeof labels)[]).map((name) => labels[name]);
  return [{ aCompCor: { ...options, tissues } }];
}

function tCompCor(selector: ConfigValue, context: SelectorContext): RegressorInput[] {
  const keys = ['summary', 'threshold', 'by_slice', 'degree', 'erode_mask', 'erode_mask_mm'];
  const expansions = expanded(selector, keys);
  const erodes = isOn(selector.at('erode_mask_mm'));
  if (erodes && context.brainErosionMm === undefined)
    context.fallBack(
      selector.at('erode_mask_mm'),
      'is left aside, since regressor_masks does not erode the brain mask by mm',
    );
  if (isOn(selector.at('erode_mask')))
    context.fallBack(selector.at('erode_mask'), 'is left aside; erode_mask_mm is followed');
  const options = {
    ...summarised(selector, context),
    threshold: selector.at('threshold').cutoff(),
    bySlice: isOn(selector.at('by_slice')),
    degree: selector.at('degree').ifSet?.count(0) ?? 1,
    erosionMm: erodes ? (context.brainErosionMm ?? 0) : 0,
  };
  return [{ tCompCor: { ...options, ...expansions } }];
}

function custom(item: ConfigValue): RegressorInput {
  const expansions = expanded(item, ['file', 'convolve']);
  const file = existingFile(item.at('file'));
  const convolve = isOn(item.at('convolve'));
  if (/\.nii(\.gz)?$/i.test(file)) return { image: { file, convolve, ...expansions } };
  if (convolve) throw item.at('convolve').error('only a 4D image can be convolved, not a table.');
  return { table: { file, ...expansions } };
}

/** What a `Regressors` entry may compute, in the order of C-PAC's columns. */
export const SELECTORS: Record<
  string,
  (selector: ConfigValue, context: SelectorContext) => RegressorInput[]
> = {
  Motion: (selector) => [{ motion: expanded(selector, []) }],
  GlobalSignal: (selector, context) => [
    { globalSignal: { ...expanded(selector, ['summary']), ...summarised(selector, context) } },
  ],
  aCompCor,
  tCompCor,
  CerebrospinalFluid: (selector, context) => [{ csf: tissue(selector, context) }],
  WhiteMatter: (selector, context) => [{ whiteMatter: tissue(selector, context) }],
  GreyMatter: (selector, context) => [{ greyMatter: tissue(selector, context) }],
  Custom: (selector) => selector.items().map(custom),
};

export function polynomials(selector: ConfigValue): RegressorInput[] {
  const degree = selector.only(['degree']).ifSet?.at('degree').count(0);
  return degree ? [{ polynomial: { degree } }] : [];
}

export function band(selector: ConfigValue, { fallBack }: SelectorContext) {
  selector.only(['bottom_frequency', 'top_frequency', 'method']);
  if (selector.at('method').ifSet?.choice(['default', 'AFNI']) === 'AFNI')
    fallBack(selector.at('method'), "is AFNI, but C-PAC's default ideal filter is used");
  const edgeHz = (key: string) => selector.at(key).ifSet?.number({ minimum: 0 }) ?? 0;
  return { highPass: edgeHz('bottom_frequency'), lowPass: edgeHz('top_frequency') };
}

export function censoring(selector: ConfigValue): CensorInput | false {
  if (!selector.isSet) return false;
  const [before, after] = ['previous', 'subsequent'].map(
    (side) => `number_of_${side}_trs_to_censor`,
  );
  selector.only(['method', 'thresholds', before, after]);
  const censor: CensorInput = {
    method: selector.at('method').choice(CENSOR_METHODS),
    volumesBefore: selector.at(before).ifSet?.count(0) ?? 0,
    volumesAfter: selector.at(after).ifSet?.count(0) ?? 0,
  };
  const thresholds = selector.at('thresholds').items();
  if (thresholds.length === 0)
    throw selector.at('thresholds').unexpected('a list of {type, value}');
  const keys = { FD_P: 'fd', FD_J: 'fdJenkinson', DVARS: 'dvars' } as const;
  for (const threshold of thresholds) {
    const type = threshold.only(['type', 'value']).at('type').choice(['FD_P', 'FD_J', 'DVARS']);
    const cutoff = threshold.at('value').cutoff();
    if (cutoff === 0) throw threshold.at('value').unexpected('a cutoff above 0');
    censor[keys[type]] = cutoff;
  }
  return censor;
}
