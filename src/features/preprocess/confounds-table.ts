import { createRandom } from '../../compute/random.js';
import type { MotionParameters } from '../../formats/motion-file.js';
import { formatTable } from '../../formats/table-writer.js';
import { parseTable, type Table } from '../../formats/table.js';
import type { Regressor } from '../../methods/denoise/confounds.js';
import type { DenoisingInput } from '../../methods/denoise/plan.js';
import { expand, EXPANSION_SUFFIXES } from '../../methods/denoise/expansions.js';
import { MOTION_COLUMNS } from '../../methods/denoise/head-motion.js';
import { powerDisplacement } from '../../methods/denoise/motion/displacement.js';
import type { Dvars } from '../../methods/denoise/signals/dvars.js';
import { TISSUE_NAMES } from '../../methods/denoise/signals/names.js';
import {
  COMPCOR_GROUPS,
  compCorNames,
  cosineColumns,
} from '../../methods/preprocess/tissue-confounds.js';
import type { TissueConfounds } from '../../methods/preprocess/tissue-confounds.js';

/** The head radius that fMRIPrep uses. The denoising computes its own displacement, with the strategy's radius. */
export const TABLE_HEAD_RADIUS_MM = 50;

/** A raw run's confounds, each with a value for every volume. */
export interface RawConfounds {
  /** Absent without realignment. */
  motion?: { parameters: MotionParameters; relativeRmsMm: Float64Array };
  dvars: Pick<Dvars, 'scaled' | 'standardised'>;
  globalSignal: Float64Array;
  /** Absent without anatomy. */
  tissues?: TissueConfounds;
  nonSteadyCount: number;
}

/** A column of changes between volumes, which is n/a for the first. */
const difference = (name: string, values: Float64Array) => ({ name, values: values.with(0, NaN) });

function withExpansions(name: string, values: Float64Array): Regressor[] {
  const named = (expansion: keyof typeof EXPANSION_SUFFIXES) =>
    [`${name}_${EXPANSION_SUFFIXES[expansion]}`, expand(values, expansion)] as const;
  const [squaredName, squares] = named('squared');
  return [
    { name, values },
    difference(...named('backdiff')),
    { name: squaredName, values: squares },
    difference(...named('backdiffSquared')),
  ];
}

function motionColumns({ parameters, relativeRmsMm }: Required<RawConfounds>['motion']) {
  return [
    ...MOTION_COLUMNS.flatMap((name, index) => withExpansions(name, parameters[index])),
    difference('framewise_displacement', powerDisplacement(parameters, TABLE_HEAD_RADIUS_MM)),
    difference('rmsd', relativeRmsMm),
  ];
}

/** The text of a confounds table, with fMRIPrep's names. */
export function formatConfounds({
  motion,
  dvars,
  globalSignal,
  tissues,
  nonSteadyCount,
}: RawConfounds) {
  const columns = [
    ...(motion ? motionColumns(motion) : []),
    difference('dvars', dvars.scaled),
    difference('std_dvars', dvars.standardised),
    ...withExpansions('global_signal', globalSignal),
    ...(tissues?.means.flatMap(({ name, values }) => withExpansions(name, values)) ?? []),
    ...(tissues?.components ?? []),
    ...Array.from({ length: nonSteadyCount }, (_, volume) => ({
      name: `non_steady_state_outlier${String(volume).padStart(2, '0')}`,
      values: globalSignal.map((_value, t) => (t === volume ? 1 : 0)),
    })),
  ];
  return formatTable(
    columns.map(({ name }) => name),
    Array.from(globalSignal, (_, t) => columns.map(({ values }) => values[t])),
  );
}

/**
 * The columns that a run's table will have, filled with noise, so that a strategy can be checked
 * against them before the image is read. No result is ever computed from it.
 */
export function expectedConfounds(
  { boldFile, volumeCount, repetitionTimeSeconds }: DenoisingInput,
  { hasMotion, hasTissues }: { hasMotion: boolean; hasTissues: boolean },
): Table {
  const random = createRandom(0);
  const noise = () => Float64Array.from({ length: volumeCount }, () => random.uniform());
  const parameters = MOTION_COLUMNS.map(noise) as MotionParameters;
  const filled = (names: string[]) => names.map((name) => ({ name, values: noise() }));
  const tissues = () => ({
    means: filled([TISSUE_NAMES.WM, TISSUE_NAMES.CSF]),
    components: [
      ...filled(COMPCOR_GROUPS.flatMap(compCorNames)),
      ...cosineColumns(volumeCount, 0, repetitionTimeSeconds),
    ],
  });
  const text = formatConfounds({
    motion: hasMotion ? { parameters, relativeRmsMm: noise() } : undefined,
    dvars: { scaled: noise(), standardised: noise() },
    globalSignal: noise(),
    tissues: hasTissues ? tissues() : undefined,
    nonSteadyCount: 0,
  });
  return parseTable(text, `The confounds table that preprocessing makes for ${boldFile}`);
}
