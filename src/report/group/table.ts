import { html, type Content, type Html } from '../../formats/html.js';
import { fixed } from '../wording.js';

export interface Column<Row> {
  heading: Content;
  isNumber?: boolean;
  /** A whole `td`. */
  cell: (row: Row, index: number) => Html;
}

export const textColumn = <Row>(heading: Content, textOf: (row: Row) => Content): Column<Row> => ({
  heading,
  cell: (row) => html`<td>${textOf(row)}</td>`,
});

/** Shown rounded, and sorted by the unrounded value. `format` may be a number of decimals. */
export function numberColumn<Row>(
  heading: Content,
  valueOf: (row: Row, index: number) => number | null | undefined,
  format: number | ((value: number) => Content),
): Column<Row> {
  const cell = (row: Row, index: number) => {
    const value = valueOf(row, index) ?? NaN;
    if (!Number.isFinite(value)) return html`<td class="number" data-value="">n/a</td>`;
    const shown = typeof format === 'number' ? fixed(value, format) : format(value);
    return html`<td class="number" data-value="${value}">${shown}</td>`;
  };
  return { heading, isNumber: true, cell };
}

export function table<Row>(
  className: string,
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  attributesOf?: (row: Row) => Content,
): Html {
  const headings = columns.map(
    ({ heading, isNumber }) =>
      html`<th scope="col" class="${isNumber && 'number'}">${heading}</th>`,
  );
  const body = rows.map(
    (row, at) =>
      html`<tr ${attributesOf?.(row)}>
        ${columns.map(({ cell }) => cell(row, at))}
      </tr>`,
  );
  return html`<div class="scroll">
    <table class="${className}">
      <thead>
        <tr>
          ${headings}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

/** Whatever the path holds, the link stays relative: it can name no scheme and no host. */
export function relativeLink(path: string, text: string): Html {
  const address = path.split('/').filter(Boolean).map(encodeURIComponent).join('/');
  return html`<a href="${address}">${text}</a>`;
}
