import {
  norm,
  orthonormalBasis,
  projectOut,
  RANK_TOLERANCE,
} from '../../../compute/linear-algebra.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { Notes } from '../../../errors/notes.js';
import type { AromaComponents } from '../../../formats/aroma-files.js';
import type { Table } from '../../../formats/table.js';
import { Confounds, type Regressor } from '../confounds.js';

export interface AromaSources {
  /** The run's image, which messages name. */
  boldFile: string;
  volumeCount: number;
  /** fMRIPost-AROMA's `desc-aroma_timeseries.tsv`. */
  aromaConfounds?: Table;
  aromaComponents?: AromaComponents;
  /** No table's columns count: the components are given, or are still to be found. */
  usesComponents?: boolean;
}

export const ORTHOGONAL_PREFIX = 'aroma_orth_motion';
const NO_NOISE = 'ICA-AROMA classed no component as noise, so the model has none.';

/** Each noise component's residual on a constant and the signal components, as in fMRIPost-AROMA. */
export function orthogonalise(
  { mixing, noise }: AromaComponents,
  { boldFile, volumeCount }: Pick<AromaSources, 'boldFile' | 'volumeCount'>,
): Regressor[] {
  const misfit = mixing.find((component) => component.length !== volumeCount);
  if (misfit) {
    throw new BoldhubError(
      'invalid-data',
      `The image has ${volumeCount} volumes, but its ICA mixing matrix has ${misfit.length} rows.`,
      { file: boldFile, remedy: 'Use the mixing matrix made for this image.' },
    );
  }
  const signal = mixing.filter((_, index) => !noise.includes(index));
  const { vectors } = orthonormalBasis([new Float64Array(volumeCount).fill(1), ...signal]);
  return noise.map((index) => {
    const values = mixing[index].slice();
    projectOut(values, vectors);
    if (norm(values) <= RANK_TOLERANCE * norm(mixing[index])) values.fill(0);
    return { name: `${ORTHOGONAL_PREFIX}_${String(index + 1).padStart(2, '0')}`, values };
  });
}

export function aromaRegressors(
  confounds: Confounds | undefined,
  sources: AromaSources,
  notes: Notes,
): Regressor[] {
  const { aromaConfounds, aromaComponents } = sources;
  if (sources.usesComponents) {
    if (aromaComponents?.noise.length === 0) notes.warnings.push(NO_NOISE);
    return aromaComponents ? orthogonalise(aromaComponents, sources) : [];
  }
  const own = aromaConfounds && new Confounds(aromaConfounds, sources, notes);
  const tables = [own, confounds].filter((table) => table !== undefined);
  for (const table of tables) {
    const names = table.numbered(ORTHOGONAL_PREFIX);
    if (names.length > 0) return names.map((name) => ({ name, values: table.values(name) }));
  }
  // fMRIPost-AROMA's way of saying that it rejected nothing.
  if (aromaConfounds?.columns.length === 1 && own?.find('intercept') !== undefined) {
    notes.warnings.push(NO_NOISE);
    return [];
  }
  if (!aromaComponents) {
    const lack = `no ${ORTHOGONAL_PREFIX} columns, and the run has no ICA mixing matrix and list of noise components to make them from`;
    const remedy =
      "Supply fMRIPost-AROMA's *_desc-aroma_timeseries.tsv, or fMRIPrep's *_desc-MELODIC_mixing.tsv and *_AROMAnoiseICs.csv, or choose another --strategy.";
    if (tables.length > 0) throw tables[0].lacks(lack, remedy);
    throw new BoldhubError('missing-input', `Without a confounds table there are ${lack}.`, {
      file: sources.boldFile,
      remedy,
    });
  }
  if (aromaComponents.noise.length === 0) notes.warnings.push(NO_NOISE);
  else {
    notes.fallbacks.push(
      `No table has ${ORTHOGONAL_PREFIX} columns; they were made by regressing the signal components of the ICA mixing matrix out of its noise components.`,
    );
  }
  return orthogonalise(aromaComponents, sources);
}
