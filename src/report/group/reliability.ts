import { html, type Content } from '../../formats/html.js';
import { medianOfFinite } from '../../methods/centrality/map-quality.js';
import { measureTitle } from '../../methods/measures.js';
import { ICC_FORMS, ICC_TITLES } from '../../methods/stats/icc.js';
import { createSlicer } from '../figures/slices.js';
import { figure } from '../page.js';
import { fixed } from '../wording.js';
import type { GroupAnalysis, MeasureResult } from './data.js';
import { describeDrawn, drawLayer } from './layers.js';
import type { ViewerMap } from './viewer.js';

/** The map of absolute agreement, and the median of each form. */
export function reliabilitySection(
  analysis: GroupAnalysis,
  { measure, icc }: MeasureResult,
  viewerMaps: ViewerMap[],
): Content {
  if (!icc) return false;
  const { mask, background, model } = analysis;
  const title = `${measureTitle(measure)}: ${ICC_TITLES.icc21}`;
  const layer = { values: icc.icc21, unit: 'ICC', reach: 1 };
  viewerMaps.push({ analysis, title, layer });
  const medians = ICC_FORMS.map(
    (form) => `${fixed(medianOfFinite(icc[form]), 2)} for ${ICC_TITLES[form]}`,
  );
  const slicer = createSlicer({ grid: mask.grid, mask, background });
  return html`<h4>Reliability over ${model.within?.name}</h4>
    ${figure(drawLayer(slicer, mask, layer), title, `${describeDrawn(layer)} The medians are ${medians.join('; ')}.`)}`;
}
