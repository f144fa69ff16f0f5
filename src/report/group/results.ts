import { html, type Content } from '../../formats/html.js';
import { measureTitle } from '../../methods/measures.js';
import { createSlicer } from '../figures/slices.js';
import { figure } from '../page.js';
import { counted, fixed, grouped, significant } from '../wording.js';
import type { ClusterRow, ContrastMaps, GroupAnalysis, MeasureResult } from './data.js';
import { describeDrawn, drawLayer, plainLayer, testedLayer } from './layers.js';
import { numberColumn, table, textColumn } from './table.js';
import type { ViewerMap } from './viewer.js';

const MOST_CLUSTER_ROWS = 10;
const MOST_PEAKS_CUT = 5;

const WIDESPREAD =
  'More than half of the mask survives. The maps are z-scored, so a strong change in one region ' +
  'shifts all other voxels too: do not read this as a change in each of them.';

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
        The ${shown.length} largest of ${counted(clusters.length, 'cluster')}. The cluster table in
        the <code>group</code> folder has them all.
      </p>`,
  ];
}

function contrastSection(
  analysis: GroupAnalysis,
  { measure }: MeasureResult,
  { name, effect, inference }: ContrastMaps,
  viewerMaps: ViewerMap[],
): Content {
  const { mask, background } = analysis;
  const backdrop = { grid: mask.grid, mask, background };
  const title = `${measureTitle(measure)}: ${name}`;
  const isMean = name === 'mean';
  const effectLayer = plainLayer(effect, isMean ? 'mean z score' : 'effect');
  if (isMean || !inference)
    viewerMaps.push({ analysis, title: `${title}, effect`, layer: effectLayer });

  const clusters = inference?.clusters.toSorted((a, b) => b.voxelCount - a.voxelCount) ?? [];
  const peaks = clusters.slice(0, MOST_PEAKS_CUT).map((cluster) => cluster.peakMm);
  // The mean's clusters are vast, so their peaks say little about where to cut.
  const slicer = createSlicer({ ...backdrop, points: isMean ? undefined : peaks });
  const effectFigure = figure(
    drawLayer(slicer, mask, effectLayer),
    `${title}, effect`,
    isMean
      ? `The group’s mean of the z-scored maps: hubs are warm. ${describeDrawn(effectLayer)}`
      : `The change in z score for one unit of the contrast. ${describeDrawn(effectLayer)}`,
  );
  const heading = html`<h4>Contrast: ${name}</h4>`;
  if (!inference) {
    return [
      heading,
      effectFigure,
      html`<p class="notice">Not tested: there are too few participants.</p>`,
    ];
  }

  const layer = testedLayer(inference);
  const { count, sentence } = layer.survivors;
  const mapIndex = viewerMaps.length;
  viewerMaps.push({
    analysis,
    title: `${title}, z`,
    layer,
    peakMm: peaks[0],
    isFinding: !isMean && count > 0,
  });
  if (count === 0) return [heading, html`<p class="notice">${sentence}</p>`, effectFigure];
  const meaning = isMean && ' Warm is above the brain’s average, and cool below it.';
  return [
    heading,
    effectFigure,
    figure(drawLayer(slicer, mask, layer), `${title}, thresholded`, [sentence, meaning]),
    !isMean && count > mask.voxels.length / 2 && html`<p class="notice warning">${WIDESPREAD}</p>`,
    clusters.length > 0 && clusterTable(clusters, mapIndex),
  ];
}

/** For each measure and contrast, how much survives; each cell links to its pictures. */
function overview({ measures }: GroupAnalysis, id: string): Content {
  const tested = measures.flatMap(({ contrasts }) => contrasts.filter((each) => each.inference));
  if (tested.length < 2) return false;
  const columns = [...new Set(tested.map(({ name }) => name))].map((name) =>
    textColumn(name, ({ measure, contrasts }: MeasureResult) => {
      const at = contrasts.findIndex((contrast) => contrast.name === name);
      const inference = contrasts[at]?.inference;
      if (!inference) return 'n/a';
      const { count } = testedLayer(inference).survivors;
      const text = `${counted(count, 'voxel')}, ${counted(inference.clusters.length, 'cluster')}`;
      return count === 0 ? 'none' : html`<a href="#${id}-${measure}-${at}">${text}</a>`;
    }),
  );
  const first = textColumn('Measure', ({ measure }: MeasureResult) => measureTitle(measure));
  return html`<h3>What survives correction</h3>
    ${table('overview', [first, ...columns], measures)}
    <p class="note">Each map is corrected on its own, not across measures or contrasts.</p>`;
}

/** The maps and clusters of an analysis. Adds to `viewerMaps` those that the viewer offers. */
export function resultSections(
  analysis: GroupAnalysis,
  id: string,
  viewerMaps: ViewerMap[],
): Content {
  const sections = analysis.measures.map((result) => {
    const contrasts = result.contrasts.map(
      (contrast, at) =>
        html`<section id="${id}-${result.measure}-${at}">
          ${contrastSection(analysis, result, contrast, viewerMaps)}
        </section>`,
    );
    return html`<h3>${measureTitle(result.measure)} (${result.measure})</h3>
      ${contrasts}`;
  });
  return [overview(analysis, id), sections];
}
