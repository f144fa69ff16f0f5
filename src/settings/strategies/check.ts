import { suggest } from '../../errors/suggestion.js';
import { isMapping } from '../../formats/json.js';
import { STRATEGY_NAMES } from '../../methods/denoise/strategies.js';
import {
  CENSOR_METHODS,
  EXPANSIONS,
  FILTER_ORDERS,
  SUMMARIES,
  TISSUES,
} from '../../methods/denoise/strategy.js';
import { motionMapsProblem } from '../../methods/denoise/voxelwise/dhcp.js';
import { ConfigValue } from '../config-value.js';
import { AROMA_OPTIONS } from '../options/aroma.js';
import { DENOISING_OPTIONS, PRESET_NAMES } from '../options/denoising.js';
import type { RegressorInput, RegressorName, StrategyInput } from './input.js';
import { toGroup } from './regressor-groups.js';
import { STRATEGY_KEYS } from './shared-values.js';

type Fields = Record<string, (setting: ConfigValue) => unknown>;

/** The checked values of the keys that are written. A key that is left blank is refused. */
const read = (setting: ConfigValue, fields: Fields): Record<string, unknown> =>
  Object.fromEntries(
    setting
      .only(Object.keys(fields))
      .keys()
      .map((key) => [key, fields[key](setting.at(key))]),
  );

const count = (minimum: number) => (setting: ConfigValue) => setting.count(minimum);
const choice = (choices: readonly string[]) => (setting: ConfigValue) => setting.choice(choices);
const yesOrNo = (setting: ConfigValue) => setting.switch();
const cutoff = (setting: ConfigValue) => setting.cutoff();
const positive = (setting: ConfigValue) => setting.number({ above: 0 });
const atLeastZero = (setting: ConfigValue) => setting.number({ minimum: 0 });

const FILE: Fields = {
  file: (setting) => setting.absolutePath(),
  template: (setting) => setting.text(),
};
const SUMMARY: Fields = {
  summary: choice(SUMMARIES),
  components: count(1),
  cosineFilter: yesOrNo,
  source: choice(['auto', 'table', 'image']),
};
const TISSUE: Fields = { ...SUMMARY, erosion: count(0), extractionResolutionMm: positive };

const REGRESSORS: Record<RegressorName, Fields> = {
  motion: {},
  globalSignal: SUMMARY,
  whiteMatter: TISSUE,
  csf: TISSUE,
  greyMatter: TISSUE,
  aCompCor: {
    ...TISSUE,
    tissues: (setting) => setting.checked({ kind: 'names', choices: TISSUES }),
  },
  tCompCor: {
    ...SUMMARY,
    threshold: cutoff,
    bySlice: yesOrNo,
    degree: count(0),
    erosionMm: atLeastZero,
  },
  columns: { names: (setting) => setting.items().map(columnName) },
  table: { ...FILE, count: count(1) },
  image: { ...FILE, convolve: yesOrNo },
  motionMaps: {
    motionCount: count(0),
    sliceMotionCount: count(0),
    percent: positive,
    count: count(1),
  },
  polynomial: { degree: count(1) },
  cosines: {},
  aroma: {},
};

function columnName(setting: ConfigValue): string {
  const name = setting.text();
  try {
    if (name.startsWith('^')) new RegExp(name);
  } catch {
    throw setting.unexpected('a valid regular expression, since it starts with ^');
  }
  return name;
}

function exclusive(setting: ConfigValue, keys: string[], required: boolean): void {
  const { length } = keys.filter((key) => setting.at(key).isSet);
  if (length > 1) throw setting.error(`give ${keys.join(' or ')}, not both.`);
  if (required && length === 0) throw setting.error(`give ${keys.join(' or ')}.`);
}

