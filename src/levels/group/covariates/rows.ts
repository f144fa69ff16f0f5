import { safeLabel } from '../../../bids/entities.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { isMissing } from '../../../formats/table-cells.js';
import { findColumn, lineOfRow, textColumn, type Table } from '../../../formats/table.js';
import { quoted } from '../../../formats/text.js';

/** A row of a table, and whom it is about, with labels as the outputs spell them. */
export interface Row {
  table: Table;
  index: number;
  sub: string;
  /** Absent if the table has a row for each participant, or the cell is empty. */
  ses?: string;
}

/** For each participant who has outputs, the labels of their sessions. */
export type Known = Map<string, Set<string>>;

export const lineOf = ({ table, index }: Row) => lineOfRow(table, index);

export function refuse(row: Row, problem: string, remedy: string): BoldhubError {
  const message = `Line ${lineOf(row)} ${problem}.`;
  return new BoldhubError('invalid-data', message, { file: row.table.file, remedy });
}

export const warning = (row: Row, problem: string, remedy: string) =>
  refuse(row, problem, remedy).message;

/** Where `row` is, in a message about `other`. */
export const placeOf = (row: Row, other: Row) =>
  `line ${lineOf(row)}${row.table === other.table ? '' : ` of ${row.table.file}`}`;

const bare = (entity: string, id: string) => id.replace(new RegExp(`^${entity}-`, 'i'), '');

/** The label that the participant level makes of an ID. `1.0` is left, as it must not become 10. */
function labelOf(entity: string, id: string, known?: { has(label: string): boolean }): string {
  const typed = bare(entity, id);
  return known?.has(typed) || /^\d+[.,]0+$/.test(typed) ? typed : safeLabel(entity, typed) || typed;
}

function participantRows(table: Table, known: Known): Row[] {
  const ids = textColumn(table, 'participant_id');
  const first = new Map<string, Row>();
  return ids.map((id, index) => {
    const row = { table, index, sub: labelOf('sub', id, known) };
    if (['', 'n/a'].includes(bare('sub', id).toLowerCase()))
      throw refuse(row, 'has no participant_id', 'Fill it in, or remove the line.');
    const earlier = first.get(row.sub) ?? row;
    first.set(row.sub, earlier);
    if (bare('sub', ids[earlier.index]) === bare('sub', id)) return row;
    const problem = `has ${quoted(id)} and line ${lineOf(earlier)} has ${quoted(ids[earlier.index])}, which both become sub-${row.sub}`;
    throw refuse(row, problem, 'Give each participant one ID, distinct in its letters or digits.');
  });
}

/** @param owner The participant, if the table is in their folder. */
export function rowsOf(table: Table, known: Known, isOfSessions: boolean, owner?: string): Row[] {
  const rows: Row[] = owner
    ? table.rows.map((_, index) => ({ table, index, sub: labelOf('sub', owner, known) }))
    : participantRows(table, known);
  if (!isOfSessions && new Set(rows.map(({ sub }) => sub)).size === rows.length) return rows;
  const column = findColumn(table, 'session_id') ?? findColumn(table, 'session');
  const sessions = column || isOfSessions ? textColumn(table, column ?? 'session_id') : undefined;
  const seen = new Map<string, Row>();
  for (const row of rows) {
    const id = sessions?.[row.index] ?? '';
    if (!isMissing(id)) row.ses = labelOf('ses', id, known.get(row.sub));
    const key = `${row.sub}/${row.ses ?? ''}`;
    const earlier = seen.get(key);
    seen.set(key, row);
    if (!earlier) continue;
    if (sessions) {
      const problem = `has the session ${quoted(id)} of sub-${row.sub}, which is also on line ${lineOf(earlier)}`;
      throw refuse(row, problem, 'Keep one line for each session.');
    }
    const problem = `has ${quoted(textColumn(table, 'participant_id')[row.index])}, who is also on line ${lineOf(earlier)}`;
    throw refuse(row, problem, 'Keep one line for each participant, or add a session_id column.');
  }
  return rows;
}

/** An ID that a spreadsheet has changed, or whose case differs, must not pass for an absence. */
export function refuseNearMatch(
  rows: Row[],
  entity: 'sub' | 'ses',
  label: string,
  known?: { has(label: string): boolean },
): void {
  const loose = (id: string) =>
    id.toLowerCase().replace(new RegExp(`^(${entity})?0*|[.,]0+$`, 'g'), '');
  for (const row of rows) {
    const id = row[entity];
    if (id === undefined || known?.has(id) || loose(id) !== loose(label)) continue;
    const [kind, meant] = entity === 'sub' ? ['ID', 'who'] : ['session', 'what'];
    const problem = `has the ${kind} ${quoted(id)}, but the outputs have ${entity}-${label}`;
    const remedy = `If that is ${meant} is meant, write ${entity}-${label}; spreadsheets drop leading zeros.`;
    throw refuse(row, problem, remedy);
  }
}
