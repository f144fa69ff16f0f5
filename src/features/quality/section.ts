import { html } from '../../formats/html.js';
import { MEASURES, measureTitle, type Measure } from '../../methods/measures.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { numberColumn, table, textColumn } from '../../report/group/table.js';
import { figure } from '../../report/page.js';
import { fixed } from '../../report/wording.js';
import type { MapColumn } from './products.js';
import { QUALITY, RIM_MM } from './steps.js';

const HEADINGS: [MapColumn, string][] = [
  ['skew', 'Skewness'],
  ['concentration', 'Hubs’ share of the sum'],
  ['tsnr_ratio', 'Hubs’ tSNR ratio'],
  ['rim_ratio', 'Hubs’ rim ratio'],
  ['split_half_r', 'Split-half r'],
];

export const section: SectionWriter = (run) => {
  const { qualityRow: row } = run.of(QUALITY);
  const measures = MEASURES.filter((measure) => `${measure}_skew` in row);
  if (measures.length === 0) return {};
  const hasRim = row.rim_share !== null;
  const columns = HEADINGS.filter(
    ([name]) => `${measures[0]}_${name}` in row && (hasRim || name !== 'rim_ratio'),
  ).map(([name, heading]) =>
    numberColumn(heading, (measure: Measure) => row[`${measure}_${name}`], 2),
  );
  return {
    figures: html`<h3>Can the maps be trusted?</h3>
      ${figure(
        table('map-quality', [textColumn('Map', measureTitle), ...columns], measures),
        'Checks of the raw maps',
        [
          `Hubs are the top 5 % of the nodes. The ratios compare them with all nodes, whose median temporal SNR (tSNR) is ${fixed(row.median_tsnr, 0)}`,
          hasRim
            ? `, and of which ${fixed(100 * (row.rim_share ?? NaN), 0)} % lie within about ${RIM_MM} mm of the brain’s edge. Both are near 1 for a clean map. A low tSNR ratio points to vessels and CSF, and a high rim ratio to head motion.`
            : '. A ratio far below 1 points to vessels and CSF.',
          ` The series are worth ${fixed(row.dof_effective, 0)} independent samples.`,
        ],
      )}`,
  };
};
