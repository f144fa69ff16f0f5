import { html, type Content } from '../../../formats/html.js';
import {
  chart,
  countInBins,
  drawPlot,
  guide,
  histogram,
  raster,
  type Mark,
} from '../../../report/figures/chart.js';
import { colourBar } from '../../../report/figures/colour-bar.js';
import { COLOURS, type Range } from '../../../report/figures/colour-maps.js';
import { heatMapPng, matrixPalette } from '../../../report/figures/matrix.js';
import { FULL_WIDTH, svg, text } from '../../../report/figures/svg.js';
import { niceRange } from '../../../report/figures/ticks.js';
import { figure } from '../../../report/page.js';
import { counted, fixed, grouped, shortened } from '../../../report/wording.js';
import type { DenoisingReportData } from './data.js';
import { pairCorrelations, standardise, type StandardSeries } from './sample.js';
import { atInputVolumes, timeAxis } from './time-figure.js';

type Plan = DenoisingReportData['plan'];

const DESIGN_RANGE: Range = [-3, 3];
const MOST_NAMES = 48;
const LONGEST_NAME = 32;
const BIN_COUNT = 80;

function designPng(plan: Plan): Buffer {
  const { columns } = plan.design;
  const length = plan.fittedVolumes.length;
  const values = new Float32Array(columns.length * length);
  columns.forEach((column, row) => values.set(column, row * length));
  const scaled = standardise({ values, seriesCount: columns.length, volumeCount: length }).values;
  const cells = new Float64Array(columns.length * plan.volumeCount);
  columns.forEach((_, row) => {
    const spread = atInputVolumes(
      scaled.subarray(row * length, (row + 1) * length),
      plan,
      plan.fittedVolumes,
    );
    cells.set(spread, row * plan.volumeCount);
  });
  return heatMapPng(cells, plan.volumeCount, columns.length, DESIGN_RANGE);
}

/** The fitted regressors over time, a row each. */
export function designFigure(plan: Plan): Content {
  const { names } = plan.design;
  if (names.length === 0)
    return html`<p class="note">
      No regressors were fitted${plan.degreesOfFreedom.voxelwise > 0 && ' but each voxel’s own'}.
    </p>`;
  const height = Math.min(Math.max(48, names.length * 11), MOST_NAMES * 11);
  const left = Math.max(
    58,
    12 + 5.4 * Math.max(...names.map((name) => shortened(name, LONGEST_NAME).length)),
  );
  const box = { x: left, y: 8, width: FULL_WIDTH - left - 76, height };
  const stride = Math.ceil(names.length / MOST_NAMES);
  const labels: Mark = ({ y }) =>
    html`<g font-size="10">
      ${names.map(
        (name, row) =>
          row % stride === 0 &&
          text(left - 5, y(row + 0.5) + 3, shortened(name, LONGEST_NAME), 'end'),
      )}
    </g>`;
  const bar = { x: box.x + box.width + 10, y: box.y, width: 12, height: Math.min(height, 150) };
  return figure(
    svg(FULL_WIDTH, height + 48, 'The regressors over time', [
      drawPlot(box, {
        x: timeAxis(plan),
        y: { range: [names.length, 0], ticks: [] },
        marks: [raster(designPng(plan)), labels],
      }),
      colourBar(bar, matrixPalette(DESIGN_RANGE), DESIGN_RANGE, 'SD'),
    ]),
    'The design',
    [
      `The ${counted(names.length, 'regressor')} as fitted, each scaled by its standard deviation. `,
      stride > 1 && `One in ${stride} is named. `,
      plan.fittedVolumes.length < plan.volumeCount && 'Volumes left out of the fit are grey.',
    ],
  );
}

function distribution(correlations: Float64Array) {
  let sum = 0;
  for (let at = 0; at < correlations.length; at++) sum += correlations[at];
  const perBin = (correlations.length * 2) / BIN_COUNT;
  const density = countInBins(correlations, [-1, 1], BIN_COUNT).map((count) => count / perBin);
  return { density, mean: fixed(sum / correlations.length, 2) };
}

/** The distribution of r among the sampled voxels, before and after denoising. */
export function correlationFigure(
  { dummyCount }: Plan,
  before: StandardSeries,
  after: StandardSeries,
): Content {
  const rows = [...after.varies.keys()].filter((row) => before.varies[row] && after.varies[row]);
  if (rows.length < 2)
    return html`<p class="note">Too few of the sampled voxels vary to show their correlations.</p>`;
  const initial = distribution(pairCorrelations(before, rows, dummyCount));
  const final = distribution(pairCorrelations(after, rows));
  return figure(
    chart({
      label: 'The distribution of correlations before and after denoising',
      height: 240,
      x: { range: [-1, 1], label: 'Correlation, r' },
      y: { range: niceRange([0], initial.density, final.density), label: 'Density' },
      marks: [
        histogram(initial.density, [-1, 1], COLOURS.orange),
        histogram(final.density, [-1, 1], COLOURS.blue),
        guide('x', 0, COLOURS.grey),
      ],
      legend: [
        { text: `Before (mean ${initial.mean})`, colour: COLOURS.orange },
        { text: `After (mean ${final.mean})`, colour: COLOURS.blue },
      ],
    }),
    'Correlations between voxels',
    `All pairs of ${counted(rows.length, 'voxel')} from the carpets. Shared noise shifts the distribution to the right, and global signal regression centres it near 0. Losing degrees of freedom widens it.`,
  );
}

/** Where the run's degrees of freedom went. */
export function degreesTable(
  { degreesOfFreedom: degrees }: Plan,
  isFilterFitted: boolean,
): Content {
  const costs: [string, number][] = [
    ['Dummy volumes', degrees.dummy],
    ['Censored volumes', degrees.censored],
    ...(degrees.aroma ? [['ICA-AROMA’s noise components', degrees.aroma] as [string, number]] : []),
    ['Independent regressors', degrees.regressorRank],
    ...(degrees.voxelwise > 0
      ? [['Each voxel’s own, at most', degrees.voxelwise] as [string, number]]
      : []),
    [degrees.detrending > 1 ? 'Mean and trend' : 'Mean', degrees.detrending],
    [isFilterFitted ? 'Filter' : 'Filter (an estimate)', degrees.filter],
  ];
  const row = (name: Content, value: Content) =>
    html`<tr>
      <td>${name}</td>
      <td class="number">${value}</td>
    </tr>`;
  return html`<table class="degrees">
    <thead>
      <tr>
        <th colspan="2">Temporal degrees of freedom</th>
      </tr>
    </thead>
    ${row('Volumes', grouped(degrees.volumes))}
    ${costs.map(([name, cost]) => row(name, grouped(-cost)))}
    ${row(html`<b>Remaining</b>`, html`<b>${grouped(degrees.remaining)}</b>`)}
  </table>`;
}
