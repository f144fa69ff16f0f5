import { html, type Content } from '../../formats/html.js';
import type { Grid } from '../../geometry/grid.js';
import {
  capitalised,
  counted,
  fixed,
  grouped,
  nounOf,
  plural,
  significant,
  structureName,
} from '../wording.js';
import type { ClusterRow } from './data.js';
import { numberColumn, table, textColumn } from './table.js';
import { placeOf } from './viewer.js';

const MOST_CLUSTER_ROWS = 10;

const formatP = (p: number) => (p < 1e-4 ? '< 0.0001' : fixed(p, 4));

function sizeColumn({ surface }: Grid) {
  if (!surface) return numberColumn<ClusterRow>('Volume (mm³)', (row) => row.volumeMm3, grouped);
  const cell = ({ areaMm2, volumeMm3 }: ClusterRow) =>
    html`<td class="number">
      ${areaMm2 === undefined ? `${grouped(volumeMm3 ?? NaN)} mm³` : `${grouped(areaMm2)} mm²`}
    </td>`;
  return { heading: 'Size', isNumber: true, cell };
}

/** The largest clusters. A row leads to its peak in the viewer's map of this index. */
export function clusterTable(
  clusters: readonly ClusterRow[],
  grid: Grid,
  mapIndex: number,
): Content {
  const columns = [
    numberColumn<ClusterRow>('Cluster', (_, at) => at + 1, 0),
    ...(grid.surface
      ? [
          textColumn<ClusterRow>('Structure', (row) =>
            capitalised(structureName(row.structure ?? '')),
          ),
        ]
      : []),
    numberColumn<ClusterRow>(capitalised(plural(nounOf(grid))), (row) => row.voxelCount, grouped),
    sizeColumn(grid),
    ...['x', 'y', 'z'].map((name, axis) =>
      numberColumn<ClusterRow>(
        `${name} (mm)`,
        (row) => row.peakMm[axis],
        (mm) => significant(Number(mm.toFixed(1)), 6),
      ),
    ),
    numberColumn<ClusterRow>('Peak z score', (row) => row.peakZ, 2),
    numberColumn<ClusterRow>('Corrected p at the peak', (row) => row.peakP, formatP),
    textColumn('', () => ''),
  ];
  const shown = clusters.slice(0, MOST_CLUSTER_ROWS);
  return [
    table('clusters', columns, shown, (row) =>
      grid.surface
        ? html`data-map="${mapIndex}" data-place="${JSON.stringify(placeOf(row))}"`
        : html`data-map="${mapIndex}" data-peak="${JSON.stringify(row.peakMm)}"`,
    ),
    clusters.length > shown.length &&
      html`<p class="note">
        The ${shown.length} largest of ${counted(clusters.length, 'cluster')}. The cluster table
        beside the maps has them all.
      </p>`,
  ];
}
