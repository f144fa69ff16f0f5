import { readFileSync } from 'node:fs';
import { html, type Content } from '../../formats/html.js';
import { average } from '../../signal/averages.js';
import { renderPage, tiles, warningList } from '../page.js';
import { rawLimits } from '../raw-limits.js';
import { capitalised, fixed, grouped, nounOf, plural } from '../wording.js';
import type { GroupAnalysis, GroupReportData, StrategyComparisonData } from './data.js';
import { designSection } from './design.js';
import { hubFigures, hubsNote } from './hubs.js';
import { groupMethods } from './methods.js';
import { fdCorrelationFigures, motionFigures, qcFcFigures } from './quality-figures.js';
import { qualityTable } from './quality-table.js';
import { resultSections } from './results.js';
import { strategyTables } from './strategies.js';
import { GROUP_STYLES, SURFACE_STYLES } from './styles.js';
import { surfaceViewerSection } from './surface-viewer.js';
import { isOnSurface, viewerSection, type ViewerMap } from './viewer.js';

/** The build puts the page's scripts there. */
const script = (name: string) =>
  readFileSync(new URL(`../../browser/${name}.js`, import.meta.url), 'utf8');

function keyFigures({ runs, analyses }: GroupReportData): Content {
  const included = runs.filter((row) => row.excludedBecause === undefined);
  const peopleIn = (rows: typeof runs) => new Set(rows.map((row) => row.participant)).size;
  const meanOf = (key: string) => {
    const known = included.map((row) => row.quality[key] ?? NaN).filter(Number.isFinite);
    return average(known);
  };
  const voxels = ({ mask }: GroupAnalysis) => ({
    label: capitalised(plural(nounOf(mask.grid))),
    value: grouped(mask.voxels.length),
    note: 'in the group mask',
  });
  return tiles([
    {
      label: 'Participants',
      value: grouped(peopleIn(included)),
      note: `included, of ${grouped(peopleIn(runs))}`,
    },
    {
      label: 'Runs',
      value: grouped(included.length),
      note: `included, of ${grouped(runs.length)}`,
    },
    { label: 'Mean FD (mm)', value: fixed(meanOf('mean_fd'), 3), note: 'over the included runs' },
    {
      label: 'Degrees of freedom left',
      value: fixed(meanOf('dof_remaining'), 0),
      note: `${fixed(meanOf('dof_lost'), 0)} lost, on average`,
    },
    ...(analyses.length === 1 && analyses[0].measures.length > 0 ? analyses.map(voxels) : []),
  ]);
}

/** `group.html`: one file that needs no other, and the same bytes for the same data. */
export function renderGroupReport(data: GroupReportData): string {
  const { analyses, strategies = [] } = data;
  const named = (analysis: GroupAnalysis) => analyses.length > 1 && html`<h3>${analysis.name}</h3>`;
  const mapped = analyses.filter((analysis) => analysis.measures.length > 0);
  const viewerMaps: ViewerMap[] = [];
  const hubs = mapped.map((analysis) => [named(analysis), hubFigures(analysis, viewerMaps)]);
  const results = mapped.map((analysis, at) => {
    const id = `results-${at}`;
    return html`<h2 id="${id}">Results <small>${analysis.name}</small></h2>
      ${designSection(analysis)}${resultSections(analysis, id, viewerMaps)}`;
  });
  const motionInMaps = analyses.map((analysis) => {
    const figures = [
      fdCorrelationFigures(analysis, viewerMaps),
      analysis.qcFc && qcFcFigures(analysis.qcFc),
    ];
    return figures.some(Boolean) && [named(analysis), figures];
  });
  const methods = analyses.map((analysis) => {
    const paragraph = groupMethods(data, analysis);
    return (
      paragraph !== '' &&
      html`${named(analysis)}
        <div class="methods"><p>${paragraph}</p></div>`
    );
  });
  const hasViewer = viewerMaps.length > 0;
  const volumeMaps = viewerMaps.filter((map) => !isOnSurface(map));
  const surfaceMaps = viewerMaps.filter(isOnSurface);
  const nouns = new Set(mapped.map(({ mask }) => nounOf(mask.grid)));
  const hasMethods = methods.some(Boolean);
  const navigation = [
    hasViewer && { id: 'hubs', text: 'Hubs' },
    hasViewer && { id: 'explore', text: 'Explore the maps' },
    { id: 'quality', text: 'Quality' },
    strategies.length > 0 && { id: 'strategies', text: 'Strategies' },
    ...mapped.map(({ name }, at) => ({
      id: `results-${at}`,
      text: mapped.length > 1 ? name : 'Results',
    })),
    hasMethods && { id: 'methods', text: 'Methods' },
  ];
  return renderPage({
    title: 'Group report',
    subtitle: [
      `boldhub ${data.version}`,
      data.strategy !== undefined && ` · strategy ${data.strategy}`,
    ],
    navigation: navigation.filter((link) => link !== false),
    styles: GROUP_STYLES + (surfaceMaps.length > 0 ? SURFACE_STYLES : ''),
    scripts: [
      'sort-tables',
      ...(volumeMaps.length > 0 ? ['niivue', 'viewer'] : []),
      ...(surfaceMaps.length > 0 ? ['surface-viewer'] : []),
    ].map(script),
    body: [
      keyFigures(data),
      warningList(data.warnings),
      data.rawRoute && rawLimits(data.rawRoute),
      hasViewer &&
        html`<h2 id="hubs">Where the hubs are</h2>
          <p>${hubsNote([...nouns].join(' or '))}</p>
          ${hubs}`,
      hasViewer && html`<h2 id="explore">Explore the maps</h2>`,
      volumeMaps.length > 0 && viewerSection(volumeMaps),
      surfaceMaps.length > 0 && surfaceViewerSection(surfaceMaps),
      html`<h2 id="quality">Quality</h2>`,
      qualityTable(data.runs),
      motionFigures(data),
      motionInMaps,
      strategies.length > 0 &&
        html`<h2 id="strategies">Strategies</h2>
          ${strategyTables(strategies, data.strategy)}`,
      results,
      hasMethods &&
        html`<h2 id="methods">Methods</h2>
          ${methods}
          <p class="note">
            Each participant’s report has the paragraph on denoising and centrality.
          </p>`,
    ],
  });
}

/** The page above several strategies' datasets, which sets them side by side and links to each. */
export function renderStrategyComparison(data: StrategyComparisonData): string {
  const count = new Set(data.strategies.map((row) => row.strategy)).size;
  return renderPage({
    title: 'Denoising strategies',
    subtitle: `boldhub ${data.version} · ${count} compared; each name links to its group report`,
    styles: GROUP_STYLES,
    scripts: [script('sort-tables')],
    body: [warningList(data.warnings), strategyTables(data.strategies)],
  });
}
