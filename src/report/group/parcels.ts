import { html, type Content } from '../../formats/html.js';
import { measureTitle } from '../../methods/measures.js';
import { SIGNIFICANCE_LEVEL } from '../../methods/stats/result.js';
import { counted, fixed } from '../wording.js';
import type { GroupAnalysis, ParcelResult } from './data.js';
import { CORRECTION_NAMES } from './layers.js';
import { table, textColumn } from './table.js';

const MOST_NAMED = 8;

type Row = ParcelResult['contrasts'][number] & Pick<ParcelResult, 'measure'>;

function finding({ name, survivors, cautions }: Row): Content {
  const strongest = survivors
    .toSorted((a, b) => Math.abs(b.z) - Math.abs(a.z))
    .slice(0, MOST_NAMED);
  const names = strongest.map((parcel) => `${parcel.name} (z = ${fixed(parcel.z, 2)})`).join(', ');
  const more = survivors.length > MOST_NAMED ? ', …' : '';
  const found =
    survivors.length === 0 ? 'none' : `${counted(survivors.length, 'parcel')}: ${names}${more}`;
  if (cautions.length === 0) return found;
  return html`${name !== 'mean' && found}
    <p class="notice warning"><b>Unsafe.</b> ${cautions.join(' ')}</p>`;
}

export function parcelSection({ parcels }: GroupAnalysis): Content {
  if (!parcels) return false;
  const rows = parcels.measures.flatMap(({ measure, contrasts }) =>
    contrasts.map((each) => ({ ...each, measure })),
  );
  const columns = [
    textColumn<Row>('Measure', ({ measure }) => measureTitle(measure)),
    textColumn<Row>('Contrast', ({ title }) => title),
    textColumn<Row>('Correction', ({ correction }) => CORRECTION_NAMES[correction]),
    textColumn(`Surviving at p ≤ ${SIGNIFICANCE_LEVEL}`, finding),
  ];
  return html`<h3>Parcels of ${parcels.atlas}</h3>
    ${table('overview', columns, rows)}
    <p class="note">The tables named <code>statistics.tsv</code> have every parcel.</p>`;
}
