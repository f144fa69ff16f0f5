import { resolveSettings } from '../../src/settings/settings.js';

/** The resolved settings; with `kind`, those for that kind of input. */
export async function settingsOf(input, kind = undefined) {
  const resolution = await resolveSettings(input);
  return (kind ? await resolution.forInput(kind) : resolution).settings;
}
