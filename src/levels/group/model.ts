import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { QC_COLUMNS } from '../../features/quality/products.js';
import { findColumn, lineOfRow } from '../../formats/table.js';
import { quoted } from '../../formats/text.js';
import { parseModel, type Covariate } from '../../methods/stats/design.js';
import type { Settings } from '../../settings/settings.js';
import { includedRuns, participantsOf, type Cohort, type Participant } from './cohorts.js';
import { columnValues, findParticipantsFile, readParticipantsTable } from './participants-table.js';
import type { ColumnValues, ParticipantsTable } from './participants-table.js';

export interface Model {
  /** A term without `column` is a column of the QC tables. */
  terms: { name: string; column?: ColumnValues }[];
  /** The participants' table, if a term comes from it. */
  source?: ParticipantsTable;
  warnings: string[];
}

const QC_NAMES = Object.keys(QC_COLUMNS);
const GIVE_FILE = "fMRIPrep does not copy it: give the raw dataset's with --participants-file.";

function tableColumn({ table }: ParticipantsTable, name: string, role: string): string {
  const column = findColumn(table, name);
  if (column !== undefined) return column;
  const problem = `${role} names ${quoted(name)}, which is not a column here.`;
  const known = role === '--model' ? [...table.columns, ...QC_NAMES] : table.columns;
  throw new BoldhubError('usage', problem, { file: table.file, remedy: suggest(name, known) });
}

/** Finds each term of the model in the participants' table or, failing that, in the QC tables. */
export async function loadModel(bidsDir: string, settings: Settings): Promise<Model> {
  const names = parseModel(settings.model ?? '');
  const file = names.length > 0 && (settings.participantsFile ?? findParticipantsFile(bidsDir));
  if (!file) {
    const unmet = names.find((name) => !QC_NAMES.includes(name));
    if (unmet === undefined) return { terms: names.map((name) => ({ name })), warnings: [] };
    const problem = `The model names ${quoted(unmet)}, which is not a QC column, and there is no participants.tsv here.`;
    throw new BoldhubError('missing-input', problem, { file: bidsDir, remedy: GIVE_FILE });
  }
  const source = await readParticipantsTable(file);
  const warnings = [...source.table.warnings];
  const declared = settings.categorical.map((name) => tableColumn(source, name, 'categorical'));
  const terms = names.map((name) => {
    if (QC_NAMES.includes(name)) {
      if (findColumn(source.table, name) === undefined) return { name };
      warnings.push(`${name} is taken from ${file}, though the QC tables have it too.`);
    }
    const column = tableColumn(source, name, '--model');
    return { name, column: columnValues(source, column, declared.includes(column)) };
  });
  return { terms, source: terms.some(({ column }) => column) ? source : undefined, warnings };
}

/** An ID that a spreadsheet has shortened, or whose case differs, must not pass for an absence. */
function refuseNearMatch({ table, rowOf }: ParticipantsTable, label: string, known: Set<string>) {
  const loose = (id: string) => id.toLowerCase().replace(/^0+/, '');
  for (const [id, row] of rowOf) {
    if (known.has(id) || loose(id) !== loose(label)) continue;
    const problem = `Line ${lineOfRow(table, row)} has the ID ${quoted(id)}, but the outputs have sub-${label}.`;
    const remedy = `If that is who is meant, write sub-${label}; spreadsheets drop leading zeros.`;
    throw new BoldhubError('invalid-data', problem, { file: table.file, remedy });
  }
}

const valueOf = ({ name, column }: Model['terms'][number], { label, quality }: Participant) =>
  (column ? column.byLabel.get(label) : quality[name]) ?? undefined;

/**
 * Marks the runs of those who lack a value of the model as excluded.
 * @param known The labels of all who have outputs, whatever the filters.
 */
export function excludeIncomplete(cohort: Cohort, { terms, source }: Model, known: Set<string>) {
  for (const run of includedRuns(cohort)) {
    const unknown = terms.find(({ name, column }) => !column && run.quality[name] === null);
    if (unknown) run.excludedBecause = `Its ${unknown.name} is not known.`;
  }
  for (const participant of participantsOf(cohort)) {
    const missing = terms.filter((term) => valueOf(term, participant) === undefined);
    if (missing.length === 0) continue;
    let reason = `The participant has no value for ${missing.map(({ name }) => name).join(', ')}.`;
    if (source && !source.rowOf.has(participant.label)) {
      refuseNearMatch(source, participant.label, known);
      reason = "The participant is not in the participants' table.";
    }
    for (const run of participant.runs) run.excludedBecause = reason;
  }
}

/** The model's covariates. Every participant must have a value for each term. */
export const covariatesOf = ({ terms }: Model, participants: Participant[]): Covariate[] =>
  terms.map((term) => ({
    name: term.name,
    values: participants.map((participant) => valueOf(term, participant)) as Covariate['values'],
  }));
