import { BoldhubError } from '../errors/boldhub-error.js';
import { type AromaSources, aromaRegressors } from './aroma.js';
import type { Confounds, Notes, Regressor } from './confounds.js';
import type { CompCorMask, Expansion, RegressorGroup, Strategy } from './strategies.js';

export interface RegressorSources extends AromaSources {
  /** The confounds table's JSON sidecar. */
  confoundsMetadata?: Record<string, unknown>;
}

const difference = (values: Float64Array) =>
  values.map((value, t) => (t === 0 ? 0 : value - values[t - 1]));
const square = (values: Float64Array) => values.map((value) => value * value);

const EXPANSIONS: Record<Expansion, (values: Float64Array) => Float64Array> = {
  derivative1: difference,
  power2: square,
  derivative1_power2: (values) => square(difference(values)),
};

const COMPCOR_PREFIXES: Record<CompCorMask, string> = { WM: 'w_comp_cor', CSF: 'c_comp_cor' };

function readColumns(confounds: Confounds, names: readonly string[]): Regressor[] {
  return names.map((name) => ({ name, values: confounds.values(name) }));
}

function expandedColumns(
  confounds: Confounds,
  names: readonly string[],
  expansions: readonly Expansion[],
  notes: Notes,
): Regressor[] {
  const missing = names.filter((name) => confounds.find(name) === undefined);
  if (missing.length > 0) throw confounds.lacks(`no column ${missing.join(' or ')}`);
  const incomplete = new Set<string>();
  const regressors = readColumns(confounds, names).flatMap((base) => [
    base,
    ...expansions.map((expansion) => {
      const name = `${base.name}_${expansion}`;
      if (confounds.find(name) !== undefined) return { name, values: confounds.values(name) };
      incomplete.add(base.name);
      return { name, values: EXPANSIONS[expansion](base.values) };
    }),
  ]);
  if (incomplete.size > 0) {
    notes.fallbacks.push(
      `Expansions missing from the confounds table were computed from ${[...incomplete].join(', ')}.`,
    );
  }
  return regressors;
}

function maskOf(entry: unknown): unknown {
  return typeof entry === 'object' && entry !== null && 'Mask' in entry ? entry.Mask : undefined;
}

/** From fMRIPrep 21 the prefix gives the tissue; from 1.4 to 20.2 only the sidecar does. */
function compCorColumns(
  confounds: Confounds,
  metadata: Record<string, unknown> | undefined,
  mask: CompCorMask,
): string[] {
  const prefixed = confounds.numbered(COMPCOR_PREFIXES[mask]);
  if (prefixed.length > 0) return prefixed;
  const anatomical = confounds.numbered('a_comp_cor');
  const described = anatomical.filter((name) => maskOf(metadata?.[name]) === mask);
  if (described.length > 0) return described;
  const reason = metadata
    ? `its JSON sidecar gives no a_comp_cor column the Mask "${mask}"`
    : 'no JSON sidecar to say which tissue an a_comp_cor column is from';
  throw confounds.lacks(
    `no CompCor components of ${mask} alone: no ${COMPCOR_PREFIXES[mask]} columns, and ${reason}`,
    'Keep the sidecar beside the table, or choose another --strategy; fMRIPrep before 1.4 did not separate the tissues.',
  );
}

function groupRegressors(
  group: RegressorGroup,
  confounds: Confounds,
  sources: RegressorSources,
  notes: Notes,
): Regressor[] {
  switch (group.kind) {
    case 'columns':
      return expandedColumns(confounds, group.names, group.expansions, notes);
    case 'compcor': {
      const names = compCorColumns(confounds, sources.confoundsMetadata, group.mask);
      if (names.length < group.count) {
        const note = `The confounds table has only ${names.length} of the ${group.count} CompCor components of ${group.mask} that the strategy takes; those were used.`;
        notes.fallbacks.push(note);
        notes.warnings.push(note);
      }
      return readColumns(confounds, names.slice(0, group.count));
    }
    case 'cosines': {
      const names = confounds.numbered('cosine');
      if (names.length === 0)
        notes.fallbacks.push('The confounds table has no cosine columns, so the model has none.');
      return readColumns(confounds, names);
    }
    case 'aroma':
      return aromaRegressors(confounds, sources, notes);
  }
}

/** A strategy's regressors, over all the image's volumes and in the strategy's order. */
export function buildRegressors(
  strategy: Strategy,
  confounds: Confounds | undefined,
  sources: RegressorSources,
  notes: Notes,
): Regressor[] {
  if (strategy.regressors.length === 0) return [];
  if (!confounds) {
    throw new BoldhubError(
      'missing-input',
      'The denoising strategy needs a confounds table, and this run has none.',
      {
        file: sources.boldFile,
        remedy:
          'Put its *_desc-confounds_timeseries.tsv beside it, set select.templates.confounds, or use --strategy none.',
      },
    );
  }
  return strategy.regressors.flatMap((group) => groupRegressors(group, confounds, sources, notes));
}
