/** The filter (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²). */
export interface Section {
  b0: number;
  b1: number;
  b2: number;
  a1: number;
  a2: number;
}

/** The frequencies to keep. An edge of 0 is off; the others lie below the Nyquist frequency. */
export interface Band {
  highPassHz: number;
  lowPassHz: number;
}

/** Coefficients of s², s and 1. */
type Quadratic = [number, number, number];

/** The bilinear transform, s = (z − 1) / (z + 1). */
function toDigital(numerator: Quadratic, denominator: Quadratic): Section {
  const firstOrder = denominator[0] === 0;
  const expand = ([p, q, r]: Quadratic) =>
    firstOrder ? [q + r, r - q, 0] : [p + q + r, 2 * (r - p), p - q + r];
  const [b0, b1, b2] = expand(numerator);
  const [a0, a1, a2] = expand(denominator);
  return { b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0 };
}

/** What the prototype's poles −sin(angle) ± i·cos(angle) become between the edges. */
function bandPassPair(angle: number, lower: number, upper: number): Section[] {
  const width = upper - lower;
  // The poles are h ± sqrt(h² − lower·upper), with h = pole · width / 2.
  const real = (-Math.sin(angle) * width) / 2;
  const imaginary = (Math.cos(angle) * width) / 2;
  const squareReal = real * real - imaginary * imaginary - lower * upper;
  const squareImaginary = 2 * real * imaginary;
  const radius = Math.sqrt(Math.hypot(squareReal, squareImaginary));
  const phase = Math.atan2(squareImaginary, squareReal) / 2;
  return [1, -1].map((sign) => {
    const x = real + sign * radius * Math.cos(phase);
    const y = imaginary + sign * radius * Math.sin(phase);
    return toDigital([0, width, 0], [1, -2 * x, x * x + y * y]);
  });
}

/**
 * A digital Butterworth filter as a cascade; empty if both edges are off. As in SciPy, `order` is
 * that of the low-pass prototype, so a band-pass has twice as many poles.
 */
export function designButterworth(
  { highPassHz, lowPassHz }: Band,
  order: number,
  repetitionTimeSeconds: number,
): Section[] {
  if (highPassHz === 0 && lowPassHz === 0) return [];
  const lower = Math.tan(Math.PI * highPassHz * repetitionTimeSeconds);
  const upper = Math.tan(Math.PI * lowPassHz * repetitionTimeSeconds);
  const angles = Array.from(
    { length: Math.floor(order / 2) },
    (_, k) => (Math.PI * (2 * k + 1)) / (2 * order),
  );
  const hasRealPole = order % 2 === 1;
  if (lower > 0 && upper > 0) {
    const width = upper - lower;
    const sections = angles.flatMap((angle) => bandPassPair(angle, lower, upper));
    if (hasRealPole) sections.push(toDigital([0, width, 0], [1, width, lower * upper]));
    return sections;
  }
  const isLowPass = upper > 0;
  const edge = isLowPass ? upper : lower;
  const sections = angles.map((angle) =>
    toDigital(isLowPass ? [0, 0, edge * edge] : [1, 0, 0], [
      1,
      2 * Math.sin(angle) * edge,
      edge * edge,
    ]),
  );
  if (hasRealPole) sections.push(toDigital(isLowPass ? [0, 0, edge] : [0, 1, 0], [0, 1, edge]));
  return sections;
}
