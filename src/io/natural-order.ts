const compare = <T>(a: T, b: T) => (a < b ? -1 : a > b ? 1 : 0);

/** Orders `run2` before `run10`, in every locale alike. */
export function compareNaturally(a: string, b: string): number {
  const [left, right] = [a.split(/(\d+)/), b.split(/(\d+)/)];
  for (let i = 0; i < Math.min(left.length, right.length); i++) {
    if (left[i] === right[i]) continue;
    const order = i % 2 ? compare(BigInt(left[i]), BigInt(right[i])) : compare(left[i], right[i]);
    if (order !== 0) return order;
  }
  return left.length - right.length || compare(a, b);
}

/** Distinct values in natural order, cut short for a message. */
export function listOf(values: Iterable<string>, limit = 12): string {
  const sorted = [...new Set(values)].sort(compareNaturally);
  const more = sorted.length > limit ? ` and ${sorted.length - limit} more` : '';
  return sorted.slice(0, limit).join(', ') + more;
}
