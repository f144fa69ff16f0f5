import { compCorCosines, legendreTerm, type Term } from '../../signal/trend-terms.js';
import { aromaRegressors } from './aroma/regressors.js';
import type { Confounds, Regressor } from './confounds.js';
import { expand, EXPANSION_SUFFIXES } from './expansions.js';
import { type HeadMotion, MOTION_COLUMNS } from './head-motion.js';
import { missingTable, requireWhole, type Run } from './input.js';
import { signalNames } from './signals/names.js';
import { EXPANSIONS, type RegressorGroup, type Strategy } from './strategy.js';
import {
  chooseGroupColumns,
  describeGroup,
  findGroupColumns,
  isCompCor,
  isImageGroup,
  selectColumns,
} from './table-columns.js';

/** A group's columns before expansion. */
interface Bases {
  columns: Regressor[];
  /** The table that they were read from, which may hold their expansions too. */
  table?: Confounds;
}

export interface SharedRegressors {
  /** Over all the image's volumes, in the strategy's order, with distinct names. */
  regressors: Regressor[];
  /** The groups that have to come from the image and are not in the input. */
  pending: { group: RegressorGroup; columnCount: number }[];
}

function fromTable(table: Confounds, names: readonly string[]): Bases {
  return { columns: names.map((name) => ({ name, values: table.values(name) })), table };
}

function requireTable({ confounds, input }: Run, alternative?: string): Confounds {
  if (!confounds) throw missingTable(input, alternative);
  return confounds;
}

/** Terms of the time after the dummy volumes, which get 0. */
function fromTerms(terms: Term[], { input, dummyCount }: Run): Bases {
  const sample = ({ at }: Term) =>
    new Float64Array(input.volumeCount).map((_, t) => (t < dummyCount ? 0 : at(t - dummyCount)));
  return { columns: terms.map((term) => ({ name: term.name, values: sample(term) })) };
}

function fromInput(columns: Regressor[], { input }: Run): Bases {
  for (const { name, values } of columns) requireWhole(values, `the regressor ${name}`, input);
  return { columns };
}

function motionBases(run: Run, { parameters, isAsInTable }: HeadMotion): Bases {
  if (!parameters) {
    const table = requireTable(run, ' or a motion file');
    throw table.lacks(`no column ${table.missing(MOTION_COLUMNS).join(' or ')}`);
  }
  return {
    columns: parameters.map((values, index) => ({ name: MOTION_COLUMNS[index], values })),
    table: isAsInTable ? run.confounds : undefined,
  };
}

function cosineBases(run: Run, hasTableCompCor: boolean): Bases {
  const { confounds, input, dummyCount, notes } = run;
  const names = confounds?.numbered('cosine') ?? [];
  if (confounds && names.length > 0) return fromTable(confounds, names);
  if (hasTableCompCor) {
    notes.fallbacks.push('The confounds table has no cosine columns, so the model has none.');
    return { columns: [] };
  }
  notes.fallbacks.push('No table has cosine columns, so those of a 128 s cut-off were computed.');
  const terms = compCorCosines(input.volumeCount - dummyCount, input.repetitionTimeSeconds);
  return fromTerms(
    terms.map(({ at }, k) => ({ name: `cosine${String(k).padStart(2, '0')}`, at })),
    run,
  );
}

function ownTableBases(run: Run, index: number, count = Infinity): Bases {
  const columns = run.input.tables?.[index];
  if (!columns) throw new RangeError(`The input has no table for regressor group ${index}.`);
  if (Number.isFinite(count) && columns.length < count) {
    const note = `A table of regressors has only ${columns.length} of the ${count} columns that the strategy takes; those were used.`;
    run.notes.fallbacks.push(note);
    run.notes.warnings.push(note);
  }
  return fromInput(columns.slice(0, count), run);
}

