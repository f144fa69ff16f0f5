import { measureTitle } from '../centrality/measures.js';
import { html, type Content } from '../formats/html.js';
import { voxelSizesMm } from '../image/grid.js';
import { aromaSection } from './aroma-section.js';
import { isFilterFitted } from './denoising-methods.js';
import { createSlicer } from './figures/slices.js';
import { describeThreshold, methodsParagraphs } from './methods.js';
import { correlationFigure, degreesTable, designFigure } from './model-figures.js';
import { counted, fixed, grouped, significant } from './numbers.js';
import { columns, figure, noticeList, tiles, warningList } from './page.js';
import { preprocessingSection } from './preprocessing-section.js';
import { referencesOf } from './references.js';
import type { RunReportData } from './run-data.js';
import { standardise } from './sample.js';
import { timeFigure } from './time-figure.js';

/** The same for every map, so that runs and participants can be compared by eye. */
const Z_SCALE = { range: [-4, 4], threshold: 1, label: 'z-score' } as const;

function keyFigures({ plan, quality, denoising, brain }: RunReportData): Content {
  const { censored, remaining } = plan.degreesOfFreedom;
  const kept = plan.outliers.length - censored;
  const sizes = voxelSizesMm(brain.grid).map((size) => significant(size));
  return tiles([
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
    {
      label: 'Degrees of freedom',
      value: grouped(remaining),
      note: `strategy ${denoising.name}`,
    },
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
    { label: 'Brain voxels', value: grouped(brain.voxels.length), note: `${sizes.join(' × ')} mm` },
  ]);
}

function maps({ centrality, brain, meanImage }: RunReportData): Content {
  if (!centrality?.maps.length) return false;
  const { settings, fwhmMm, nodes } = centrality;
  const drawSlices = createSlicer({ grid: brain.grid, background: meanImage, mask: brain });
  const rows = centrality.maps.map((map) => {
    const threshold = describeThreshold(map, settings);
    const edges = map.edgeCount === undefined ? '' : `; ${counted(map.edgeCount, 'edge')}`;
    return html`<p class="map-title">
        <b>${measureTitle(map.measure)}</b> (${map.measure}):
        ${threshold ? `pairs with ${threshold}${edges}` : 'all pairs'}
      </p>
      ${drawSlices({ ...Z_SCALE, overlay: map.zScores })}`;
  });
  return html`<h3>Centrality</h3>
    ${figure(rows, 'Maps over the mean image', [
      `Z-scores across ${counted(nodes.voxels.length, 'voxel')}`,
      fwhmMm > 0 ? `, after smoothing (FWHM ${fwhmMm} mm). ` : ', unsmoothed. ',
      `Voxels within ${Z_SCALE.threshold} standard deviation of the mean are left grey, for display and not as a statistical test. `,
      nodes.voxels.length < brain.voxels.length &&
        `So are the ${grouped(brain.voxels.length - nodes.voxels.length)} of the brain’s voxels that were not analysed. `,
      'Coordinates are in mm. L, R, P and A are the participant’s left, right, posterior and anterior.',
    ])}`;
}

function methods(data: RunReportData): Content {
  const paragraphs = methodsParagraphs(data);
  return html`<h3>Methods</h3>
    <div class="methods">${paragraphs.map((paragraph) => html`<p>${paragraph}</p>`)}</div>
    <ul class="references">
      ${referencesOf(paragraphs.join(' ')).map((reference) => html`<li>${reference}</li>`)}
    </ul>`;
}

/** A run's part of the participant's page, without its heading. It has no ids and needs no file. */
export function renderRunSection(data: RunReportData): string {
  const { plan } = data;
  const before = standardise(data.sampleBefore, plan.dummyCount);
  const after = standardise(data.sampleAfter);
  const warnings = [
    ...data.warnings,
    ...(data.centrality?.maps.flatMap((map) => map.warnings) ?? []),
  ];
  const fallbacks = [...new Set(data.fallbacks)].filter((note) => !warnings.includes(note));
  return String(
    html`${warningList(warnings)}${keyFigures(data)}
      ${noticeList('remark', 'Adjustments for these inputs', fallbacks)}${preprocessingSection(data)}${aromaSection(data)}
      <h3>Denoising</h3>
      ${timeFigure(data, before, after)}${designFigure(plan)}${columns(correlationFigure(plan, before, after), html`<div>${degreesTable(plan, isFilterFitted(data.denoising))}</div>`)}${maps(data)}${methods(data)}`,
  );
}
