import type { OpenedRun } from '../../dataset/open-run.js';
import { BoldhubError } from '../../errors/boldhub-error.js';

/** Refuses a run of grayordinates if its strategy needs something of a volume. `need` says what, if anything. */
export function checkNeedsNoVolume(
  { header, bold }: OpenedRun,
  strategy: string,
  need: string | false,
): void {
  if (!header.grid.surface || !need) return;
  throw new BoldhubError(
    'invalid-data',
    `The strategy ${strategy} ${need}, which needs a volume, but this run is on a surface.`,
    {
      file: bold,
      remedy:
        'Use a strategy whose regressors are in the confounds table, or 24P or gsr_only; or choose the volumes with --space.',
    },
  );
}
