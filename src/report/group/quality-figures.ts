import { html, type Content } from '../../formats/html.js';
import { MEASURES, measureTitle, type Measure } from '../../methods/measures.js';
import { sum } from '../../signal/averages.js';
import { chart, countInBins, guide, histogram, line, scatter } from '../figures/chart.js';
import { COLOURS, type Range } from '../figures/colour-maps.js';
import { createSlicer } from '../figures/slices.js';
import { niceRange, niceTicks } from '../figures/ticks.js';
import { columns, figure } from '../page.js';
import { capitalised, counted, fixed, nounOf, plural } from '../wording.js';
import type { GroupAnalysis, GroupReportData, QcFc } from './data.js';
import { describeDrawn, drawLayer, magnitudeAt, plainLayer } from './layers.js';
import { numberColumn, table, textColumn } from './table.js';
import type { ViewerMap } from './viewer.js';

const { blue, orange, green, purple, red, ink, grey } = COLOURS;
const LINE_COLOURS = [
  blue,
  orange,
  ink,
  green,
  purple,
  red,
  grey,
  '#56b4e9',
  '#8c510a',
  '#e377c2',
  '#9a9a00',
  '#00c2a8',
];
const colourOf = (measure: Measure) =>
  LINE_COLOURS[MEASURES.indexOf(measure) % LINE_COLOURS.length];
const CORRELATIONS: Range = [-1, 1];
const BINS = 40;
const MOST_DOTS = 3000;

/** Motion, and what denoising cost, over the runs. */
export function motionFigures({ runs, exclusion }: GroupReportData): Content {
  const groups = [
    {
      text: 'Included',
      colour: blue,
      rows: runs.filter((row) => row.excludedBecause === undefined),
    },
    {
      text: 'Left out',
      colour: red,
      rows: runs.filter((row) => row.excludedBecause !== undefined),
    },
  ]
    .map(({ rows, ...group }) => ({
      ...group,
      fd: rows.map((row) => row.quality.mean_fd ?? NaN),
      lost: rows.map((row) => row.quality.dof_lost ?? NaN),
    }))
    .filter(({ fd }) => fd.some(Number.isFinite));
  if (groups.length === 0) return false;
  const limit = exclusion.maxMeanFdMm;
  const x = {
    label: 'Mean FD (mm)',
    range: niceRange([0, limit ?? 0], ...groups.map(({ fd }) => fd)),
  };
  const shared = { x, height: 230, legend: groups.length > 1 ? groups : [] };
  const guides = limit === undefined ? [] : [guide('x', limit, red)];
  const counts = groups.map(({ fd }) => countInBins(fd, x.range, 20));
  const countRange = niceRange([0], ...counts);
  const wholeTicks = niceTicks(countRange, 5)
    .filter(Number.isInteger)
    .map((at) => ({ at, text: String(at) }));
  const motion = chart({
    ...shared,
    label: 'Histogram of mean FD',
    y: { label: 'Runs', range: countRange, ticks: wholeTicks },
    marks: [...groups.map(({ colour }, at) => histogram(counts[at], x.range, colour)), ...guides],
  });
  const cost = chart({
    ...shared,
    label: 'Degrees of freedom lost against mean FD',
    y: {
      label: 'Degrees of freedom lost',
      range: niceRange([0], ...groups.map(({ lost }) => lost.map((value) => 1.05 * value))),
    },
    marks: [...groups.map(({ fd, lost, colour }) => scatter(fd, lost, colour)), ...guides],
  });
  return columns(
    figure(motion, 'Head motion', [
      'Mean framewise displacement of each run.',
      limit !== undefined && ' The dashed line is the limit.',
    ]),
    figure(
      cost,
      'The cost of denoising',
      'Degrees of freedom lost to dropped volumes, the fit and the filter.',
    ),
  );
}

