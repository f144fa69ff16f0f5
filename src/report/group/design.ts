import { html, type Content } from '../../formats/html.js';
import { COLOURS } from '../figures/colour-maps.js';
import { heatMapPng } from '../figures/matrix.js';
import { HALF_WIDTH, picture, px, rectangle, svg, text } from '../figures/svg.js';
import { columns, figure } from '../page.js';
import { counted, shortened, significant } from '../wording.js';
import type { ContrastMaps, GroupAnalysis, GroupDesign } from './data.js';
import { numberColumn, table, textColumn } from './table.js';

const MOST_LABELLED_ROWS = 16;
const LETTER_WIDTH = 6.5;
const LONGEST_NAME = 14;

function designPicture({ participants, columns: names, rows }: GroupDesign) {
  const reaches = names.map((_, at) =>
    rows.reduce((most, row) => Math.max(most, Math.abs(row[at])), 0),
  );
  const scaled = rows.flatMap((row) => row.map((value, at) => value / (reaches[at] || 1)));
  const labels = names.map((name) => shortened(name, LONGEST_NAME));
  const width = Math.min(HALF_WIDTH - 110, 90 * names.length);
  const cellWidth = width / names.length;
  const longest = LETTER_WIDTH * Math.max(...labels.map((label) => label.length));
  const upright = longest > cellWidth;
  const box = {
    x: 96,
    y: upright ? longest + 12 : 22,
    width,
    height: Math.min(224, 20 * rows.length),
  };
  const heads = labels.map((label, at) => {
    const x = box.x + (at + 0.5) * cellWidth;
    return upright
      ? html`<g transform="translate(${px(x)} ${px(box.y - 6)}) rotate(-90)"
          >${text(0, 4, label, 'start')}</g
        >`
      : text(x, box.y - 7, label);
  });
  const stride = Math.ceil(rows.length / MOST_LABELLED_ROWS);
  const sides = participants.map(
    (name, at) =>
      at % stride === 0 &&
      text(
        box.x - 7,
        box.y + ((at + 0.5) * box.height) / rows.length + 4,
        shortened(name, LONGEST_NAME),
        'end',
      ),
  );
  return svg(HALF_WIDTH, box.y + box.height + 8, 'The design matrix', [
    picture(box, heatMapPng(scaled, names.length, rows.length, [-1.25, 1.25])),
    rectangle(box, 'none', COLOURS.grey),
    heads,
    sides,
  ]);
}

export function designSection({ design, model, measures }: GroupAnalysis): Content {
  const { participants, columns: names, rows } = design;
  if (rows.length === 0 || names.length === 0) return false;
  const weighted = measures[0]?.contrasts.filter((contrast) => contrast.weights) ?? [];
  const weights = table(
    'contrasts',
    [
      textColumn('Contrast', (contrast: ContrastMaps) => contrast.name),
      ...names.map((name, at) =>
        numberColumn(name, (contrast: ContrastMaps) => contrast.weights?.[at], significant),
      ),
    ],
    weighted,
  );
  const numbers = table(
    'design',
    [
      textColumn('Participant', (row: number) => participants[row]),
      ...names.map((name, at) =>
        numberColumn(
          name,
          (row: number) => rows[row][at],
          (value) => significant(value, 4),
        ),
      ),
    ],
    rows.map((_, row) => row),
  );
  const freedom = model.degreesOfFreedom;
  return html`<h3>Design</h3>
    <p>
      Model: ${model.formula ? html`<code>${model.formula}</code>` : 'the mean only'}.
      ${counted(participants.length, 'participant')}${freedom !== undefined && `, ${counted(freedom, 'residual degree')} of freedom`}.
    </p>
    ${
      names.length > 1 &&
      columns(
        figure(
          designPicture(design),
          'Design matrix',
          'Covariates are centred. Red is positive and blue negative, with each column on its own scale.',
        ),
        weighted.length > 0 && figure(weights, 'Contrasts', 'The weight of each column.'),
      )
    }
    <details>
      <summary>The design as numbers</summary>
      ${numbers}
    </details>`;
}
