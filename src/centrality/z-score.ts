/** (x − mean) / SD, with n − 1. Undefined if the values do not vary beyond float32's precision. */
export function zScore(values: ArrayLike<number>): Float64Array | undefined {
  const scores = Float64Array.from(values);
  const mean = scores.reduce((sum, value) => sum + value, 0) / scores.length;
  const squares = scores.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const deviation = Math.sqrt(squares / (scores.length - 1));
  if (!(deviation > 2 ** -23 * Math.abs(mean))) return undefined;
  return scores.map((value) => (value - mean) / deviation);
}
