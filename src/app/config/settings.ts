import { extname } from 'node:path';
import { chooseMeasures, type Measure } from '../../centrality/measures.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJson } from '../../formats/json.js';
import { checkSettings, checkValue } from './check.js';
import { OPTIONS } from './options.js';
import type { DeclaredSettings, SettingsInput } from './types.js';

export type { SettingsInput };

/** Checked settings with defaults filled in. Paths are absolute; no labels means all. */
export type Settings = Omit<DeclaredSettings, 'measures'> & { measures: Measure[] };

async function readConfig(file: string): Promise<unknown> {
  if (extname(file).toLowerCase() === '.json') return readJson(file);
  const { readYaml } = await import('../../formats/yaml.js');
  const textKeys = OPTIONS.filter(({ type }) => type.kind !== 'number' && type.kind !== 'switch');
  return readYaml(file, { textKeys: textKeys.map(({ key }) => key) });
}

function withDefaults(values: Map<string, unknown>): DeclaredSettings {
  const settings: Record<string, unknown> = {};
  for (const option of OPTIONS) {
    const value =
      values.get(option.key) ??
      (option.default === undefined ? undefined : checkValue(option, option.default, {}));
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

function checkBand({ highPass, lowPass }: DeclaredSettings): void {
  if (lowPass === 0 || highPass < lowPass) return;
  throw new BoldhubError(
    'usage',
    `The high-pass edge (${highPass} Hz) is not below the low-pass edge (${lowPass} Hz), so no frequency would be kept.`,
    {
      remedy:
        '--high-pass is the lower edge of the band and --low-pass the upper; 0 turns one off.',
    },
  );
}

/** The settings, and the keys that the caller or the config file set. */
export async function resolveWithGivenKeys(
  input: SettingsInput,
): Promise<{ settings: Settings; givenKeys: ReadonlySet<string> }> {
  const given = checkSettings(input, {});
  const file = given.get('config') as string | undefined;
  const fromFile = file === undefined ? [] : checkSettings(await readConfig(file), { file });
  const values = new Map([...fromFile, ...given]);
  const settings = withDefaults(values);
  checkBand(settings);
  return {
    settings: { ...settings, measures: finalMeasures(settings) },
    givenKeys: new Set(values.keys()),
  };
}

/** Given values beat those of the file that `input.config` names, which beat the defaults. */
export async function resolveSettings(input: SettingsInput): Promise<Settings> {
  return (await resolveWithGivenKeys(input)).settings;
}
