import { extname } from 'node:path';
import { chooseMeasures, type Measure } from '../../centrality/measures.js';
import type { Strategy } from '../../denoise/strategy.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJson } from '../../formats/json.js';
import type { PreprocessingSettings } from '../../preprocess/settings.js';
import { checkAromaOptions } from './aroma-model.js';
import { checkSettings } from './check.js';
import { checkPreprocessing, refuseRawOptions } from './check-preprocessing.js';
import { checkValue } from './check-value.js';
import { checkDhcpOptions, checkNames, resolveModels } from './models.js';
import type { OptionDeclaration } from './declaration.js';
import { OPTIONS } from './options.js';
import { overridden, sharedValues, type SharedValues } from './shared-values.js';
import type { DeclaredSettings, SettingsInput } from './types.js';

export type { SettingsInput };

export type InputKind = 'raw' | 'preprocessed';

/** Raw input has no tissue maps. */
const RAW_STRATEGY = '24P_tcompcor';

/** Checked settings with defaults filled in. Paths are absolute; no labels means all. */
export type Settings = Omit<DeclaredSettings, 'measures' | 'preprocessing'> & {
  measures: Measure[];
  preprocessing: PreprocessingSettings;
  /** Each of `strategy`, fully resolved. */
  models: Record<string, Strategy>;
  /** To be said once in a job. */
  notices: string[];
};

async function readConfig(file: string): Promise<unknown> {
  if (extname(file).toLowerCase() === '.json') return readJson(file);
  const { readYaml } = await import('../../formats/yaml.js');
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

function finalMeasures(settings: DeclaredSettings): Measure[] {
  const requested = settings.measures?.filter((measure) => measure !== 'none');
  if (settings.measures?.includes('none')) {
    if (settings.measures.length === 1) return [];
    throw new BoldhubError('usage', `The measures are ${settings.measures.join(', ')}.`, {
      remedy: 'Give "none" alone, or leave it out.',
    });
  }
  return chooseMeasures(requested, {
    degree: settings.degreeThreshold,
    eigenvector: settings.eigenvectorThreshold,
    lfcd: settings.lfcdThreshold,
  });
}

async function pipelineValues(chosen: ReadonlyMap<string, unknown>, isRaw: boolean) {
  const file = chosen.get('pipelineFile') as string | undefined;
  if (file === undefined) return undefined;
  const { translatePipeline } = await import('../cpac/pipeline.js');
  return translatePipeline(file, chosen, isRaw);
}

export interface Resolution {
  settings: Settings;
  /** The keys that the caller, the config file or the pipeline file set. */
  givenKeys: ReadonlySet<string>;
  /** The caller's own values of the keys that beat a strategy's. */
  overrides: SharedValues;
}

/** @param kind What the input turned out to be, once that is known. */
export async function resolveWithGivenKeys(
  input: SettingsInput,
  kind?: InputKind,
): Promise<Resolution> {
  const given = checkSettings(input, {});
  const file = given.get('config') as string | undefined;
  const fromFile = checkSettings(file && (await readConfig(file)), { file });
  const chosen = new Map([...fromFile, ...given]);
  if (kind === 'preprocessed') refuseRawOptions(chosen);
  const isRaw = (kind ?? chosen.get('inputType')) === 'raw';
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
    else if (isRaw) settings.strategy = [RAW_STRATEGY];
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
      inputType: kind ?? settings.inputType,
      preprocessing: { ...settings.preprocessing, despike: settings.despike },
      measures: finalMeasures(settings),
      saveRemoved: settings.saveRemoved || settings.strategy.includes('dhcp'),
      models,
      notices: pipeline ? [...pipeline.notices, ...pipeline.fallbacks] : [],
    },
    givenKeys: new Set(values.keys()),
    overrides,
  };
}

/** Given values beat those of the config file, then of the pipeline file, then the defaults. */
export async function resolveSettings(input: SettingsInput): Promise<Settings> {
  return (await resolveWithGivenKeys(input)).settings;
}

/** The settings once the kind of input is known, which `inputType` then holds. */
export async function settingsForInput(input: SettingsInput, kind: InputKind): Promise<Settings> {
  return (await resolveWithGivenKeys(input, kind)).settings;
}
