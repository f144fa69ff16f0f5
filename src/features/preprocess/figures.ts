import { html, type Content } from '../../formats/html.js';
import type { Mask } from '../../geometry/mask.js';
import { chart, line } from '../../report/figures/chart.js';
import { COLOURS } from '../../report/figures/colour-maps.js';
import { outlineFigure } from '../../report/figures/slices.js';
import { niceRange } from '../../report/figures/ticks.js';
import { columns, figure } from '../../report/page.js';
import { rawLimits } from '../../report/raw-limits.js';
import type { PreprocessingView } from './steps.js';

const AXES = [COLOURS.blue, COLOURS.orange, COLOURS.green].map((colour, axis) => ({
  text: 'xyz'[axis],
  colour,
}));

function motionChart(label: string, series: readonly ArrayLike<number>[], factor: number) {
  const scaled = series.map((values) => Array.from(values, (value) => factor * value));
  const volumes = scaled[0].map((_, volume) => volume);
  return chart({
    label,
    height: 200,
    x: { range: [0, volumes.length - 1], label: 'Volume' },
    y: { range: niceRange([0], ...scaled), label },
    marks: scaled.map((values, axis) => line(volumes, values, AXES[axis].colour)),
    legend: AXES,
  });
}

function motionFigure({ motion }: PreprocessingView): Content {
  if (!motion) return false;
  return figure(
    columns(
      motionChart('Translation (mm)', motion.slice(0, 3), 1),
      motionChart('Rotation (°)', motion.slice(3), 180 / Math.PI),
    ),
    'Head motion',
    'The head’s position in each volume, relative to the reference; x is to the right, y forwards and z up. The confounds table has the same values, with rotations in radians.',
  );
}

const unwarpingFigure = ({ before, after, outline }: Required<PreprocessingView>['unwarping']) =>
  figure(
    [
      outlineFigure(outline, before, 'The mean image before correction'),
      outlineFigure(outline, after, 'The mean image after correction'),
    ],
    'Distortion correction',
    'The mean image before (above) and after (below), each with the corrected brain’s outline. The frontal and temporal lobes should look less stretched or squeezed below.',
  );

export function preprocessingFigures(preprocessing: PreprocessingView, brain: Mask): Content {
  const { meanImage, template, unwarping, coregistration } = preprocessing;
  return html`<h3>Preprocessing</h3>
    ${rawLimits({ isUnwarped: !!unwarping, isWarped: !!coregistration })}${motionFigure(preprocessing)}
    ${unwarping && unwarpingFigure(unwarping)}
    ${coregistration && figure(outlineFigure(coregistration.whiteMatter, meanImage, 'The white matter over the run'), 'The run against the T1w image', 'The outline of the T1w image’s white matter over the run’s reference, both in the template’s space. It should follow the ventricles and the darker white matter.')}
    ${figure(
      outlineFigure(brain, meanImage, 'The brain mask over the mean image'),
      'Brain mask',
      `Its outline over ${coregistration ? 'the run’s reference' : 'the mean image'}. It should follow the brain’s edge, and leave out the eyes and the neck.`,
    )}
    ${
      template &&
      figure(
        outlineFigure(brain, template.image, 'The brain mask over the template'),
        'Registration',
        `The same outline and slices over the template, ${template.name}. The brain’s edge and the ventricles should lie where they do above.`,
      )
    }`;
}
