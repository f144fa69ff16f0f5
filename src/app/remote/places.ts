import { isS3Address } from '../../io/s3/address.js';
import type { SettingsInput } from '../config/settings.js';
import type { AppListener } from '../events.js';

/** The local folders that a level works on, which may stand in for folders in a bucket. */
export interface Places {
  bidsDir: string;
  outputDir: string;
  listener: AppListener;
  /** Puts the addresses that the user gave in place of the stand-ins' paths. */
  shown: (text: string) => string;
  /** Brings a remote output folder up to date. */
  upload: () => Promise<void>;
}

export interface LevelRequest {
  level: 'participant' | 'group';
  bidsDir: string;
  outputDir: string;
  input: SettingsInput;
  listener: AppListener;
}

/** Runs a level. What is in a bucket is fetched before it, and uploaded after it. */
export async function withPlaces<T>(
  request: LevelRequest,
  run: (places: Places) => Promise<T>,
): Promise<T> {
  const { bidsDir, outputDir, listener } = request;
  if ([bidsDir, outputDir].some(isS3Address))
    return (await import('./staging.js')).withStaging(request, run);
  return run({ bidsDir, outputDir, listener, shown: (text) => text, upload: async () => {} });
}
