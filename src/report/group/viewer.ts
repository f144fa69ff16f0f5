import { html, type Content } from '../../formats/html.js';
import { colourAt, COOL, WARM, type ColourMap } from '../figures/colour-maps.js';
import type { ClusterRow, GroupAnalysis } from './data.js';
import { describeDrawn, weakestDrawn, type Layer } from './layers.js';
import { packMap, packSpace } from './volumes.js';

export interface ViewerMap {
  analysis: GroupAnalysis;
  title: string;
  layer: Layer;
  /** Where the crosshair goes when the map is chosen. */
  peak?: ClusterRow;
  /** Whether a covariate's effect survives in it. The viewer opens on the first such map. */
  isFinding?: boolean;
}

export const isOnSurface = ({ analysis }: ViewerMap) => analysis.mask.grid.surface !== undefined;

/** What the surfaces' viewer needs to find a cluster's peak. */
export const placeOf = ({ structure, peakVertex, peakMm }: ClusterRow) => ({
  structure,
  peakVertex,
  peakMm,
});

export const analysesOf = (maps: readonly ViewerMap[]) => [
  ...new Set(maps.map((map) => map.analysis)),
];

/** In NiiVue's form. Its first level is transparent, and stands for all below the threshold. */
function lookupTable(map: ColourMap) {
  const I = [0, 1, 85, 170, 255];
  const [R, G, B] = [0, 1, 2].map((channel) => I.map((at) => colourAt(map, at / 255)[channel]));
  return { R, G, B, A: I.map((at) => (at === 0 ? 0 : 255)), I };
}

export function describeMap({ title, layer, peak }: ViewerMap, space: number) {
  const { unit, reach, survivors } = layer;
  // From 30 to 300 steps between zero and the end of the colour bar.
  const decimals = Math.min(20, Math.max(1, Math.ceil(Math.log10(30 / reach))));
  return {
    space,
    unit,
    reach,
    decimals,
    peakMm: peak?.peakMm,
    tested: survivors !== undefined,
    threshold: survivors?.count === 0 ? null : weakestDrawn(layer),
    caption: `${title}. ${describeDrawn(layer)}`,
    values: packMap(layer, decimals),
  };
}

/** The choice of a map, the switch for its threshold, and the readout. */
export function viewerControls(maps: readonly ViewerMap[]): Content {
  const first = Math.max(
    0,
    maps.findIndex((map) => map.isFinding),
  );
  const groups = analysesOf(maps).map((analysis) => {
    const options = maps.map(
      (map, at) =>
        map.analysis === analysis &&
        html`<option value="${at}" ${at === first && 'selected'}>${map.title}</option>`,
    );
    return html`<optgroup label="${analysis.name}">${options}</optgroup>`;
  });
  return html`<div class="controls">
    <label
      >Map
      <select>
        ${groups}
      </select></label
    >
    <label><input type="checkbox" checked /> Only what survives</label>
    <output></output>
  </div>`;
}

/** Hidden until browser/viewer.js has found that it can run. */
export function viewerSection(maps: readonly ViewerMap[]): Content {
  const analyses = analysesOf(maps);
  const volumes = {
    colourMaps: { positive: lookupTable(WARM), negative: lookupTable(COOL) },
    spaces: analyses.map(packSpace),
    maps: maps.map((map) => describeMap(map, analyses.indexOf(map.analysis))),
  };
  return html`<p id="viewer-fallback" class="notice">
      The interactive viewer needs JavaScript and WebGL 2, and cannot run here.
      <a href="#results-0">Still pictures of the maps</a> follow.
    </p>
    <figure id="viewer" hidden data-volumes="${JSON.stringify(volumes)}">
      ${viewerControls(maps)}
      <div class="stage">
        <canvas role="img" aria-label="Three slices of the chosen map"></canvas>
      </div>
      <figcaption>
        <span class="caption"></span> Left is on the left. Click or scroll in a slice to move, or
        click a row of a cluster table to go to its peak.
      </figcaption>
    </figure>`;
}
