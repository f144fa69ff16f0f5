import { html, type Content } from '../../formats/html.js';
import type { QualityRow } from './data.js';
import { numberColumn, relativeLink, table, textColumn } from './table.js';

const NUMBERS = [
  ['mean_fd', 'Mean FD (mm)', 3],
  ['max_fd', 'Max FD (mm)', 2],
  ['num_censored_volumes', 'Censored volumes', 0],
  ['retained_seconds', 'Time left (s)', 0],
  ['dof_lost', 'DOF lost', 0],
  ['dof_remaining', 'DOF left', 0],
  ['fd_dvars_correlation_initial', 'FD–DVARS r, before', 2],
  ['fd_dvars_correlation_final', 'FD–DVARS r, after', 2],
] as const;

/** Entities that all runs share are said once, below the table. */
export function qualityTable(runs: readonly QualityRow[]): Content {
  if (runs.length === 0) return false;
  const entitiesOf = (row: QualityRow) => row.run.split('_').filter(Boolean);
  const shared = entitiesOf(runs[0]).filter((part) =>
    runs.every((row) => entitiesOf(row).includes(part)),
  );
  const ownName = (row: QualityRow) =>
    entitiesOf(row)
      .filter((part) => !shared.includes(part))
      .join(' ');
  const columns = [
    textColumn('Participant', ({ participant, link }: QualityRow) =>
      link === undefined ? participant : relativeLink(link, participant),
    ),
    ...(runs.some(ownName) ? [textColumn('Run', ownName)] : []),
    ...NUMBERS.map(([key, heading, decimals]) =>
      numberColumn(heading, (row: QualityRow) => row.quality[key], decimals),
    ),
    textColumn('Included', ({ excludedBecause }: QualityRow) =>
      excludedBecause === undefined ? 'Yes' : `No: ${excludedBecause}`,
    ),
  ];
  return html`${table('runs sortable', columns, runs, (row) => row.excludedBecause !== undefined && html`class="excluded"`)}
    <p class="note">
      ${shared.length > 0 && html`All runs are <code>${shared.join('_')}</code>.`} FD is framewise
      displacement, and DOF degrees of freedom. After good denoising, DVARS no longer rises with FD.
    </p>`;
}
