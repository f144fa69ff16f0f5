/** What the sidecar records: things to look at, and what was used in place of something missing. */
export interface Notes {
  warnings: string[];
  fallbacks: string[];
}

export const emptyNotes = (): Notes => ({ warnings: [], fallbacks: [] });

/** Notes to throw away, for reading a file again whose notes have been reported already. */
export const alreadyReported = emptyNotes;

/** Joins notes in order, without repeats. */
export const mergeNotes = (all: readonly Notes[]): Notes => ({
  warnings: [...new Set(all.flatMap(({ warnings }) => warnings))],
  fallbacks: [...new Set(all.flatMap(({ fallbacks }) => fallbacks))],
});