/** The correlation of each map with mean FD. Adds those maps to `viewerMaps`. */
export function fdCorrelationFigures(analysis: GroupAnalysis, viewerMaps: ViewerMap[]): Content {
  const { mask, background } = analysis;
  const maps = analysis.measures.flatMap(({ measure, fdCorrelation: values }) => {
    if (!values?.some(Number.isFinite)) return [];
    const counts = countInBins(values, CORRELATIONS, BINS);
    const total = sum(counts);
    const shares = counts.map((count) => (100 * count) / total);
    return { measure, shares, layer: plainLayer(values, 'r with mean FD') };
  });
  if (maps.length === 0) return false;
  const noun = nounOf(mask.grid);
  type Row = (typeof maps)[number];
  const centres = Array.from({ length: BINS }, (_, bin) => (2 * bin + 1) / BINS - 1);
  const distributions = chart({
    label: 'Distributions of the correlation with mean FD',
    height: 230,
    x: { label: 'r with mean FD', range: CORRELATIONS },
    y: {
      label: `${capitalised(plural(noun))} (%)`,
      range: niceRange([0], ...maps.map(({ shares }) => shares)),
    },
    marks: [
      guide('x', 0, grey),
      ...maps.map(({ measure, shares }) => line(centres, shares, colourOf(measure))),
    ],
    legend: maps.map(({ measure }) => ({ text: measure, colour: colourOf(measure) })),
  });
  const medians = table(
    'medians',
    [
      textColumn('Measure', ({ measure }: Row) => measureTitle(measure)),
      numberColumn('Median |r|', ({ layer }: Row) => magnitudeAt(layer.values, 0.5), 3),
    ],
    maps,
  );
  const slicer = createSlicer({ grid: mask.grid, mask, background });
  const pictures = maps.map(({ measure, layer }) => {
    const title = `${measureTitle(measure)}: correlation with mean FD`;
    viewerMaps.push({ analysis, title, layer });
    return figure(drawLayer(slicer, mask, layer), title, describeDrawn(layer));
  });
  return html`${columns(
      figure(
        distributions,
        'Motion in the maps',
        `At each ${noun}, Pearson’s r over participants between the map and mean FD.`,
      ),
      figure(
        medians,
        'Its typical size',
        'Lower is better, but chance alone gives more than zero, and more so in a small group.',
      ),
    )}
    <details>
      <summary>Where the maps correlate with mean FD</summary>
      ${pictures}
    </details>`;
}

/** The mean of `values` in equal bins of distance, for those bins that hold a few edges. */
function meansByDistance({ values, distancesMm }: QcFc, farthestMm: number) {
  const count = 12;
  const bins = Array.from({ length: count }, () => ({ distance: 0, value: 0, edges: 0 }));
  for (let edge = 0; edge < values.length; edge++) {
    if (!Number.isFinite(values[edge] + distancesMm[edge])) continue;
    const bin = bins[Math.min(count - 1, Math.floor((count * distancesMm[edge]) / farthestMm))];
    bin.distance += distancesMm[edge];
    bin.value += values[edge];
    bin.edges++;
  }
  const filled = bins.filter(({ edges }) => edges >= 5);
  return line(
    filled.map((bin) => bin.distance / bin.edges),
    filled.map((bin) => bin.value / bin.edges),
    red,
  );
}

export function qcFcFigures(qcFc: QcFc): Content {
  const { values, distancesMm } = qcFc;
  const counts = countInBins(values, CORRELATIONS, BINS);
  const stride = Math.max(1, Math.ceil(values.length / MOST_DOTS));
  const sampled = (list: ArrayLike<number>) =>
    Array.from(list).filter((_, at) => at % stride === 0);
  const distances = niceRange([0], distancesMm);
  const distribution = chart({
    label: 'Histogram of QC-FC',
    x: { label: 'QC-FC (r)', range: CORRELATIONS },
    y: { label: 'Edges', range: niceRange([0], counts) },
    marks: [histogram(counts, CORRELATIONS, blue), guide('x', 0, grey)],
  });
  const dots = values.length > 300 ? { radius: 1.5, opacity: 0.3 } : {};
  const dependence = chart({
    label: 'QC-FC against distance',
    x: { label: 'Distance between parcels (mm)', range: distances },
    y: { label: 'QC-FC (r)', range: CORRELATIONS },
    marks: [
      scatter(sampled(distancesMm), sampled(values), blue, dots),
      guide('y', 0, grey),
      meansByDistance(qcFc, distances[1]),
    ],
  });
  return columns(
    figure(
      distribution,
      'QC-FC',
      `Each edge of ${qcFc.atlas}, correlated with mean FD over ${counted(qcFc.participantCount, 'participant')}. ` +
        `Median |r| is ${fixed(qcFc.medianAbsolute, 3)}, and ${fixed(100 * qcFc.significantShare, 1)}% of the edges have uncorrected p < 0.05.`,
    ),
    figure(
      dependence,
      'Its dependence on distance',
      `Spearman’s ρ is ${fixed(qcFc.distanceDependence, 3)}; motion tends to make it negative. The line joins binned means of all edges` +
        (stride > 1 ? `, of which one in ${stride} is drawn.` : '.'),
    ),
  );
}
