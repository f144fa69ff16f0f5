import { html, type Content } from '../../formats/html.js';
import { maskVolume, type Mask } from '../../geometry/mask.js';
import type { ComponentFeatures } from '../../methods/denoise/aroma/features.js';
import { CSF_LIMIT, edgeLimit, HIGH_FREQUENCY_LIMIT } from '../../methods/denoise/aroma/rule.js';
import { LOWEST_HZ, powerSpectra } from '../../methods/denoise/aroma/spectrum.js';
import { chart, guide, line, scatter } from '../../report/figures/chart.js';
import { COLOURS, type Range } from '../../report/figures/colour-maps.js';
import { sparkline } from '../../report/figures/sparkline.js';
import { FULL_WIDTH, rectangle, svg, text, type Box } from '../../report/figures/svg.js';
import { createThumbnails, type Thumbnails } from '../../report/figures/thumbnails.js';
import { columns, figure } from '../../report/page.js';
import { counted, fixed, significant } from '../../report/wording.js';
import type { Traces } from '../denoise/report/data.js';
import type { AromaView } from './decomposition.js';
import { isOverruled, noiseCount, percent } from './sentences.js';

const Z_RANGE: Range = [2, 10];
const MAP_BOX = { x: 0, y: 20, width: 600, height: 100 };
const PLOT_GAP = 10;
const CRITERIA: Partial<Record<string, string>> = {
  CSF: 'in CSF',
  HFC: 'high frequency',
  hyperplane: 'motion and edge',
};
const KINDS = [
  { text: 'signal', colour: COLOURS.blue },
  { text: 'noise', colour: COLOURS.red },
];

function featureFigure({ features, verdicts }: AromaView): Content {
  if (!features) return false;
  const dots = (x: keyof ComponentFeatures, y: keyof ComponentFeatures) =>
    KINDS.map(({ colour }, kind) => {
      const own = features.filter((_, index) => Number(verdicts[index].isNoise) === kind);
      const [xs, ys] = [x, y].map((name) => own.map((values) => values[name]));
      return scatter(xs, ys, colour);
    });
  const mostCsf = Math.max(2 * CSF_LIMIT, ...features.map((own) => own.csfFraction));
  const plots = columns(
    chart({
      label: 'Edge fraction against motion correlation',
      x: { range: [0, 1], label: 'Correlation with motion' },
      y: { range: [0, 1], label: 'Edge fraction' },
      marks: [
        line([0, 1], [0, 1].map(edgeLimit), COLOURS.grey),
        ...dots('maxRpCorrelation', 'edgeFraction'),
      ],
      legend: KINDS,
    }),
    chart({
      label: 'CSF fraction against high-frequency content',
      x: { range: [0, 1], label: 'High-frequency content' },
      y: { range: [0, Math.ceil(10 * mostCsf) / 10], label: 'CSF fraction' },
      marks: [
        guide('x', HIGH_FREQUENCY_LIMIT, COLOURS.grey),
        guide('y', CSF_LIMIT, COLOURS.grey),
        ...dots('highFrequencyContent', 'csfFraction'),
      ],
      legend: KINDS,
    }),
  );
  return figure(
    plots,
    'Features',
    'The rule calls a component noise if it is above or to the right of any grey line. Those limits were tuned on adults.',
  );
}

function maskFigure({ masks }: AromaView, brain: Mask, thumbnails: Thumbnails): Content {
  if (!masks) return false;
  const [csf, edge, out] = [masks.csf, masks.edge, masks.out].map(maskVolume);
  const valueAt = (row: number) => {
    const voxel = brain.voxels[row];
    return csf[voxel] ? -2 : edge[voxel] | out[voxel];
  };
  const box = { x: 0, y: 0, width: FULL_WIDTH, height: 160 };
  return figure(
    svg(box.width, box.height, 'The edge and CSF masks', thumbnails.draw(box, valueAt, 1, 2.5)),
    'Masks',
    `The edge (red) is ${percent(masks.edgeShare)} of the brain, and CSF (blue) ${percent(masks.csfShare)}; in the standard masks they are 30 % and 3 %. Blue should lie in the ventricles.`,
  );
}

function verdictText(aroma: AromaView, index: number): string {
  const { isNoise, rationale } = aroma.verdicts[index];
  const reasons = isOverruled(aroma, index)
    ? ['by the supplied list']
    : rationale.map((criterion) => CRITERIA[criterion] ?? criterion);
  return `${isNoise ? 'Noise' : 'Signal'}${reasons.length > 0 ? `: ${reasons.join(', ')}` : ''}`;
}

