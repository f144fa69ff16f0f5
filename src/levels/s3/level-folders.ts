import { BoldhubError } from '../../errors/boldhub-error.js';
import { isS3Address } from '../../io/s3/address.js';
import type { AppListener } from '../../pipeline/events.js';
import type { Resolution } from '../../settings/settings.js';

/** The local folders that a level works on, which may stand in for folders in a bucket. */
export interface LevelFolders {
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
  resolution: Resolution;
  listener: AppListener;
}

export const localFolders = (
  bidsDir: string,
  outputDir: string,
  listener: AppListener,
): LevelFolders => ({
  ...{ bidsDir, outputDir, listener },
  shown: (text) => text,
  upload: async () => {},
});

/**
 * Refuses `s3://` folders.
 * @param what What cannot work on a bucket, as the subject of a sentence.
 */
export function refuseS3(folders: string[], what: string, remedy: string): void {
  if (folders.some(isS3Address))
    throw new BoldhubError('usage', `${what} needs local folders, not s3:// ones.`, { remedy });
}
