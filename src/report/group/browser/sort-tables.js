// Runs in the page: makes each heading of a table.sortable a button that sorts by its column.
/* global document */

const collator = new Intl.Collator('en', { numeric: true });

/** A number cell holds its unrounded value, which is empty if unknown. Unknown values come last. */
function compareCells(a, b, sign) {
  const [x, y] = [a.dataset.value, b.dataset.value];
  if (x === undefined) return sign * collator.compare(a.textContent.trim(), b.textContent.trim());
  if (x === '' || y === '') return Number(x === '') - Number(y === '');
  return sign * (Number(x) - Number(y));
}

for (const table of document.querySelectorAll('table.sortable')) {
  const headings = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  headings.forEach((heading, column) => {
    const button = document.createElement('button');
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener('click', () => {
      const sign = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
      for (const other of headings) other.removeAttribute('aria-sort');
      heading.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
      const sorted = [...rows].sort((a, b) => compareCells(a.cells[column], b.cells[column], sign));
      table.tBodies[0].append(...sorted);
    });
  });
}
