/** Gives the cost at a point, and writes its gradient. */
export type Cost = (point: Float32Array, gradient: Float32Array) => number;

const HISTORY = 5;
const HALVINGS = 12;

function dot(a: Float32Array, b: Float32Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

/** target = a + factor · b */
function combine(target: Float32Array, a: Float32Array, factor: number, b: Float32Array): void {
  for (let at = 0; at < a.length; at++) target[at] = a[at] + factor * b[at];
}

/** Improves a point in place, by L-BFGS with backtracking (Liu and Nocedal 1989, Math Program 45:503). */
export function minimise(cost: Cost, point: Float32Array, stepCount: number): void {
  const vector = () => new Float32Array(point.length);
  const [gradient, trial, trialGradient, uphill] = [vector(), vector(), vector(), vector()];
  const history: { step: Float32Array; change: Float32Array; curvature: number }[] = [];
  let [value, scale] = [cost(point, gradient), 1];
  for (let count = 0; count < stepCount; count++) {
    uphill.set(gradient);
    const shares = history.map(({ step, change, curvature }) => {
      const share = dot(step, uphill) / curvature;
      combine(uphill, uphill, -share, change);
      return share;
    });
    combine(uphill, uphill, scale - 1, uphill);
    for (let age = history.length - 1; age >= 0; age--) {
      const { step, change, curvature } = history[age];
      combine(uphill, uphill, shares[age] - dot(change, uphill) / curvature, step);
    }
    const [before, slope] = [value, dot(gradient, uphill)];
    for (let halving = 0; ; halving++) {
      if (halving === HALVINGS) return;
      combine(trial, point, -(0.5 ** halving), uphill);
      value = cost(trial, trialGradient);
      if (value < before - 1e-4 * 0.5 ** halving * slope) break;
    }
    const { step, change } = history.splice(HISTORY - 1).at(0) ?? {
      step: vector(),
      change: vector(),
    };
    combine(step, trial, -1, point);
    combine(change, trialGradient, -1, gradient);
    const curvature = dot(step, change);
    if (curvature > 0) {
      history.unshift({ step, change, curvature });
      scale = curvature / dot(change, change);
    }
    point.set(trial);
    gradient.set(trialGradient);
  }
}
