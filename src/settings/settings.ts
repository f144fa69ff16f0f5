import { extname } from 'node:path';
import type { InputKind } from '../bids/dataset-path.js';
import { readJson } from '../formats/json.js';
import type { Threshold } from '../methods/centrality/threshold.js';
import type { Strategy } from '../methods/denoise/strategy.js';
import type { Measure } from '../methods/measures.js';
import type { PreprocessingSettings } from '../methods/preprocess/settings.js';
import { checkPreprocessing, refuseRawOptions } from './check-preprocessing.js';
import { checkValue, type Origin } from './check-value.js';
import { checkSettings } from './check.js';
import { finalMeasures } from './measures.js';
import type { OptionDeclaration } from './options/declaration.js';
import { OPTIONS } from './options/index.js';
import { outputSpaceOf } from './output-space.js';
import { checkDhcpOptions, checkNames, resolveModels } from './strategies/resolve.js';
import { overridden, sharedValues, type SharedValues } from './strategies/shared-values.js';
import { checkAromaOptions } from './strategies/with-aroma.js';
import type { DeclaredSettings, SettingsInput } from './types.js';

export { eigenvectorRule } from './measures.js';

/** The default for raw input without anatomy, which has no tissue maps. */
const RAW_STRATEGY = '24P_tcompcor';

/** The voxels' default would leave a few hundred parcels almost without edges. */
const PARCEL_THRESHOLD: Threshold = { kind: 'sparsity', value: 0.1 };

/** Checked settings with defaults filled in. Paths are absolute; no labels means all. */
export type Settings = Omit<DeclaredSettings, 'measures' | 'preprocessing' | 'parcelThreshold'> & {
  parcelThreshold: Threshold;
  measures: Measure[];
  preprocessing: PreprocessingSettings;
  /** The resolved form of each strategy that `strategy` names. */
  models: Record<string, Strategy>;
  /** Messages to print once in a job. */
  notices: string[];
};

async function readConfig(file: string): Promise<unknown> {
  if (extname(file).toLowerCase() === '.json') return readJson(file);
  const { readYaml } = await import('../formats/yaml.js');
  const textKeys = OPTIONS.filter(({ type }) => type.kind !== 'number' && type.kind !== 'switch');
  return readYaml(file, { textKeys: textKeys.map(({ key }) => key) });
}

function defaultOf(option: OptionDeclaration): unknown {
  // These are in their resolved form already, and a schema takes time to build.
  const isPlain = ['number', 'switch', 'choice'].includes(option.type.kind);
  return isPlain || option.default === undefined
    ? option.default
    : checkValue(option, option.default, {});
}

function withDefaults(values: Map<string, unknown>): DeclaredSettings {
  const settings: Record<string, unknown> = {};
  for (const option of OPTIONS) {
    const value = values.get(option.key) ?? defaultOf(option);
    const [name, inner] = option.key.split('.');
    settings[name] = inner ? { ...(settings[name] as object), [inner]: value } : value;
  }
  return settings as DeclaredSettings;
}

async function pipelineValues(chosen: ReadonlyMap<string, unknown>, isRaw: boolean) {
  const file = chosen.get('pipelineFile') as string | undefined;
  if (file === undefined) return undefined;
  const { translatePipeline } = await import('./cpac/pipeline.js');
  return translatePipeline(file, chosen, isRaw);
}

export interface Resolution {
  settings: Settings;
  /** The keys that the caller, the config file or the pipeline file set. */
  givenKeys: ReadonlySet<string>;
  /** False for the default measures and for `all`. The group level then takes those that the runs have. */
  namesMeasures: boolean;
  /** The values from flags or the library's caller that beat a strategy's own. */
  overrides: SharedValues;
  /** Gives the settings for raw or for preprocessed input, once it is known which the dataset holds. */
  forInput(kind: InputKind): Promise<Resolution>;
}

type Values = ReadonlyMap<string, unknown>;

/** Fills in the defaults and the pipeline file's values, resolves the strategies, and checks the whole. */
async function merge(given: Values, fromFile: Values, isRaw: boolean) {
  const file = given.get('config') as string | undefined;
  const chosen = new Map([...fromFile, ...given]);
  const pipeline = await pipelineValues(chosen, isRaw);
  const values = new Map([...Object.entries(pipeline?.settings ?? {}), ...chosen]);
  const declared = withDefaults(values);

  const imported = Object.entries(pipeline?.strategies ?? {}).map(
    ([name, strategy]) => [name, overridden(strategy, sharedValues(fromFile))] as const,
  );
  const strategies = { ...Object.fromEntries(imported), ...declared.strategies };
  const defined = Object.keys(strategies);
  if (defined.length > 0) values.set('strategies', strategies);
  const fallbacks = [...declared.fallbacks, ...(pipeline?.fallbacks ?? [])];
  if (fallbacks.length > 0) values.set('fallbacks', fallbacks);

  const settings = withDefaults(values);
  if (!values.has('strategy')) {
    if (defined.length > 0) settings.strategy = defined;
    else if (isRaw && !settings.outputSpaces?.length) settings.strategy = [RAW_STRATEGY];
  }
  const overrides = sharedValues(given);
  checkNames(settings, given.has('strategy') ? undefined : file);
  checkDhcpOptions(settings.strategy, chosen, overrides);
  checkPreprocessing(settings, chosen);
  const models = resolveModels(settings, overrides);
  checkAromaOptions(Object.values(models), chosen);
  return {
    settings: {
      ...settings,
      preprocessing: {
        ...settings.preprocessing,
        despike: settings.despike,
        templateResolutionMm:
          outputSpaceOf(settings)?.resolutionMm ?? settings.preprocessing.templateResolutionMm,
      },
      measures: finalMeasures(settings),
      parcelThreshold:
        settings.parcelThreshold ??
        (values.has('degreeThreshold') ? settings.degreeThreshold : PARCEL_THRESHOLD),
      saveRemoved: settings.saveRemoved || settings.strategy.includes('dhcp'),
      models,
      notices: pipeline ? [...pipeline.notices, ...pipeline.fallbacks] : [],
    },
    givenKeys: new Set(values.keys()),
    namesMeasures: settings.measures?.includes('all') === false,
    overrides,
  };
}

/**
 * Resolves a job's settings, which is done once. Given values beat those of the config file, then
 * of the pipeline file, then the defaults.
 */
export async function resolveSettings(
  input: SettingsInput,
  origin: Origin = {},
): Promise<Resolution> {
  const given = checkSettings(input, origin);
  const file = given.get('config') as string | undefined;
  const fromFile = checkSettings(file && (await readConfig(file)), { file });
  const isDeclaredRaw = (given.get('inputType') ?? fromFile.get('inputType')) === 'raw';
  const merged = await merge(given, fromFile, isDeclaredRaw);

  async function forInput(kind: InputKind): Promise<Resolution> {
    if (kind === 'preprocessed') refuseRawOptions(new Map([...fromFile, ...given]));
    // Raw input has another default strategy, and takes one more section of a pipeline file.
    const own = kind === 'raw' && !isDeclaredRaw ? await merge(given, fromFile, true) : merged;
    return { ...own, settings: { ...own.settings, inputType: kind }, forInput };
  }
  return { ...merged, forInput };
}