function checkRegressor(item: ConfigValue) {
  const names = Object.keys(REGRESSORS);
  const written = isMapping(item.value) ? item.keys() : [item.value];
  const [name] = written;
  if (written.length !== 1 || typeof name !== 'string') {
    const remedy = 'Start each regressor with "- ", and indent its options further than its name.';
    throw item.unexpected('one regressor', remedy);
  }
  if (!names.includes(name))
    throw item.error(`there is no regressor "${name}".`, suggest(name, names));

  const setting = isMapping(item.value)
    ? item.at(name)
    : new ConfigValue([{ value: {}, file: item.file }], `${item.path}.${name}`);
  const options = read(setting, {
    ...REGRESSORS[name as RegressorName],
    expansions: (list) => list.items().map(choice(EXPANSIONS)),
  });
  if (name === 'table' || name === 'image') exclusive(setting, ['file', 'template'], true);
  if (name === 'polynomial') exclusive(setting, ['degree'], true);
  if (name === 'motionMaps') exclusive(setting, ['percent', 'count'], false);
  if (name === 'columns' && setting.at('names').items().length === 0)
    throw setting.error('give names.');
  const regressor = { [name]: options } as RegressorInput;
  const group = toGroup(regressor);
  const problem = group.kind === 'motionMaps' && motionMapsProblem(group);
  if (problem) throw setting.error(problem);
  if ('components' in options && 'summary' in group && !group.summary.endsWith('PC')) {
    throw setting
      .at('components')
      .error('a mean has no components.', 'Set summary to PC or DetrendPC.');
  }
  return regressor;
}

function checkCensor(setting: ConfigValue) {
  if (!isMapping(setting.value)) {
    if (/^(false|off|no)$/i.test(String(setting.value))) return false;
    throw setting.unexpected('false, or settings such as {fd: 0.5}');
  }
  exclusive(setting, ['file', 'template'], false);
  return read(setting, {
    ...{ fd: cutoff, fdJenkinson: cutoff, dvars: cutoff, stdDvars: cutoff },
    ...FILE,
    method: choice(CENSOR_METHODS),
    volumesBefore: count(0),
    volumesAfter: count(0),
    shortestStretch: count(0),
    leastSeconds: atLeastZero,
  });
}

function checkMotionFilter(setting: ConfigValue) {
  const type = choice(['notch', 'lowpass']);
  const isNotch = type(setting.at('type')) === 'notch';
  const edges = (list: ConfigValue) => {
    const values = list.items().map(positive);
    if (isNotch ? values.length === 2 && values[0] < values[1] : values.length === 1) return values;
    throw list.unexpected(isNotch ? 'two edges, the lower first' : 'one edge');
  };
  const filter = read(setting, { type, perMinute: edges, hz: edges, order: count(1) });
  exclusive(setting, ['perMinute', 'hz'], true);
  if (isNotch && 'order' in filter) throw setting.at('order').error('a notch has no order.');
  return filter;
}

const sharedFields = [...DENOISING_OPTIONS, ...AROMA_OPTIONS]
  .filter(({ key }) => STRATEGY_KEYS.some((shared) => shared === key))
  .map(({ key, type }) => [key, (setting: ConfigValue) => setting.checked(type)] as const);

const STRATEGY: Fields = {
  extends: choice(STRATEGY_NAMES),
  regressors: (setting) => setting.items().map(checkRegressor),
  censor: checkCensor,
  motionFilter: checkMotionFilter,
  ...Object.fromEntries(sharedFields),
  filtering: choice(FILTER_ORDERS),
  detrend: yesOrNo,
  detrendForCentrality: yesOrNo,
};

/** Why a strategy of the user's, and so its folder, cannot have this name. */
export function nameFault(name: string): string | undefined {
  if (!/^[A-Za-z\d][\w-]{0,99}$/.test(name))
    return 'a name has up to 100 letters, digits, _ and -, and starts with a letter or a digit';
  if (PRESET_NAMES.some((preset) => preset === name)) return 'a preset has this name';
  if (/^(logs|group|sub-.*)$/i.test(name)) return 'the outputs have a folder of this name';
  return undefined;
}

/** Checks the user's strategies and fills in no default, so the result can be written to a config again. */
export function checkStrategies(value: unknown, file?: string): Record<string, StrategyInput> {
  const strategies = new ConfigValue([{ value, file }], 'strategies');
  return Object.fromEntries(
    strategies.keys().map((name) => {
      const setting = strategies.at(name);
      const fault = nameFault(name);
      if (fault) throw setting.error(`${fault}.`, 'Choose another.');
      if (!setting.isSet) throw setting.unexpected('settings such as "extends: 24P"');
      if (setting.at('fdThreshold').isSet)
        throw setting.at('fdThreshold').error('in a strategy, this is censor: {fd: …}.');
      return [name, read(setting, STRATEGY)];
    }),
  );
}
