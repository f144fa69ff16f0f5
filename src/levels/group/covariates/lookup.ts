import type { Entities } from '../../../bids/entities.js';
import { quoted } from '../../../formats/text.js';
import { listOf } from '../../../io/natural-order.js';
import { groupBy } from '../group-by.js';
import { has, type Cell } from './cells.js';
import { placeOf, refuse, refuseNearMatch, type Known, type Row } from './rows.js';

export type Entry = Cell & { value: number | string };

/** Each participant's entries. Tables that give a session twice must agree. */
function byParticipant(entries: Entry[]): Map<string, Entry[]> {
  const sessions = [...groupBy(entries, ({ sub, ses = '' }) => `${sub}/${ses}`).values()];
  const single = sessions.map(([first, ...rest]) => {
    const other = rest.find(({ value, isUsed }) => isUsed && value !== first.value);
    if (!other) return first;
    const problem = `${has(other)}, but ${placeOf(first, other)} has ${quoted(first.text)} for the same session`;
    throw refuse(other, problem, 'Correct one, or keep the column in one table only.');
  });
  return groupBy(single, ({ sub }) => sub);
}

/** Finds a run's value. A column that changes within nobody also serves the sessions that lack it. */
export function lookupOf(entries: Entry[], rows: Row[], known: Known, warnings: string[]) {
  const [entriesOf, rowsOf] = [byParticipant(entries), groupBy(rows, ({ sub }) => sub)];
  const repeated = [...entriesOf.values()].filter((own) => own.length > 1);
  const isConstant = repeated.every((own) => own.every(({ value }) => value === own[0].value));
  const borrowing = [...entriesOf].filter(
    ([sub, [{ ses }]]) =>
      ses !== undefined && [...(known.get(sub) ?? [])].some((each) => each !== ses),
  );
  if (repeated.length === 0 && borrowing.length > 0) {
    const [{ table, column }] = entries;
    warnings.push(
      `${table.file}: Nobody has ${quoted(column)} for more than one session, so that value also serves the other sessions of ${listOf(borrowing.map(([sub]) => `sub-${sub}`))}. If it changes, give each session its own.`,
    );
  }
  return ({ sub, ses }: Entities): number | string | undefined => {
    const [own = [], ownRows = []] = [entriesOf.get(sub), rowsOf.get(sub)];
    if (ownRows.length === 0) refuseNearMatch(rows, 'sub', sub, known);
    if (ses !== undefined && !ownRows.some((row) => row.ses === ses))
      refuseNearMatch(ownRows, 'ses', ses, known.get(sub));
    const servesAll = isConstant || (ses === undefined && ownRows.length === 1);
    return (servesAll ? own[0] : own.find((entry) => entry.ses === ses))?.value;
  };
}
