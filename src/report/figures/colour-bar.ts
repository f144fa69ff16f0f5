import { html, type Html } from '../../formats/html.js';
import { encodePng } from '../../formats/png.js';
import { significant } from '../wording.js';
import { COLOURS, type Range } from './colour-maps.js';
import { picture, px, rectangle, text, type Box } from './svg.js';
import { niceTicks } from './ticks.js';

/** An upright bar whose palette runs from the range's low end up; ticks and label go to its right. */
export function colourBar(box: Box, palette: Uint8Array, [low, high]: Range, label: string): Html {
  const count = palette.length / 3;
  const levels = new Uint8Array(count).map((_, row) => count - 1 - row);
  const right = box.x + box.width;
  const values = niceTicks([low, high], Math.max(2, Math.min(6, box.height / 18)));
  const labelX = right + 22 + 6 * Math.max(1, ...values.map((tick) => significant(tick, 6).length));
  const ticks = values.map((tick) => {
    const y = box.y + box.height * (high > low ? (high - tick) / (high - low) : 0.5);
    return [
      html`<path d="M${px(right)} ${px(y)}h3" stroke="${COLOURS.grey}" />`,
      text(right + 6, y + 4, significant(tick, 6), 'start'),
    ];
  });
  return html`<g class="colour-bar">
    ${picture(box, encodePng(1, count, levels, palette))}${rectangle(box, 'none', COLOURS.grey)}
    ${ticks}
    <g transform="translate(${px(labelX)} ${px(box.y + box.height / 2)}) rotate(-90)">
      ${text(0, 0, label)}
    </g>
  </g>`;
}
