import { readMask } from '../../dataset/geometry-files.js';
import { html, type Content } from '../../formats/html.js';
import { readImageMap } from '../../formats/image.js';
import type { Mask } from '../../geometry/mask.js';
import { isCentrality } from '../../methods/centrality/settings.js';
import { measureTitle } from '../../methods/measures.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { createSlicer } from '../../report/figures/slices.js';
import { figure } from '../../report/page.js';
import type { Section } from '../../report/run-section.js';
import { counted, grouped, nounOf } from '../../report/wording.js';
import { RUN_DATA } from '../read/steps.js';
import type { MapFacts } from './method.js';
import { implementationOf, implementationsOf, type MeasureSettings } from './methods.js';
import { CENTRALITY, STANDARDISE, type NodeInputs } from './steps.js';

/** Every map has the same colour scale, so that runs and participants can be compared by eye. */
const Z_SCALE = { range: [-4, 4], threshold: 1, label: 'z-score' } as const;

export interface MapsReportData {
  settings: MeasureSettings;
  fwhmMm: number;
  nodeCount: number;
  /** `zScores` is on the whole grid, and smoothed if `fwhmMm` is not 0. */
  maps: (MapFacts & { zScores: Float64Array })[];
  brain: Mask;
  /** The mean over time, on the whole grid. */
  meanImage: Float64Array;
}

function mapsFigure(data: MapsReportData): Content {
  const { settings, fwhmMm, nodeCount, maps, brain, meanImage } = data;
  const drawSlices = createSlicer({ grid: brain.grid, background: meanImage, mask: brain });
  const rows = maps.map(
    (map) =>
      html`<p class="map-title">
          <b>${measureTitle(map.measure)}</b> (${map.measure}):
          ${implementationOf(map.measure).caption(map, settings)}
        </p>
        ${drawSlices({ ...Z_SCALE, overlay: map.zScores })}`,
  );
  return html`<h3>${maps.every(({ measure }) => isCentrality(measure)) ? 'Centrality' : 'Maps'}</h3>
    ${figure(rows, settings.isSurface ? 'Maps on the cortex' : 'Maps over the mean image', [
      `Z-scores across ${counted(nodeCount, nounOf(brain.grid))}`,
      fwhmMm > 0 ? `, after smoothing (FWHM ${fwhmMm} mm). ` : ', unsmoothed. ',
      `Values within ${Z_SCALE.threshold} standard deviation of the mean are left grey, for display and not as a statistical test. `,
      nodeCount < brain.voxels.length &&
        `So are the ${grouped(brain.voxels.length - nodeCount)} that were not analysed. `,
      'Coordinates are in mm. L, R, P and A are the participant’s left, right, posterior and anterior.',
    ])}`;
}

function mapsSentences({ settings, fwhmMm, nodeCount, maps }: MapsReportData): string {
  const ofMethods = implementationsOf(maps.map(({ measure }) => measure)).map((method) =>
    method.sentences(
      maps.filter(({ measure }) => implementationOf(measure) === method),
      settings,
      nodeCount,
    ),
  );
  const smoothing = `, both as they were and after Gaussian smoothing ${settings.isSurface ? 'along the mesh, by Connectome Workbench’s geodesic method, and within each subcortical structure' : 'within those voxels'} (FWHM ${fwhmMm} mm)`;
  return `${ofMethods.join(' ')} Maps were converted to z-scores across the analysed voxels${fwhmMm > 0 ? smoothing : ''}.`;
}

/** Says how the series that were correlated differ from the denoised ones. */
export const nodeSentences = ({
  zeroedCount,
  detrend,
}: Pick<NodeInputs, 'zeroedCount' | 'detrend'>): string[] =>
  [
    Boolean(zeroedCount) && 'The zeroed volumes stayed in the series that were correlated.',
    detrend && 'A linear trend was removed from each denoised series before correlation.',
  ].filter((sentence) => sentence !== false);

/** @param opening The sentences that come before those on the maps. */
export const mapsSection = (data: MapsReportData, opening: string[]): Section => ({
  figures: mapsFigure(data),
  analysis: [...opening, mapsSentences(data)].join(' '),
});

export const section: SectionWriter = async (run) => {
  const inputs = run.of(CENTRALITY);
  const { settings, nodeCount, mapFacts, brainMask } = inputs;
  const { fwhmMm, shownMaps } = run.of(STANDARDISE);
  const maps = [];
  for (const [index, facts] of mapFacts.entries())
    maps.push({ ...facts, zScores: (await readImageMap(shownMaps[index])).values });
  const brain = await readMask(brainMask);
  const { values: meanImage } = await readImageMap(run.things(RUN_DATA).meanImage);
  return mapsSection(
    { settings, fwhmMm, nodeCount, maps, brain, meanImage },
    nodeSentences(inputs),
  );
};
