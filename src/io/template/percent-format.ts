import { BoldhubError } from '../../errors/boldhub-error.js';
import { templateError } from './parse.js';
import { formatValue, type Scalar } from './python-format.js';

const PLACE = /%([-+ #0]*)(\d*)(?:\.(\d*))?[hlL]?(.?)/gs;

function formatPlace(value: Scalar, [place, flags, width, precision, type]: string[]): string {
  const places = precision === undefined ? '' : `.${precision || 0}`;
  const left = flags.includes('-');
  if ('sra'.includes(type)) return formatValue(value, `${left ? '<' : '>'}${width}${places}`, type);
  if (typeof value === 'string')
    throw new BoldhubError('usage', `${place} needs a number, but has the text "${value}".`);
  const sign = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const head = sign + (flags.includes('#') ? '#' : '');
  const zero = flags.includes('0') && !left ? '0' : '';
  const number = Number(value);
  if ('eEfFgG'.includes(type))
    return formatValue(number, `${left ? '<' : ''}${head}${zero}${width}${places || '.6'}${type}`);
  if (!Number.isInteger(number))
    throw new BoldhubError('usage', `${place} needs a whole number, but has ${value}.`);
  const base = type.replace(/[iu]/, 'd');
  const prefix = formatValue(Math.sign(number), head + base).length - 1;
  const least = Math.max(prefix + Number(precision ?? 0), zero ? Number(width) : 0);
  const text = formatValue(number, head + (least ? `0${least}` : '') + base);
  return left ? text.padEnd(Number(width)) : text.padStart(Number(width));
}

/** Python's `template % values`; each value goes through `escape` once it is formatted. */
export function percentFormat(
  template: string,
  values: readonly Scalar[],
  escape: (text: string) => string,
): string {
  let used = 0;
  const filled = template.replace(PLACE, (...parts: string[]) => {
    if (parts[0] === '%%') return '%';
    if (!/^[sradiuoxXeEfFgG]$/.test(parts[4])) {
      const remedy = 'Write %s, %d or the like; "%%" is a percent sign.';
      throw templateError(template, `"${parts[0]}" is not a format.`, remedy);
    }
    try {
      return used++ < values.length ? escape(formatPlace(values[used - 1], parts)) : '';
    } catch (error) {
      throw error instanceof BoldhubError ? templateError(template, error.message) : error;
    }
  });
  if (used === values.length) return filled;
  const problem = `It takes ${used} values, but has ${values.length}: ${JSON.stringify(values)}.`;
  throw templateError(template, problem, 'Give one argument for each % in it.');
}
