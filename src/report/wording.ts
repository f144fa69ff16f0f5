/** `a`, `a and b`, `a, b and c`. */
export const listed = (items: readonly string[]) =>
  items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');

/** A name of at most so many characters, with an ellipsis for the rest. */
export const shortened = (name: string, longest: number) =>
  name.length > longest ? `${name.slice(0, longest - 1)}…` : name;
