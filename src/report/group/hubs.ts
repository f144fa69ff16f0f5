import type { Content } from '../../formats/html.js';
import { measureTitle } from '../../methods/measures.js';
import { createSlicer } from '../figures/slices.js';
import { figure } from '../page.js';
import type { GroupAnalysis } from './data.js';
import { describeDrawn, drawLayer, type Layer } from './layers.js';
import type { ViewerMap } from './viewer.js';

export const hubsNote = (noun: string) =>
  `Each map gives the share of the participants in whom a ${noun} is among the top tenth of the brain. ` +
  'Chance alone gives 0.1. This describes the sample, and needs no assumption about its distribution.';

/** A picture for each measure. Adds the maps to `viewerMaps`. */
export function hubFigures(analysis: GroupAnalysis, viewerMaps: ViewerMap[]): Content {
  const { mask, background, measures } = analysis;
  const slicer = createSlicer({ grid: mask.grid, mask, background });
  return measures.map(({ measure, hubShare }) => {
    const title = `${measureTitle(measure)}: share in the top tenth`;
    const layer: Layer = {
      values: hubShare,
      unit: 'share',
      reach: 1,
      weakest: 0.3,
      isPositive: true,
    };
    viewerMaps.push({ analysis, title, layer });
    return figure(drawLayer(slicer, mask, layer), title, describeDrawn(layer));
  });
}
