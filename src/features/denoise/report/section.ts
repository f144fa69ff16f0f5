import { readMask } from '../../../dataset/geometry-files.js';
import { html } from '../../../formats/html.js';
import { readSeriesFile } from '../../../formats/series-file.js';
import { readValue } from '../../../formats/value-file.js';
import { voxelSizesMm } from '../../../geometry/grid.js';
import type { SectionWriter } from '../../../pipeline/feature.js';
import { columns, type Tile } from '../../../report/page.js';
import type { Section } from '../../../report/run-section.js';
import { fixed, grouped, significant } from '../../../report/wording.js';
import { DENOISE } from '../steps.js';
import type { DenoisingReportData, Traces } from './data.js';
import { correlationFigure, degreesTable, designFigure } from './model-figures.js';
import { standardise } from './sample.js';
import { denoisingSentences, isFilterFitted } from './sentences.js';
import { timeFigure } from './time-figure.js';

const SAMPLED_VOXELS = 300;

function keyFigures({ plan, quality, denoising, brain }: DenoisingReportData): Tile[] {
  const { censored, remaining } = plan.degreesOfFreedom;
  const kept = plan.outliers.length - censored;
  const sizes = voxelSizesMm(brain.grid).map((size) => significant(size));
  return [
    plan.framewiseDisplacementMm
      ? {
          label: 'Mean FD',
          value: `${fixed(quality.mean_fd, 3)} mm`,
          note: `maximum ${fixed(quality.max_fd, 2)} mm`,
        }
      : { label: 'Mean FD', value: 'n/a', note: 'no record of motion' },
    {
      label: 'Volumes kept',
      value: `${kept} of ${plan.volumeCount}`,
      note: `${censored} censored`,
    },
    {
      label: 'Time kept',
      value: `${fixed((kept * plan.repetitionTimeSeconds) / 60, 1)} min`,
      note: `TR ${significant(plan.repetitionTimeSeconds, 5)} s`,
    },
    { label: 'Degrees of freedom', value: grouped(remaining), note: `strategy ${denoising.name}` },
    plan.framewiseDisplacementMm
      ? {
          label: 'FD–DVARS r, after',
          value: fixed(quality.fd_dvars_correlation_final, 2),
          note: `${fixed(quality.fd_dvars_correlation_initial, 2)} before`,
        }
      : {
          label: 'Mean DVARS, after',
          value: significant(quality.mean_dvars_final),
          note: `${significant(quality.mean_dvars_initial)} before`,
        },
    brain.grid.surface
      ? {
          label: 'Grayordinates',
          value: grouped(brain.voxels.length),
          note: brain.grid.surface.format.toUpperCase(),
        }
      : {
          label: 'Brain voxels',
          value: grouped(brain.voxels.length),
          note: `${sizes.join(' × ')} mm`,
        },
  ];
}

export function denoisingSection(data: DenoisingReportData): Section {
  const { plan } = data;
  const before = standardise(data.sampleBefore, plan.dummyCount);
  const after = standardise(data.sampleAfter);
  return {
    tiles: keyFigures(data),
    figures: html`<h3>Denoising</h3>
      ${timeFigure(data, before, after)}${designFigure(plan)}${columns(correlationFigure(plan, before, after), html`<div>${degreesTable(plan, isFilterFitted(data.denoising))}</div>`)}`,
    preparation: denoisingSentences(data),
  };
}

export const section: SectionWriter = async (run) => {
  const { series, brainMask, denoised, traces, denoising, imageWork } = run.of(DENOISE);
  const brain = await readMask(brainMask);
  const length = Math.min(SAMPLED_VOXELS, brain.voxels.length);
  const rows = Int32Array.from({ length }, (_, n) => ((n + 0.5) * brain.voxels.length) / length);
  return denoisingSection({
    ...(readValue(traces) as Traces),
    denoising,
    imageGroups: imageWork.groups,
    sampleBefore: await readSeriesFile(series, { rows }),
    sampleAfter: await readSeriesFile(denoised, { rows }),
    brain,
  });
};
