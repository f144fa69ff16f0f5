function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const substitution = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(substitution, previous[j] + 1, row[j - 1] + 1);
    }
    previous = row;
  }
  return previous[b.length];
}

const plain = (word: string) => word.slice(0, 200).toLowerCase().replace(/[-_ ]/g, '');

/** The known word nearest to a mistyped one, unless none is near. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const typed = plain(word);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 2)) + 1;
  for (const candidate of known) {
    const distance = editDistance(typed, plain(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A remedy for an unknown name: the nearest known one, or else the list. */
export function suggest(word: string, known: readonly string[]): string {
  const best = nearest(word, known);
  if (best !== undefined) return `Did you mean "${best}"?`;
  if (known.length === 0) return 'There are none to choose from.';
  const more = known.length > 20 ? `, and ${known.length - 20} more` : '';
  return `Choose from: ${known.slice(0, 20).join(', ')}${more}.`;
}
