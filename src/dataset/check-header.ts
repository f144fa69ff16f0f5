// What is possible but hardly believable in a run's header and sidecars.
import { voxelSizesMm, type Grid } from '../geometry/grid.js';

interface Described {
  header: { grid: Grid };
  repetitionTimeSeconds: number;
  metadata: Record<string, unknown>;
  raw?: true;
}

/** From below a mouse's brain to above a scanner's bore. */
const FIELD_OF_VIEW_MM = [2, 1000];
/** Few sequences cover a brain faster than this, and most take less for a slice. */
const FAST_SECONDS = 0.2;

function voxelWarning(grid: Grid): string | undefined {
  if (grid.surface) return undefined;
  const sizes = voxelSizesMm(grid);
  const widthMm = Math.max(...sizes.map((size, axis) => size * grid.shape[axis]));
  // Programs that lose the voxel sizes write 1, which makes a usual matrix too small for a head.
  const isUnset = sizes.every((size) => size === 1) && widthMm >= 48 && widthMm <= 110;
  if (!isUnset && widthMm >= FIELD_OF_VIEW_MM[0] && widthMm <= FIELD_OF_VIEW_MM[1])
    return undefined;
  const rounded = (mm: number) => Number(mm.toPrecision(4));
  return `The header's voxels are ${sizes.map(rounded).join(' × ')} mm, which makes the image ${rounded(widthMm)} mm wide. Smoothing and erosion depend on that: check the header's sizes and units.`;
}

function timingWarning({ repetitionTimeSeconds: seconds, metadata, raw }: Described) {
  const { SliceTiming: times } = metadata;
  // A raw run's slice times are checked where they are used.
  const last = !raw && Array.isArray(times) ? Math.max(...times.map(Number)) : 0;
  // Slice times that are far too large are in milliseconds, which says nothing against the repetition time.
  if (last > seconds && last < 100 * seconds)
    return `The sidecar's SliceTiming reaches ${last} s, which is beyond the repetition time of ${seconds} s. One of them is wrong, and the filter depends on the repetition time.`;
  if (seconds >= FAST_SECONDS) return undefined;
  return `The repetition time is only ${seconds} s. Check that it is the time between volumes, not slices: the filter depends on it.`;
}

export const headerWarnings = (run: Described): string[] =>
  [voxelWarning(run.header.grid), timingWarning(run)].filter((warning) => warning !== undefined);
