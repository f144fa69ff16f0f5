/** AFNI's names for the orders of slices. */
export const SLICE_PATTERNS = ['alt+z', 'alt+z2', 'alt-z', 'alt-z2', 'seq+z', 'seq-z'] as const;
export type SlicePattern = (typeof SLICE_PATTERNS)[number];

/** The functional preprocessing of raw input, in the order in which it is done. Plain data. */
export interface PreprocessingSettings {
  /** The first and last volume to keep, counted from 0; `stopTr` is inclusive. */
  startTr: number;
  stopTr?: number;
  /** Flags the leading volumes that are not in a steady state, for `--dummy-scans auto`. */
  detectNonSteadyState: boolean;
  /** Multiplies the voxel sizes, as is usual for rodents; 1 for none. */
  voxelScale: number;
  despike: boolean;
  /** `auto` corrects if the sidecar gives SliceTiming; `on` demands it. */
  sliceTiming: 'auto' | 'on' | 'off' | SlicePattern;
  /** The time within a volume to shift to; by default the mean of the slices' times. */
  tzeroSeconds?: number;
  realign: boolean;
  /** A number is a volume, counted from 0 after truncation. */
  realignTo: 'mean' | 'median' | number;
  /** Estimates again, against the mean or median of the realigned volumes. */
  twoPass: boolean;
  /** Estimates motion before despiking and slice timing. It is applied after them either way. */
  motionBeforeSliceTiming: boolean;
  /** Without it, the mask is --mask, or else every voxel that varies. */
  automask: boolean;
  /** Scales the mean over the mask and time to 10,000. */
  scaleGrandMean: boolean;
  /** The voxel size of the outputs with --template. */
  templateResolutionMm: number;
}
