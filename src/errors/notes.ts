/** What the sidecar records: things to look at, and what was used in place of something missing. */
export interface Notes {
  warnings: string[];
  fallbacks: string[];
}

export const emptyNotes = (): Notes => ({ warnings: [], fallbacks: [] });
