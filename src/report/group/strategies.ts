import { html, type Content } from '../../formats/html.js';
import { MEASURES } from '../../methods/measures.js';
import { fixed } from '../wording.js';
import type { StrategyRow } from './data.js';
import { numberColumn, relativeLink, table, textColumn } from './table.js';

type Reader = (row: StrategyRow) => number | null | undefined;

function strategyTable(rows: readonly StrategyRow[], current?: string): Content {
  /** With a bar under each number, as long as its magnitude. Left out if no strategy has one. */
  const barColumn = (heading: string, read: Reader, decimals: number, scale = 1) => {
    const known = rows.map((row) => Math.abs(read(row) ?? NaN)).filter(Number.isFinite);
    const most = Math.max(...known) || 1;
    const format = (value: number) =>
      html`${fixed(scale * value, decimals)}<span
          class="bar"
          style="width:${Math.round((100 * Math.abs(value)) / most)}%"
        ></span>`;
    return known.length === 0 ? [] : [numberColumn(heading, read, format)];
  };
  const columns = [
    textColumn('Strategy', (row: StrategyRow) => relativeLink(row.link, row.strategy)),
    numberColumn('N', (row: StrategyRow) => row.participantCount, 0),
    numberColumn('Mean FD (mm)', (row: StrategyRow) => row.meanFdMm, 3),
    ...barColumn('DOF lost', (row) => row.meanDofLost, 1),
    numberColumn('DOF left', (row: StrategyRow) => row.meanDofRemaining, 1),
    ...MEASURES.flatMap((measure) =>
      barColumn(`${measure} |r|`, (row) => row.medianFdCorrelation[measure], 3),
    ),
    ...barColumn('QC-FC |r|', (row) => row.qcFc?.medianAbsolute, 3),
    ...barColumn('QC-FC p < 0.05 (%)', (row) => row.qcFc?.significantShare, 1, 100),
    ...barColumn('Distance ρ', (row) => row.qcFc?.distanceDependence, 3),
  ];
  return table(
    'strategies sortable',
    columns,
    rows,
    (row) => row.strategy === current && html`aria-current="true"`,
  );
}

/** A table for each task and space. */
export function strategyTables(rows: readonly StrategyRow[], current?: string): Content {
  const tables = [...new Set(rows.map((row) => row.analysis))].map((analysis) => [
    html`<h3>${analysis}</h3>`,
    strategyTable(
      rows.filter((row) => row.analysis === analysis),
      current,
    ),
  ]);
  return html`<p>
      A good strategy leaves little relation to head motion, at a small cost in degrees of freedom
      (DOF): shorter bars are better. Small differences may be chance, above all in a small group.
    </p>
    ${tables}
    <p class="note">
      N counts the included participants. A measure’s |r| is the median over
      ${rows.some((row) => row.isSurface) ? 'the mask' : 'voxels'} of the absolute correlation
      between its map and mean framewise displacement (FD).
      ${
        rows.some((row) => row.qcFc)
          ? 'QC-FC is the same for the edges between parcels, and ρ its rank correlation with their distance.'
          : html`With <code>--atlas</code>, QC-FC and its dependence on distance are added.`
      }
    </p>`;
}
