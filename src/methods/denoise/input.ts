import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import type { MotionParameters } from '../../formats/motion-file.js';
import type { Table } from '../../formats/table.js';
import type { AromaSources } from './aroma/regressors.js';
import type { Confounds, Regressor } from './confounds.js';

/** What is known of a run apart from its voxels. Every series has a value for each input volume. */
export interface DenoisingInput extends AromaSources {
  repetitionTimeSeconds: number;
  confounds?: Table;
  /** The confounds table's JSON sidecar. */
  confoundsMetadata?: Record<string, unknown>;
  /** From a motion file. It wins over the table. */
  motion?: MotionParameters;
  /** What `imageNeeds` asks for, by index in the strategy's regressors, before expansions. */
  signals?: Record<number, Regressor[]>;
  dvars?: { raw: Float64Array; standardised: Float64Array };
  /** The columns of each `table` group, by index in the strategy's regressors. */
  tables?: Record<number, Regressor[]>;
  /** From the censoring's `file`: 1 for a volume to censor. */
  flaggedVolumes?: Uint8Array;
  /** How many regressors of its own each voxel is fitted, at most. */
  voxelwiseCount?: number;
}

/** An input with its table opened. */
export interface Run {
  input: DenoisingInput;
  confounds?: Confounds;
  dummyCount: number;
  notes: Notes;
}

/** Refuses values that are not one finite number for each volume. */
export function requireWhole(
  values: Float64Array | Uint8Array,
  what: string,
  { boldFile, volumeCount }: DenoisingInput,
): void {
  if (values.length !== volumeCount) {
    throw new BoldhubError(
      'invalid-data',
      `The image has ${volumeCount} volumes, but ${what} has ${values.length} rows.`,
      { file: boldFile, remedy: 'Use the file made for this image, with one row for each volume.' },
    );
  }
  const gap = values.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0) {
    throw new BoldhubError('invalid-data', `Volume ${gap + 1} has no finite value in ${what}.`, {
      file: boldFile,
      remedy: 'Restore the value, or leave this run out.',
    });
  }
}

export function missingTable({ boldFile }: DenoisingInput, alternative = ''): BoldhubError {
  return new BoldhubError(
    'missing-input',
    `The denoising strategy needs a confounds table${alternative}, and this run has none.`,
    {
      file: boldFile,
      remedy:
        'Put its *_desc-confounds_timeseries.tsv beside it, set select.templates.confounds, or use --strategy none.',
    },
  );
}