/** @param computed Gets the names whose expansions the table should have had. */
function expandBases(
  { columns, table }: Bases,
  { expansions }: RegressorGroup,
  { filtering }: Strategy,
  computed: Set<string>,
): Regressor[] {
  const wanted = EXPANSIONS.filter((expansion) => expansions.includes(expansion));
  return columns.flatMap((base) => {
    // Before a signal near 10000, C-PAC's 0 is a spike, which a filter would spread over the run.
    const delayStart =
      filtering === 'together' ? base.values.reduce((a, b) => a + b) / base.values.length : 0;
    const expanded = wanted.map((expansion) => {
      const name = `${base.name}_${EXPANSION_SUFFIXES[expansion]}`;
      if (table && !expansion.startsWith('delayed')) {
        if (table.find(name) !== undefined) return { name, values: table.values(name) };
        computed.add(base.name);
      }
      return { name, values: expand(base.values, expansion, delayStart) };
    });
    return [base, ...expanded];
  });
}

/** Numbers the repeats of a name from 2. */
export function withDistinctNames(regressors: Regressor[], taken: string[] = []): Regressor[] {
  const names = new Set(taken);
  return regressors.map(({ name: stem, values }) => {
    let name = stem;
    for (let repeat = 2; names.has(name); repeat++) name = `${stem}_${repeat}`;
    names.add(name);
    return { name, values };
  });
}

/** The regressors that all voxels share. */
export function buildRegressors(
  strategy: Strategy,
  run: Run,
  motion: HeadMotion,
): SharedRegressors {
  const { input, dummyCount, notes } = run;
  const groups = strategy.regressors;
  const chosen = groups.map((group) =>
    isImageGroup(group) ? chooseGroupColumns(group, run) : undefined,
  );
  const pending: SharedRegressors['pending'] = [];

  const basesOf = (group: RegressorGroup, index: number): Bases => {
    switch (group.kind) {
      case 'motion':
        return motionBases(run, motion);
      case 'columns':
        return fromTable(requireTable(run), selectColumns(requireTable(run), group.names));
      case 'table':
        return ownTableBases(run, index, group.count);
      case 'tissueIca': {
        const signals = input.signals?.[index];
        if (!signals) pending.push({ group, columnCount: group.count });
        return fromInput(signals ?? [], run);
      }
      case 'polynomial': {
        const degrees = Array.from({ length: group.degree }, (_, k) => k + 1);
        const length = input.volumeCount - dummyCount;
        const beyondTrend = degrees.slice(strategy.detrend ? 1 : 0);
        return fromTerms(
          beyondTrend.map((degree) => legendreTerm(degree, length)),
          run,
        );
      }
      case 'cosines':
        return cosineBases(
          run,
          groups.some((other, at) => isCompCor(other) && chosen[at]),
        );
      case 'aroma':
        return { columns: aromaRegressors(run.confounds, input, notes) };
      case 'image':
      case 'motionMaps':
        return { columns: [] };
      default: {
        const [names, signals] = [chosen[index], input.signals?.[index]];
        if (names) return fromTable(requireTable(run), names);
        if (signals) return fromInput(signals, run);
        const columnCount = signalNames(group).length * (1 + new Set(group.expansions).size);
        pending.push({ group, columnCount });
        return { columns: [] };
      }
    }
  };

  const computed = new Set<string>();
  const regressors = groups.flatMap((group, index) =>
    expandBases(basesOf(group, index), group, strategy, computed),
  );
  if (computed.size > 0) {
    notes.fallbacks.push(
      `Expansions missing from the confounds table were computed from ${[...computed].join(', ')}.`,
    );
  }
  return { regressors: withDistinctNames(regressors), pending };
}

/** For a caller that gave no signals from the image: if the table could have served, why it does not. */
export function missingSignal(group: RegressorGroup, run: Run): Error {
  if (!isImageGroup(group)) return new RangeError('The input lacks the ICA of the tissues.');
  const columns = group.source === 'auto' && findGroupColumns(group, run);
  if (columns instanceof Error) return columns;
  return new RangeError(`The input lacks ${describeGroup(group)}, which must come from the image.`);
}