function featureText({ features, varianceShares }: AromaView, index: number): string {
  const own = features?.[index];
  return [
    varianceShares && `variance ${percent(varianceShares[index])}`,
    own && `motion r ${fixed(own.maxRpCorrelation, 2)}`,
    own && `edge ${fixed(own.edgeFraction, 2)}`,
    own && `high frequency ${fixed(own.highFrequencyContent, 2)}`,
    own && `CSF ${fixed(own.csfFraction, 2)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** The boxes of the time course and the spectrum: beside the map, or side by side without one. */
function plotBoxes(hasMap: boolean): Box[] {
  const x = MAP_BOX.width + PLOT_GAP;
  const rest = FULL_WIDTH - x;
  return hasMap
    ? [
        { x, y: 20, width: rest, height: 56 },
        { x, y: 80, width: rest, height: 40 },
      ]
    : [
        { ...MAP_BOX, height: 44 },
        { x, y: 20, width: rest, height: 44 },
      ];
}

const greatest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, value));

function componentRows(aroma: AromaView, plan: Traces['plan'], thumbnails: Thumbnails) {
  const { thresholdedMaps: maps } = aroma;
  const courses = aroma.mixing.map((course) => course.subarray(plan.dummyCount));
  const [timeBox, powerBox] = plotBoxes(maps !== undefined);
  return powerSpectra(courses).map((power, index) => {
    const course = courses[index];
    // The scale ignores slow drift, whose peak would flatten the rest of the spectrum.
    const driftBins = Math.floor(2 * LOWEST_HZ * plan.repetitionTimeSeconds * power.length);
    const peak = greatest(power.subarray(Math.min(driftBins, power.length - 1)));
    const shownPower = power.map((value) => Math.min(value, peak));
    const { colour } = KINDS[Number(aroma.verdicts[index].isNoise)];
    const title = `${index + 1}. ${verdictText(aroma, index)}`;
    return svg(FULL_WIDTH, powerBox.y + powerBox.height + 8, `Component ${title}`, [
      html`<text y="14" font-weight="bold" fill="${colour}">${title}</text>`,
      text(FULL_WIDTH, 14, featureText(aroma, index), 'end'),
      maps &&
        thumbnails.draw(MAP_BOX, (row) => maps.values[row * maps.volumeCount + index], ...Z_RANGE),
      [timeBox, powerBox].map((box) => rectangle(box, '#f5f7f9')),
      sparkline(timeBox, course, [-greatest(course.map((v) => -v)), greatest(course)], colour),
      sparkline(powerBox, shownPower, [0, peak], COLOURS.ink),
    ]);
  });
}

/** What the figures show of the run itself. */
export interface AromaBackdrop extends Pick<Traces, 'plan'> {
  brain: Mask;
  /** The mean over time, on the whole grid. */
  meanImage: Float64Array;
}

export function aromaFigures(aroma: AromaView, { brain, meanImage, plan }: AromaBackdrop): Content {
  const { dummyCount, volumeCount, repetitionTimeSeconds } = plan;
  const thumbnails = createThumbnails(brain, meanImage);
  const cuts = thumbnails.cuts.map((cut) => `${'xyz'[cut.axis]} = ${fixed(cut.positionMm, 0)}`);
  const rows = html`<div class="components" tabindex="0">
    ${componentRows(aroma, plan, thumbnails)}
  </div>`;
  return html`<h3>ICA-AROMA</h3>
    ${featureFigure(aroma)}${maskFigure(aroma, brain, thumbnails)}
    ${figure(
      rows,
      `${counted(aroma.mixing.length, 'component')}, of which ${noiseCount(aroma)} noise`,
      [
        aroma.thresholdedMaps &&
          `Thresholded maps at ${cuts.join(', ')} mm, with the participant’s left on the left: red to yellow for z from ${Z_RANGE.join(' to ')}, blue for negative z. `,
        `The coloured line is the time course over ${significant(((volumeCount - dummyCount) * repetitionTimeSeconds) / 60)} min, and the black one its power up to ${significant(0.5 / repetitionTimeSeconds)} Hz, each on its own scale; taller peaks below ${LOWEST_HZ} Hz are cut off. The numbers are those to use in a list of noise components.`,
      ],
    )}`;
}
