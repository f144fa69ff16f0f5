import type { OpenedRun } from '../../dataset/open-run.js';
import type { Notes } from '../../errors/notes.js';
import type { ImageNeeds } from '../../methods/denoise/plan.js';
import { isCompCor } from '../../methods/denoise/table-columns.js';
import type { DenoisingSources } from './input.js';

/** Warns where a run's length, or the volumes that are dropped, do not suit the strategy. */
export function checkTiming(
  { metadata }: OpenedRun,
  { volumeCount, repetitionTimeSeconds, denoising, files: { truncation } }: DenoisingSources,
  { dummyCount, groups: fromImage }: ImageNeeds,
  { warnings }: Notes,
): void {
  const { highPassHz, dummyScans, regressors } = denoising;
  const seconds = (volumeCount - dummyCount) * repetitionTimeSeconds;
  if (highPassHz > 0 && seconds * highPassHz < 1) {
    warnings.push(
      `The run lasts ${Number(seconds.toFixed(1))} s at a repetition time of ${repetitionTimeSeconds} s, less than one cycle of the band's lowest frequency (${highPassHz} Hz), so it holds only part of the band. Check the repetition time, or raise --high-pass.`,
    );
  }
  const dropped = (truncation?.first ?? 0) + (dummyScans === 'auto' ? 0 : dummyScans);
  if (dropped > 0 && dropped === metadata.NumberOfVolumesDiscardedByUser) {
    warnings.push(
      `The sidecar's NumberOfVolumesDiscardedByUser says that ${dropped} volumes are gone from the image already, and ${dropped} more are dropped here. If the same ones are meant, leave out --dummy-scans and --start-tr.`,
    );
  }
  if (truncation && regressors.some((group, at) => isCompCor(group) && !fromImage.includes(at))) {
    warnings.push(
      "The confounds table's CompCor components are those of the whole run, with the volumes that truncation drops. If those volumes are bad, set the components' source to image.",
    );
  }
}
