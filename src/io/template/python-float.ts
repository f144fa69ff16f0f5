/** |x| × 10^power as an integer, exactly, with ties to even; `toFixed` rounds ties up. */
function scaled(x: number, power: number): bigint {
  let denominator = 1n;
  for (; !Number.isInteger(x); x *= 2) denominator *= 2n;
  let numerator = BigInt(x);
  if (power >= 0) numerator *= 10n ** BigInt(power);
  else denominator *= 10n ** BigInt(-power);
  const whole = numerator / denominator;
  const excess = 2n * (numerator % denominator) - denominator;
  return excess > 0n || (excess === 0n && whole % 2n === 1n) ? whole + 1n : whole;
}

/** The leading digits, and the decimal exponent of the first; without a count, the shortest exact. */
function significant(x: number, count?: number): { digits: string; exponent: number } {
  const [mantissa, power] = x.toExponential(count === undefined ? undefined : 100).split('e');
  const exponent = Number(power);
  if (count === undefined) return { digits: mantissa.replace('.', ''), exponent };
  const rounded = String(scaled(x, count - 1 - exponent)).padEnd(count, '0');
  return { digits: rounded.slice(0, count), exponent: exponent + rounded.length - count };
}

const exponentText = (exponent: number) =>
  `e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;

/**
 * A non-negative number as Python's `format` writes a float.
 * @param type `e`, `f`, `g`, or empty for Python's default.
 * @param alternate The `#` option: keep the point, and for `g` the trailing zeros.
 */
export function formatFloat(
  x: number,
  type: string,
  precision: number | undefined,
  alternate: boolean,
): string {
  if (!Number.isFinite(x)) return Number.isNaN(x) ? 'nan' : 'inf';
  const join = (whole: string, fraction: string) =>
    fraction || alternate ? `${whole}.${fraction}` : whole;
  const places = precision ?? 6;
  if (type === 'f') {
    const digits = String(scaled(x, places)).padStart(places + 1, '0');
    return join(digits.slice(0, digits.length - places), digits.slice(digits.length - places));
  }
  if (type === 'e') {
    const { digits, exponent } = significant(x, places + 1);
    return join(digits[0], digits.slice(1)) + exponentText(exponent);
  }

  const count = type === '' && precision === undefined ? undefined : Math.max(places, 1);
  const { digits, exponent } = significant(x, count);
  const trim = (fraction: string) => (alternate ? fraction : fraction.replace(/0+$/, ''));
  const limit = count === undefined ? 16 : count - (type === '' ? 1 : 0);
  if (exponent < -4 || exponent >= limit)
    return join(digits[0], trim(digits.slice(1))) + exponentText(exponent);
  const wholeLength = Math.max(exponent, 0) + 1;
  const all = ('0'.repeat(Math.max(-exponent, 0)) + digits).padEnd(wholeLength, '0');
  return join(all.slice(0, wholeLength), trim(all.slice(wholeLength)) || (type === '' ? '0' : ''));
}
