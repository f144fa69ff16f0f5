const MISSING = new Set(['', 'n/a', 'na', 'nan', '#n/a', '<na>', 'null', '.']);
const LONGEST_MISSING = Math.max(...[...MISSING].map((word) => word.length));

/** Whether a cell says that there is no value. */
export function isMissing(cell: string): boolean {
  return cell.length <= LONGEST_MISSING && MISSING.has(cell.toLowerCase());
}

/** Whether a cell is a decimal number, with a point or a comma. */
export function isNumber(cell: string): boolean {
  return /^[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+−]?\d+)?$/i.test(cell);
}

/** Whether the point or comma of a number might separate thousands, as in 1,234. */
export function mayBeThousands(cell: string): boolean {
  return /^[-+−]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
}

/** The value of a cell that `isNumber`, taking its point or comma as the decimal mark. */
export function numberOf(cell: string): number {
  const plain = Number(cell);
  return Number.isNaN(plain) ? Number(cell.replace(',', '.').replaceAll('−', '-')) : plain;
}
