import { html, type Content } from '../../formats/html.js';
import { measureTitle } from '../../methods/measures.js';
import { createSlicer } from '../figures/slices.js';
import { figure, noticeList } from '../page.js';
import { counted, nounOf, plural } from '../wording.js';
import { clusterTable } from './cluster-table.js';
import type { ContrastMaps, GroupAnalysis, MeasureResult } from './data.js';
import { describeDrawn, drawLayer, plainLayer, testedLayer } from './layers.js';
import { lacksMesh } from './neighbour-wording.js';
import { parcelSection } from './parcels.js';
import { reliabilitySection } from './reliability.js';
import { table, textColumn } from './table.js';
import { isOnSurface, type ViewerMap } from './viewer.js';

const MOST_PEAKS_CUT = 5;

const widespread = (noun: string) =>
  'More than half of the mask survives. The maps are standardised, so a strong change in one region ' +
  `shifts all other ${plural(noun)} too: do not read this as a change in each of them.`;

const UNITS = { z: 'z score', rank: 'normal score of the rank', raw: 'raw value' };

function contrastSection(
  analysis: GroupAnalysis,
  { measure }: MeasureResult,
  contrast: ContrastMaps,
  viewerMaps: ViewerMap[],
): Content {
  const { mask, background, model } = analysis;
  const { name, effect, inference } = contrast;
  const title = `${measureTitle(measure)}: ${name}`;
  const isMean = name === 'mean';
  const isUnsafe = inference !== undefined && inference.cautions.length > 0;
  const unit = UNITS[model.maps];
  const effectLayer = effect && plainLayer(effect, isMean ? 'mean' : 'effect');
  if (effectLayer && (isMean || !inference))
    viewerMaps.push({ analysis, title: `${title}, effect`, layer: effectLayer });

  const clusters = inference?.clusters.toSorted((a, b) => b.voxelCount - a.voxelCount) ?? [];
  const peaks = clusters.slice(0, MOST_PEAKS_CUT).map((cluster) => cluster.peakMm);
  // The mean's clusters are vast, so their peaks say little about where to cut.
  const slicer = createSlicer({
    grid: mask.grid,
    mask,
    background,
    points: isMean ? undefined : peaks,
  });
  const effectFigure =
    effectLayer &&
    figure(
      drawLayer(slicer, mask, effectLayer),
      `${title}, effect`,
      `${isMean ? `The group’s mean ${unit}: hubs are warm.` : `The change in the ${unit} for one unit of the contrast.`} ${describeDrawn(effectLayer)}`,
    );
  const heading = [
    html`<h4>
      Contrast: ${name}${contrast.title !== name && html` <small>${contrast.title}</small>`}
    </h4>`,
    noticeList(
      'warning',
      `This test is unsafe${isMean ? ', so its result is not shown' : ''}`,
      inference?.cautions ?? [],
    ),
  ];
  if (!inference)
    return [
      heading,
      effectFigure,
      html`<p class="notice">Not tested: there are too few participants.</p>`,
    ];
  if (isMean && isUnsafe) return [heading, effectFigure];

  const layer = testedLayer(inference, !effect, nounOf(mask.grid));
  const { count, sentence } = layer.survivors;
  // Volumes and surfaces each have their own viewer.
  const mapIndex = viewerMaps.filter((map) => isOnSurface(map) === !!mask.grid.surface).length;
  viewerMaps.push({
    analysis,
    title: `${title}, z${isUnsafe ? ' (unsafe test)' : ''}`,
    layer,
    peak: clusters[0],
    isFinding: !isMean && !isUnsafe && count > 0,
  });
  if (count === 0) return [heading, html`<p class="notice">${sentence}</p>`, effectFigure];
  const meaning = isMean
    ? ' Warm is above the brain’s average, and cool below it.'
    : !effect &&
      ' An F test has no direction: the pairwise contrasts show which way the difference goes.';
  const isWidespread =
    !isMean && model.maps !== 'raw' && !model.smallVolume && count > mask.voxels.length / 2;
  return [
    heading,
    effectFigure,
    figure(drawLayer(slicer, mask, layer), `${title}, thresholded`, [sentence, meaning]),
    isWidespread && html`<p class="notice warning">${widespread(nounOf(mask.grid))}</p>`,
    clusters.length > 0 && clusterTable(clusters, mask.grid, mapIndex),
    lacksMesh(mask.grid) && html`<p class="note">Clusters need a mesh, and there is none.</p>`,
  ];
}

/** For each contrast and measure, how much survives; each cell links to its pictures. */
function overview({ measures, model, mask }: GroupAnalysis, id: string): Content {
  const tested = measures.flatMap(({ contrasts }) => contrasts.filter((each) => each.inference));
  if (tested.length < 2) return false;
  const columns = measures.map(({ measure, contrasts }) =>
    textColumn(measureTitle(measure), (at: number) => {
      const { name, inference } = contrasts[at];
      if (!inference) return 'n/a';
      const { count } = testedLayer(inference).survivors;
      const isUnsafe = inference.cautions.length > 0;
      const clusters = lacksMesh(mask.grid)
        ? ''
        : `, ${counted(inference.clusters.length, 'cluster')}`;
      const found = count === 0 ? 'none' : counted(count, nounOf(mask.grid)) + clusters;
      const text = !isUnsafe ? found : name === 'mean' ? 'unsafe test' : `unsafe test: ${found}`;
      return count === 0 && !isUnsafe ? text : html`<a href="#${id}-${measure}-${at}">${text}</a>`;
    }),
  );
  const { contrasts } = measures[0];
  const first = textColumn('Contrast', (at: number) => contrasts[at].title);
  return html`<h3>What survives correction</h3>
    ${table('overview', [first, ...columns], [...contrasts.keys()])}
    <p class="note">
      ${model.isJoint ? 'One correction covers all these maps.' : 'Each map is corrected on its own, not across measures or contrasts.'}
    </p>`;
}

/** The maps and clusters of an analysis. Adds to `viewerMaps` those that the viewer offers. */
export function resultSections(
  analysis: GroupAnalysis,
  id: string,
  viewerMaps: ViewerMap[],
): Content {
  const sections = analysis.measures.map((result) => {
    const { floorCount } = result;
    const contrasts = result.contrasts.map(
      (contrast, at) =>
        html`<section id="${id}-${result.measure}-${at}">
          ${contrastSection(analysis, result, contrast, viewerMaps)}
        </section>`,
    );
    return html`<h3>${measureTitle(result.measure)} (${result.measure})</h3>
      ${
        !!floorCount &&
        result.contrasts.length > 1 &&
        html`<p class="note">
          In ${counted(floorCount, nounOf(analysis.mask.grid))} the raw value hardly differs between
          participants, so they are not tested for differences.
        </p>`
      }
      ${contrasts}${reliabilitySection(analysis, result, viewerMaps)}`;
  });
  return [overview(analysis, id), sections, parcelSection(analysis)];
}
