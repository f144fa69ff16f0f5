import { existsSync } from 'node:fs';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { ConfigValue } from '../config-value.js';
import type { StrategyInput } from '../strategies/input.js';
import type { FlatResolved } from '../types.js';

/** What the sections of a pipeline file add up to. */
export interface Translation {
  /** What flags and the config set, by key. It beats the file, so it needs no fallback. */
  readonly chosen: ReadonlyMap<string, unknown>;
  /** The translated values, by their options' keys. */
  settings: Partial<FlatResolved>;
  strategies: Record<string, StrategyInput>;
  notices: string[];
  fallbacks: string[];
}

export function fallBack(
  { path }: ConfigValue,
  sentence: string,
  { fallbacks }: Translation,
): void {
  fallbacks.push(`The pipeline file's ${path} ${sentence}.`);
}

/** Reads a switch as C-PAC does, where `t` and `f` also count and a blank is off. */
export function isOn(setting: ConfigValue): boolean {
  const { value } = setting;
  if (value === 1 || value === 0) return value === 1;
  if (typeof value === 'string' && /^[tf]$/i.test(value)) return /t/i.test(value);
  return setting.ifSet?.switch() ?? false;
}

/** The branches of a switch that may fork, as `[On, Off]` does. */
export function forks(setting: ConfigValue): boolean[] {
  const branches = [...new Set(setting.items().map(isOn))];
  return branches.length > 0 ? branches : [false];
}

/** Matches the paths of files that come with C-PAC's container or with FSL. */
const BUNDLED = /^(\$\{?FSLDIR\b|\/(cpac_templates|code|ndmg_atlases|usr\/share\/fsl)\/|s3:\/\/)/;

function localPath(setting: ConfigValue): string {
  const { FSLDIR } = process.env;
  const value = setting
    .text()
    .replace(/^\$(FSLDIR\b|\{FSLDIR\})/, (variable) => FSLDIR || variable);
  return new ConfigValue([{ value, file: setting.file }], setting.path).absolutePath();
}

export function existingFile(setting: ConfigValue, remedy?: string): string {
  const path = localPath(setting);
  if (existsSync(path)) return path;
  const problem = `${setting.path}: there is no file ${path}.`;
  throw new BoldhubError('missing-input', problem, { file: setting.file, remedy });
}

/** Finds a mask that the file names. If one of C-PAC's or FSL's is absent, `instead` says what is done. */
export function maskFile(
  setting: ConfigValue,
  flag: string,
  instead: string,
  { fallbacks }: Translation,
) {
  if (!BUNDLED.test(setting.text()) || existsSync(localPath(setting)))
    return existingFile(setting, `Correct the path, or give ${flag}.`);
  fallbacks.push(
    `The pipeline file's ${setting.text()} is not here, so ${instead}. Give ${flag} to use a copy.`,
  );
  return undefined;
}
