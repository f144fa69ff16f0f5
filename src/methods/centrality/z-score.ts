/** (x − mean) / SD, with n − 1. Undefined if the values do not vary beyond float32's precision. */
export function zScore(values: ArrayLike<number>): Float64Array | undefined {
  const scores = new Float64Array(values);
  let [sum, squares] = [0, 0];
  for (let node = 0; node < scores.length; node++) sum += scores[node];
  const mean = sum / scores.length;
  for (let node = 0; node < scores.length; node++) squares += (scores[node] - mean) ** 2;
  const deviation = Math.sqrt(squares / (scores.length - 1));
  if (!(deviation > 2 ** -23 * Math.abs(mean))) return undefined;
  for (let node = 0; node < scores.length; node++) scores[node] = (scores[node] - mean) / deviation;
  return scores;
}
