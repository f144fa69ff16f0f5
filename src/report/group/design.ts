import { html, type Content } from '../../formats/html.js';
import { COLOURS } from '../figures/colour-maps.js';
import { heatMapPng } from '../figures/matrix.js';
import { HALF_WIDTH, picture, px, rectangle, svg, text } from '../figures/svg.js';
import { columns, figure } from '../page.js';
import { counted, shortened, significant } from '../wording.js';
import type { GroupAnalysis, GroupDesign } from './data.js';
import { numberColumn, table, textColumn } from './table.js';

const MOST_LABELLED_ROWS = 16;
const LETTER_WIDTH = 6.5;
const LONGEST_NAME = 14;

function designPicture({ rowNames, columns: names, rows }: GroupDesign) {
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
  const sides = rowNames.map(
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

function weightsTable({ columns: names, contrasts }: GroupDesign) {
  const rows = contrasts.flatMap(({ name, weights }) =>
    weights.map((row, at) => ({
      name: weights.length > 1 ? `${name} (F, row ${at + 1})` : name,
      row,
    })),
  );
  type Row = (typeof rows)[number];
  const weights = names.map((name, at) =>
    numberColumn(name, ({ row }: Row) => row[at], significant),
  );
  return table('contrasts', [textColumn('Contrast', ({ name }: Row) => name), ...weights], rows);
}

function designFigures(design: GroupDesign, title: string, centring: string): Content {
  const { rowNames, columns: names, rows, degreesOfFreedom } = design;
  const numbers = names.map((name, at) =>
    numberColumn(
      name,
      (row: number) => rows[row][at],
      (value) => significant(value, 4),
    ),
  );
  const centres = Object.entries(design.centres).map(
    ([name, value]) => `${name} at ${significant(value, 4)}`,
  );
  const caption = [
    `${centring} Red is positive and blue negative, with each column on its own scale.`,
    centres.length > 0 && ` Interactions are of columns centred first: ${centres.join(', ')}.`,
    degreesOfFreedom !== undefined &&
      ` ${counted(degreesOfFreedom, 'residual degree')} of freedom.`,
  ];
  return html`${
      names.join() !== 'mean' &&
      columns(
        figure(designPicture(design), title, caption),
        figure(weightsTable(design), 'Contrasts', 'The weight of each column.'),
      )
    }
    <details>
      <summary>${title} as numbers</summary>
      ${table('design', [textColumn('Participant', (row: number) => rowNames[row]), ...numbers], [...rows.keys()])}
    </details>`;
}

export function designSection({
  designs: [between, within],
  model,
  sample,
}: GroupAnalysis): Content {
  type Variable = (typeof sample)[number];
  const variables = [
    textColumn('Variable', ({ name }: Variable) => name),
    textColumn('Counts, or range', ({ summary }: Variable) => summary),
  ];
  return html`<h3>Design</h3>
    <p>
      Model:
      ${model.formula ? html`<code>${model.formula}</code>` : 'the mean only'}${model.within && `, repeated over ${model.within.name}`}.
      ${counted(between.rows.length, 'participant')}.
    </p>
    ${sample.length > 0 && table('sample', variables, sample)}
    ${designFigures(between, within ? 'The design of the participants’ means' : 'The design', 'Covariates are centred.')}
    ${within && designFigures(within, 'The within-participant design', 'Each participant’s mean is taken out.')}`;
}
