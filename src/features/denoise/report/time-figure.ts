import type { Content } from '../../../formats/html.js';
import { encodePng } from '../../../formats/png.js';
import { bands, drawPlot, guide, line, raster } from '../../../report/figures/chart.js';
import type { Mark, Plot } from '../../../report/figures/chart.js';
import { colourBar } from '../../../report/figures/colour-bar.js';
import {
  colourAt,
  COLOURS,
  GREYS,
  levelOf,
  paletteOf,
  type Range,
} from '../../../report/figures/colour-maps.js';
import { FULL_WIDTH, svg } from '../../../report/figures/svg.js';
import { niceRange } from '../../../report/figures/ticks.js';
import { figure } from '../../../report/page.js';
import { counted } from '../../../report/wording.js';
import { describeFlagging, fdThresholdMm } from './censoring-wording.js';
import type { DenoisingReportData } from './data.js';
import type { StandardSeries } from './sample.js';

type Plan = DenoisingReportData['plan'];
type Panel = Omit<Plot, 'x'> & { height: number; isCarpet?: boolean };

const CENSORED = '#f6c4bf';
const DUMMY = '#c9d6ea';
const CARPET_REACH = 2.5;
const CARPET_LEVELS = 31;
const CARPET_PALETTE = paletteOf(CARPET_LEVELS, (share) => colourAt(GREYS, share));
const PLOT = { x: 58, width: FULL_WIDTH - 58 - 76 };

/** Volume v lasts from v to v + 1 repetition times. */
export const timeAxis = (plan: Plan) => ({
  range: [0, plan.volumeCount * plan.repetitionTimeSeconds] as const,
  label: 'Time (s)',
});

/** Stripes over the dummy volumes and over each stretch of censored ones. */
function droppedVolumes({ dummyCount, outliers, repetitionTimeSeconds }: Plan): Mark[] {
  const seconds = (time: number) => (dummyCount + time) * repetitionTimeSeconds;
  const stretches: Range[] = [];
  let start = 0;
  outliers.forEach((censored, time) => {
    if (!censored) start = time + 1;
    else if (!outliers[time + 1]) stretches.push([seconds(start), seconds(time + 1)]);
  });
  return [bands([[0, seconds(0)]], DUMMY), bands(stretches, CENSORED)];
}

/** Spreads values of `volumes` over all of the input's, with NaN at the others. */
export function atInputVolumes(
  values: Float64Array,
  plan: Plan,
  volumes = plan.keptVolumes,
): Float64Array {
  const spread = new Float64Array(plan.volumeCount).fill(NaN);
  volumes.forEach((volume, at) => (spread[volume] = values[at]));
  return spread;
}

/** `volumes` says where in the input each of the series' volumes is. */
function carpet({ values, varies }: StandardSeries, volumes: Int32Array, width: number): Mark {
  const pixels = new Uint8Array(width * varies.length);
  for (let row = 0, from = 0; row < varies.length; row++) {
    for (let at = 0; at < volumes.length; at++) {
      const level = levelOf(values[from++], -CARPET_REACH, CARPET_REACH, CARPET_LEVELS);
      pixels[row * width + volumes[at]] = level;
    }
  }
  const png = encodePng(width, varies.length, pixels, CARPET_PALETTE);
  // Shrinking without blending would drop volumes, and with them spikes.
  return raster(png, width > PLOT.width ? 'auto' : 'pixelated');
}

function tracePanels({ plan, denoising, dvarsBefore, dvarsAfter }: DenoisingReportData): Panel[] {
  const { dummyCount, framewiseDisplacementMm: fd } = plan;
  const times = new Float64Array(plan.volumeCount).map(
    (_, volume) => (volume + 0.5) * plan.repetitionTimeSeconds,
  );
  const dropped = droppedVolumes(plan);
  // A series' first volume has nothing before it, so it has no DVARS.
  const [before, after] = [dvarsBefore.with(0, NaN), atInputVolumes(dvarsAfter.with(0, NaN), plan)];
  const dvars: Panel = {
    height: 84,
    y: { range: niceRange([0], before, after), label: 'DVARS' },
    marks: [
      ...dropped,
      line(times.subarray(dummyCount), before, COLOURS.orange),
      line(times, after, COLOURS.blue),
    ],
    legend: [
      { text: 'Before', colour: COLOURS.orange },
      { text: 'After', colour: COLOURS.blue },
    ],
  };
  if (!fd) return [dvars];
  const threshold = fdThresholdMm(denoising);
  const motion: Panel = {
    height: 84,
    y: { range: niceRange([0, threshold], fd), label: 'FD (mm)' },
    marks: [
      ...dropped,
      ...(threshold > 0 ? [guide('y', threshold, COLOURS.red)] : []),
      line(times.subarray(dummyCount), fd, COLOURS.ink),
    ],
  };
  return [motion, dvars];
}

/** FD, DVARS and the carpets before and after denoising, on one time axis. */
export function timeFigure(
  data: DenoisingReportData,
  before: StandardSeries,
  after: StandardSeries,
): Content {
  const { plan } = data;
  const { volumeCount, dummyCount } = plan;
  const carpetPanel = (label: string, marks: Mark[]): Panel => ({
    height: 150,
    y: { range: [0, 1], ticks: [], label },
    marks,
    isCarpet: true,
  });
  const everyVolume = new Int32Array(volumeCount).map((_, volume) => volume);
  const panels = [
    ...tracePanels(data),
    carpetPanel('Voxels, before', [carpet(before, everyVolume, volumeCount)]),
    carpetPanel('Voxels, after', [
      carpet(after, plan.keptVolumes, volumeCount),
      ...droppedVolumes(plan),
    ]),
  ];
  panels[0].legend = [
    ...(dummyCount > 0 ? [{ text: 'Dummy', colour: DUMMY }] : []),
    ...(plan.degreesOfFreedom.censored > 0 ? [{ text: 'Censored', colour: CENSORED }] : []),
    ...(panels[0].legend ?? []),
  ];
  const axis = timeAxis(plan);
  let bottom = 0;
  const drawn = panels.map((panel) => {
    const box = { ...PLOT, y: bottom + (panel.legend ? 26 : 16), height: panel.height };
    bottom = box.y + box.height;
    const x = panel === panels.at(-1) ? axis : { range: axis.range, ticks: [] };
    const bar = { ...box, x: box.x + box.width + 10, width: 12 };
    return [
      drawPlot(box, { ...panel, x }),
      panel.isCarpet && colourBar(bar, CARPET_PALETTE, [-CARPET_REACH, CARPET_REACH], 'SD'),
    ];
  });
  const threshold = fdThresholdMm(data.denoising);
  const { censor } = data.denoising;
  return figure(
    svg(FULL_WIDTH, bottom + 40, 'Motion, DVARS and carpet plots over time', drawn),
    'The run before and after denoising',
    [
      plan.framewiseDisplacementMm
        ? 'Framewise displacement (FD) is how far the head moved since the previous volume. '
        : 'This run has no record of head motion, so framewise displacement (FD) is not shown. ',
      censor && `Each volume ${describeFlagging(censor)} was censored. `,
      threshold > 0 && `The dashed line is at ${threshold}\u00a0mm. `,
      'DVARS is the root mean square change between volumes, in the image’s units. ',
      `The carpets show the same ${counted(before.varies.length, 'voxel')}, spread over the brain, each scaled by its own mean and standard deviation (SD). `,
      'Vertical stripes are changes that the whole brain shares, often from motion or breathing.',
    ],
  );
}
