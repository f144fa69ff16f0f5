import { html, type Content } from '../../formats/html.js';
import { measureTitle } from '../../methods/measures.js';
import { createSlicer } from '../figures/slices.js';
import { figure, noticeList } from '../page.js';
import { counted, fixed, grouped, significant } from '../wording.js';
import type { ClusterRow, ContrastMaps, GroupAnalysis, MeasureResult } from './data.js';
import { describeDrawn, drawLayer, plainLayer, testedLayer } from './layers.js';
import { parcelSection } from './parcels.js';
import { reliabilitySection } from './reliability.js';
import { numberColumn, table, textColumn } from './table.js';
import type { ViewerMap } from './viewer.js';

const MOST_CLUSTER_ROWS = 10;
const MOST_PEAKS_CUT = 5;

const WIDESPREAD =
  'More than half of the mask survives. The maps are standardised, so a strong change in one region ' +
  'shifts all other voxels too: do not read this as a change in each of them.';

const UNITS = { z: 'z score', rank: 'normal score of the rank', raw: 'raw value' };

const formatP = (p: number) => (p < 1e-4 ? '< 0.0001' : fixed(p, 4));

function clusterTable(clusters: readonly ClusterRow[], mapIndex: number): Content {
  const columns = [
    numberColumn<ClusterRow>('Cluster', (_, at) => at + 1, 0),
    numberColumn<ClusterRow>('Voxels', (row) => row.voxelCount, grouped),
    numberColumn<ClusterRow>('Volume (mm³)', (row) => row.volumeMm3, grouped),
    ...['x', 'y', 'z'].map((name, axis) =>
      numberColumn<ClusterRow>(
        `${name} (mm)`,
        (row) => row.peakMm[axis],
        (mm) => significant(Number(mm.toFixed(1)), 6),
      ),
    ),
    numberColumn<ClusterRow>('Peak z score', (row) => row.peakZ, 2),
    numberColumn<ClusterRow>('Corrected p at the peak', (row) => row.peakP, formatP),
    textColumn('', () => ''),
  ];
  const shown = clusters.slice(0, MOST_CLUSTER_ROWS);
  return [
    table(
      'clusters',
      columns,
      shown,
      (row) => html`data-map="${mapIndex}" data-peak="${JSON.stringify(row.peakMm)}"`,
    ),
    clusters.length > shown.length &&
      html`<p class="note">
        The ${shown.length} largest of ${counted(clusters.length, 'cluster')}. The cluster table
        beside the maps has them all.
      </p>`,
  ];
}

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

  const layer = testedLayer(inference, !effect);
  const { count, sentence } = layer.survivors;
  const mapIndex = viewerMaps.length;
  viewerMaps.push({
    analysis,
    title: `${title}, z${isUnsafe ? ' (unsafe test)' : ''}`,
    layer,
    peakMm: peaks[0],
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
    isWidespread && html`<p class="notice warning">${WIDESPREAD}</p>`,
    clusters.length > 0 && clusterTable(clusters, mapIndex),
  ];
}

/** For each contrast and measure, how much survives; each cell links to its pictures. */
function overview({ measures, model }: GroupAnalysis, id: string): Content {
  const tested = measures.flatMap(({ contrasts }) => contrasts.filter((each) => each.inference));
  if (tested.length < 2) return false;
  const columns = measures.map(({ measure, contrasts }) =>
    textColumn(measureTitle(measure), (at: number) => {
      const { name, inference } = contrasts[at];
      if (!inference) return 'n/a';
      const { count } = testedLayer(inference).survivors;
      const isUnsafe = inference.cautions.length > 0;
      const found =
        count === 0
          ? 'none'
          : `${counted(count, 'voxel')}, ${counted(inference.clusters.length, 'cluster')}`;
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
          In ${counted(floorCount, 'voxel')} the raw value hardly differs between participants, so
          they are not tested for differences.
        </p>`
      }
      ${contrasts}${reliabilitySection(analysis, result, viewerMaps)}`;
  });
  return [overview(analysis, id), sections, parcelSection(analysis)];
}
