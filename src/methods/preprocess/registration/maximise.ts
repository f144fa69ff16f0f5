import { dot, norm } from '../../../compute/linear-algebra.js';

const MAX_ITERATIONS = 100;
/** Armijo's condition: a step must gain this share of what the gradient promised. */
const SUFFICIENT_GAIN = 1e-4;

/** Climbs to a local maximum by BFGS, in steps no longer than `longestStep`. */
export function maximise<Value extends { value: number; gradient: Float64Array }>(
  evaluate: (position: Float64Array) => Value,
  start: Float64Array,
  { longestStep, tolerance }: { longestStep: number; tolerance: number },
): Value & { position: Float64Array } {
  let best = { ...evaluate(start), position: start };
  const scaledIdentity = (scale: number) =>
    Array.from(start, (_, row) => start.map((_, column) => (row === column ? scale : 0)));
  let inverseCurvature = scaledIdentity(longestStep / norm(best.gradient));
  const times = (vector: Float64Array) =>
    vector.map((_, row) => dot(inverseCurvature[row], vector));

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const direction = times(best.gradient);
    let step = direction.map((value) => value * Math.min(1, longestStep / norm(direction)));
    let next;
    for (; ; step = step.map((value) => value / 3)) {
      if (!(norm(step) > tolerance)) return best;
      const position = step.map((value, at) => best.position[at] + value);
      next = { ...evaluate(position), position };
      if (next.value >= best.value + SUFFICIENT_GAIN * dot(step, best.gradient)) break;
    }
    const change = next.gradient.map((value, at) => best.gradient[at] - value);
    const bend = dot(step, change);
    best = next;
    if (!(bend > 0)) continue;
    if (iteration === 0) inverseCurvature = scaledIdentity(dot(step, step) / bend);
    const mapped = times(change);
    const factor = 1 + dot(change, mapped) / bend;
    inverseCurvature = inverseCurvature.map((row, i) =>
      row.map(
        (value, j) =>
          value + (factor * step[i] * step[j] - mapped[i] * step[j] - step[i] * mapped[j]) / bend,
      ),
    );
  }
  return best;
}
