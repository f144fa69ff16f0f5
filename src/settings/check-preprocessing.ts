import { BoldhubError } from '../errors/boldhub-error.js';
import type { OptionDeclaration } from './options/declaration.js';
import { PREPROCESSING_OPTIONS, TRUNCATION_KEYS } from './options/preprocessing.js';
import type { DeclaredSettings } from './types.js';

/** @param chosen What flags and the config set, by key. */
export function refuseRawOptions(chosen: ReadonlyMap<string, unknown>): void {
  const names = PREPROCESSING_OPTIONS.filter(
    ({ key }) => chosen.has(key) && !TRUNCATION_KEYS.includes(key),
  ).map(({ key, flag }: OptionDeclaration) => (flag ? `${flag} (${key})` : key));
  if (names.length === 0) return;
  throw new BoldhubError(
    'usage',
    `The input is preprocessed already, but only raw input takes ${names.join(', ')}.`,
    {
      remedy: `Leave ${names.length > 1 ? 'them' : 'it'} out, or give --input-type raw if the images are raw.`,
    },
  );
}

export function checkPreprocessing(
  { preprocessing: { startTr, stopTr }, template }: DeclaredSettings,
  chosen: ReadonlyMap<string, unknown>,
): void {
  if (stopTr !== undefined && stopTr < startTr) {
    const problem = `The last volume to keep (--stop-tr ${stopTr}) comes before the first (--start-tr ${startTr}).`;
    throw new BoldhubError('usage', problem);
  }
  if (template === undefined && chosen.has('preprocessing.templateResolutionMm'))
    throw new BoldhubError('usage', '--template-resolution needs a --template.');
}
