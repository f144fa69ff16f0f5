import { existsSync } from 'node:fs';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { ConfigValue } from '../config-value.js';
import type { StrategyInput } from '../strategies/input.js';
import type { FlatResolved } from '../types.js';

/** What the sections of a pipeline file add up to. */
export interface Translation {
  /** What flags and the config set, by key. It beats the file, so it needs no fallback. */
  readonly chosen: ReadonlyMap<string, unknown>;
  /** By declared key. */
  settings: Partial<FlatResolved>;
  strategies: Record<string, StrategyInput>;
  notices: string[];
  fallbacks: string[];
}

/** C-PAC also takes `t` and `f`. Blank is off. */
export function isOn(place: ConfigValue): boolean {
  const { value } = place;
  if (value === 1 || value === 0) return value === 1;
  if (typeof value === 'string' && /^[tf]$/i.test(value)) return /t/i.test(value);
  return place.ifSet?.switch() ?? false;
}

/** The branches of a switch that may fork, as `[On, Off]` does. */
export function forks(place: ConfigValue): boolean[] {
  const branches = [...new Set(place.items().map(isOn))];
  return branches.length > 0 ? branches : [false];
}

/** What C-PAC's container or its download provides. */
const BUNDLED = /^(\$\{?FSLDIR\b|\/(cpac_templates|code|ndmg_atlases|usr\/share\/fsl)\/|s3:\/\/)/;

function localPath(place: ConfigValue): string {
  const { FSLDIR } = process.env;
  const value = place.text().replace(/^\$(FSLDIR\b|\{FSLDIR\})/, (variable) => FSLDIR || variable);
  return new ConfigValue([{ value, file: place.file }], place.path).absolutePath();
}

export function existingFile(place: ConfigValue, remedy?: string): string {
  const path = localPath(place);
  if (existsSync(path)) return path;
  const problem = `${place.path}: there is no file ${path}.`;
  throw new BoldhubError('missing-input', problem, { file: place.file, remedy });
}

/** A mask that the file names. One of C-PAC's or FSL's own may be absent, and `instead` holds. */
export function maskFile(
  place: ConfigValue,
  flag: string,
  instead: string,
  { fallbacks }: Translation,
) {
  if (!BUNDLED.test(place.text()) || existsSync(localPath(place)))
    return existingFile(place, `Correct the path, or give ${flag}.`);
  fallbacks.push(
    `The pipeline file's ${place.text()} is not here, so ${instead}. Give ${flag} to use a copy.`,
  );
  return undefined;
}
